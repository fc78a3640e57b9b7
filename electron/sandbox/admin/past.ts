import type { PastEpisode, SandboxPast } from "../../../shared/contract/sandbox.ts";
import { formatAmpsTime } from "../../../shared/base/time.ts";
import { MAX_SAMPLES, type History } from "./history.ts";
import { uptime } from "./statistics.ts";
import { childrenOf, withValue, type Tree } from "./tree.ts";

/** Makes up the samples before `nowMs`. Each is the present state, but for what an episode says of its time. */
export function recordPast(
  history: History,
  present: Tree,
  past: SandboxPast,
  intervalMs: number,
  nowMs: number,
): void {
  const { spanMs, episodes = [], gaps = [] } = past;
  const count = Math.min(Math.floor(spanMs / intervalMs), MAX_SAMPLES - 1);
  let base = present;
  // The demo's clients were there all along, and those from outside were not.
  for (const [id, client] of childrenOf(childrenOf(childrenOf(present).get("instance")).get("clients"))) {
    if (childrenOf(client).get("remote_address") !== "demo")
      base = withValue(base, ["instance", "clients", id], undefined);
  }
  for (let agoMs = count * intervalMs; agoMs > 0; agoMs -= intervalMs) {
    const covers = (span: Pick<PastEpisode, "fromAgoMs" | "toAgoMs">): boolean =>
      agoMs <= span.fromAgoMs && agoMs >= span.toAgoMs;
    if (gaps.some(covers)) continue;
    const timeUs = (nowMs - agoMs) * 1000;
    let tree = withValue(base, ["instance", "timestamp"], formatAmpsTime(timeUs));
    tree = withValue(tree, ["instance", "uptime"], uptime(spanMs - agoMs));
    for (const episode of episodes.filter(covers))
      tree = withValue(tree, episode.path.split("/"), valueOf(episode, agoMs));
    history.record(timeUs, tree);
  }
}

function valueOf({ value, endValue, fromAgoMs, toAgoMs }: PastEpisode, agoMs: number): Tree | undefined {
  if (typeof value !== "number" || endValue === undefined) return value;
  return Math.round(value + ((endValue - value) * (fromAgoMs - agoMs)) / (fromAgoMs - toAgoMs || 1));
}

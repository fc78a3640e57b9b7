import type { Command } from "commander";
import { formatBytes, toHex, tryDecodeUtf8 } from "../../../shared/base/bytes.ts";
import type {
  PendingPublish,
  PublishStoreReport,
  StoreReport,
  SubscriptionReport,
} from "../../../shared/amps/store-report.ts";
import { describeResumePoint, STORE_KIND_NAMES } from "../../../shared/amps/store-words.ts";
import { formatDuration, formatIsoTime } from "../../../shared/base/time.ts";
import { inspectStore } from "../../amps/stores/inspect.ts";
import { wholeNumber } from "../flags.ts";
import { output, report, terminalText } from "../terminal.ts";

const LABEL_WIDTH = 18;

export function define(command: Command): void {
  command
    .command("show")
    .description("Show a publish or bookmark store without changing it, even while its owner runs")
    .argument("<file>")
    .option("-n <count>", "list at most this many pending messages", wholeNumber(), 1000)
    .action((path: string, flags: { n: number }) => {
      const store = inspectStore(path, { maxPending: flags.n });
      for (const line of describe(store, flags.n)) output.line(terminalText(line).replaceAll("\n", "\\x0a"));
      for (const { message } of store.findings) report(`${path}: ${message}`);
      if (store.findings.length > 0) report("This shows what a writer would recover. The file was not changed.");
      if (store.findings.some(({ kind }) => kind === "damage")) process.exitCode = 1;
    });
}

function* describe(store: StoreReport, maxListed: number): Generator<string> {
  yield fact("file", store.path);
  yield fact("kind", `${STORE_KIND_NAMES[store.kind]}, ${formatBytes(store.fileBytes)}`);
  yield fact("in use", store.ownerPid === undefined ? "no" : `by process ${store.ownerPid}`);
  if (store.kind === "publish") return yield* describePublishes(store);
  yield fact("subscriptions", store.subscriptions.length);
  for (const subscription of store.subscriptions) yield* describeSubscription(subscription, maxListed);
}

function* describePublishes(store: PublishStoreReport): Generator<string> {
  const { usedBlocks, totalBlocks, blockBytes } = store.blocks;
  yield fact("client name", store.clientName ?? "none yet");
  yield fact("last persisted", store.lastPersisted);
  yield fact("blocks", `${usedBlocks} of ${totalBlocks} used, ${blockBytes} bytes each`);
  yield fact("pending", store.unpersistedCount);
  for (const pending of store.pending) yield `  ${describePending(pending)}`;
  yield* leftOut(store.unpersistedCount - store.pending.length);
}

function describePending({ sequence, storedAtMs, command, topic, selector, body }: PendingPublish): string {
  const content = selector ?? tryDecodeUtf8(body) ?? `hex ${toHex(body, "")}`;
  return [sequence, formatIsoTime(storedAtMs * 1000, "seconds"), command, topic, content].join("  ");
}

function* describeSubscription({ subId, resumePoint, ring }: SubscriptionReport, maxListed: number): Generator<string> {
  yield "";
  yield fact("subscription", subId);
  yield fact("  resume point", describeResumePoint(resumePoint));
  if (!ring) return;
  yield fact("  received", ring.received);
  yield fact("  discarded", ring.discarded);
  yield fact("  active", ring.active);
  const listed = ring.oldestActive.slice(0, Math.max(1, maxListed));
  for (const [at, { bookmark, receivedAtMs }] of listed.entries()) {
    const received = `received ${formatIsoTime(receivedAtMs * 1000, "seconds")}`;
    yield fact(
      at === 0 ? "  pinned by" : "",
      `${bookmark}  ${received}, ${formatDuration(Date.now() - receivedAtMs)} ago`,
    );
  }
  yield* leftOut(ring.active - listed.length);
}

function leftOut(count: number): string[] {
  return count > 0 ? [`  and ${count} more`] : [];
}

function fact(label: string, value: string | number): string {
  return label.padEnd(LABEL_WIDTH) + value;
}

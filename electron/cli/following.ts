import { AmmeterError, messageOf } from "../../shared/base/errors.ts";
import type { Follower, FollowRequest, FollowState } from "../engine/server/reader/follow.ts";
import type { Sink } from "../engine/server/reader/stream.ts";
import { type Connected, type SessionOptions, reportReturn } from "./connect.ts";
import { withReceiver } from "./consumers.ts";
import type { ReadFlags } from "./receiver.ts";
import { report } from "./terminal.ts";

/** How to connect for `printFollowed`. */
export const FOLLOWING: SessionOptions = { reconnect: true, reportsReturn: true };

/** Prints a plain subscription until it is stopped. The Reader decides, on every link, whether it may be sent. */
export async function printFollowed(
  connected: Connected,
  flags: ReadFlags & { readonly delta?: boolean },
  wanted: Omit<FollowRequest, "agreement">,
): Promise<void> {
  const request: FollowRequest = { ...wanted, agreement: "command", maxCuts: Infinity };
  const { reader, writer } = connected.connection;
  const follow = async (sink: Sink): Promise<void> => {
    const end = await reader.follow(request, { ...sink, ...outageWarnings(request, sink), onUnlogged });
    if (end.name === "refused") await writer.refuseTaking(request, refusal(request.topic, end.heldBack === "queue"));
    if (end.name === "queue") throw refusal(request.topic, true);
  };
  let following: Promise<void> | undefined;
  try {
    await withReceiver(connected, flags, (receiver) => receiver.run(request, (sink) => (following = follow(sink))));
  } finally {
    // The receiver has had enough before the action log has, and has already reported any failure.
    await following?.catch(() => {});
  }
}

function onUnlogged(error: unknown): void {
  report(`warning: This takes from a queue, but is not in the action log. ${messageOf(error)}`);
}

function outageWarnings({ wish }: FollowRequest, sink: Sink): Pick<Follower, "onState" | "onAccepted"> {
  let server = "";
  let isInterrupted = false;
  return {
    onState(state: FollowState) {
      if (state.name === "checked") server = state.server;
      if (state.name !== "stale" || isInterrupted) return;
      isInterrupted = true;
      if (wish === "live") report("warning: The records will be printed again, as they then are.");
      else report("warning: Messages published until the connection is back will be missed.");
    },
    onAccepted(stream) {
      sink.onAccepted?.(stream);
      if (isInterrupted) reportReturn(server);
      isInterrupted = false;
    },
  };
}

function refusal(topic: string, isKnownQueue: boolean): AmmeterError {
  const [what, remedy] = isKnownQueue
    ? ["is or matches a queue", '"ammeter queue browse" takes nothing.']
    : ["may be a queue", "Give -admin, or a -profile that lists the topic, to show that it is none."];
  return new AmmeterError(
    "read-only",
    `This connection is read-only, and ${topic} ${what}: subscribing would take its messages. ${remedy} ` +
      '"subscribe -bookmark now" tails any logged topic without taking.',
  );
}

import type { Outcome } from "../../../shared/contract/writes.ts";
import { FilePublishStore } from "../../amps/stores/file-publish-store.ts";
import { report, stopped, withProgress } from "../terminal.ts";
import type { Feed } from "./feed.ts";

/** Publishes that are not awaited one by one share a write to the store's file. */
const BATCH_MESSAGES = 256;

/** Resends what the store holds, publishes the input through it, and waits until all is persisted. */
export async function publishStored(feed: Feed, path: string): Promise<Outcome> {
  let store: FilePublishStore;
  try {
    store = new FilePublishStore(path, {
      truncateOnClose: true,
      onRecovery: ({ message }) => report(`warning: ${message}`),
    });
  } catch (error) {
    feed.fail(error);
    return feed.outcome;
  }
  try {
    return await publishThrough(store, feed, path);
  } finally {
    store.close();
  }
}

async function publishThrough(publishStore: FilePublishStore, feed: Feed, path: string): Promise<Outcome> {
  const held = publishStore.unpersistedCount;
  if (held > 0) report(`${path} still holds ${held} messages, which go first.`);
  const connected = await feed.connect({
    publishStore,
    reconnect: true,
    onException: (error) => feed.fail(error),
    onFailedWrite: ({ reason, sequence }) => {
      // A resent message that the server already has is what a store is for.
      if (!/duplicate/i.test(reason)) feed.noteRefusal(`the message with sequence number ${sequence}`, reason);
    },
  });
  if (!connected) return feed.outcome;
  const { client } = connected;
  // A full store or an outage must not keep Ctrl-C waiting.
  const sentAndPersisted = feed
    .send(connected, { throttle: (accepted) => (feed.sent % BATCH_MESSAGES === 0 ? accepted : undefined) })
    .then(() =>
      withProgress(
        () => `waiting for ${publishStore.unpersistedCount} messages to be persisted`,
        () => client.flush(),
      ),
    )
    .catch((error: unknown) => feed.fail(error));
  await Promise.race([sentAndPersisted, stopped()]);
  await client.close();

  const { outcome } = feed;
  if (publishStore.unpersistedCount === 0) return { ...outcome, count: (outcome.count ?? 0) + held };
  const left = `${publishStore.unpersistedCount} messages are not known to be persisted. They stay in ${path} for the next run.`;
  return { status: "unknown", detail: `${outcome.detail ?? ""} ${left}`.trim() };
}

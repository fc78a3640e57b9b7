import { rmSync } from "node:fs";
import { EPOCH } from "../../../../shared/amps/bookmark.ts";
import { LoggedBookmarkStore } from "../../../amps/stores/index.ts";
import type { Connection } from "../connection/connection.ts";
import { linksOf } from "../link/links.ts";
import { subIdOf, type StoreFolder } from "./store-folder.ts";

const NAME = "demo-billing";
const TOPIC = "trades";
const FORGOTTEN_INDEX = 211;

/** Plays an application that reads the sandbox's trades, and forgets to discard one of them. */
export async function makeDemoStore(folder: StoreFolder, connection: Connection): Promise<void> {
  // Each sandbox has a new log, in which the last one's bookmarks would name other messages.
  for (const name of folder.names("bookmarks")) rmSync(folder.pathOf("bookmarks", name), { force: true });
  const bookmarkStore = new LoggedBookmarkStore(folder.pathOf("bookmarks", NAME));
  const done = new AbortController();
  try {
    const client = await linksOf(connection).open({
      purpose: "demo",
      bookmarkStore,
      reconnect: false,
      signal: done.signal,
    });
    const command = {
      command: "subscribe",
      topic: TOPIC,
      subId: subIdOf(TOPIC),
      bookmark: EPOCH,
      ackType: "completed",
    } as const;
    const replay = await client.executeAsync(command, (message) => {
      if (message.command === "ack") client.unsubscribe();
      else if (message.bookmarkIndex !== FORGOTTEN_INDEX) client.discard(message);
    });
    await replay.done;
  } finally {
    done.abort();
    await bookmarkStore.close();
  }
}

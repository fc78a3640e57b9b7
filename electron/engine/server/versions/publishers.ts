import { parseBookmark } from "../../../../shared/amps/bookmark.ts";
import type { Publisher } from "../../../../shared/amps/versions.ts";
import type { Message } from "../../../amps/wire/index.ts";
import type { LogFacts } from "./log-facts.ts";

/** Tells who published a logged message. The admin interface knows the hashes only of clients that are connected now. */
export function publisherNamer({ statistics }: LogFacts): (message: Pick<Message, "bookmark" | "userId">) => Publisher {
  const clients = new Map(statistics?.clients?.map(({ nameHash, name }) => [nameHash, name]));
  return ({ bookmark = "", userId }) => {
    const id = parseBookmark(bookmark)?.publisherId ?? bookmark.split("|")[0];
    return { id, user: userId || undefined, client: clients.get(id) };
  };
}

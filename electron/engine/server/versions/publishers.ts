import { parseBookmark } from "../../../../shared/amps/bookmark.ts";
import type { VersionPublisher, Version } from "../../../../shared/amps/versions.ts";
import { MICROS_PER_MINUTE, type Micros } from "../../../../shared/base/time.ts";
import type { Message } from "../../../amps/wire/index.ts";
import type { Admin } from "../admin/admin.ts";
import { readPastSection, readSampleTimes } from "../admin/history.ts";
import type { LogFacts } from "./log-facts.ts";

/** Each costs up to three requests of the admin interface. */
const MAX_PAST_LOOK_UPS = 20;

/** Tells who published a logged message. Of clients, it knows those that are connected now. */
export function publisherNamer({
  statistics,
}: LogFacts): (message: Pick<Message, "bookmark" | "userId">) => VersionPublisher {
  const clients = new Map(statistics?.clients?.map(({ nameHash, name }) => [nameHash, name]));
  return ({ bookmark = "", userId }) => {
    const id = parseBookmark(bookmark)?.publisherId ?? bookmark.split("|")[0];
    return { id, user: userId || undefined, client: clients.get(id) };
  };
}

/** Names publishers that have since left, from the admin interface's samples on either side of what they published. */
export class PastPublishers {
  readonly #names = new Map<string | undefined, string | undefined>();
  #lookUpsLeft = MAX_PAST_LOOK_UPS;

  constructor(private readonly admin: Admin | undefined) {}

  async of({ publisher, time }: Pick<Version, "publisher" | "time">, signal: AbortSignal): Promise<VersionPublisher> {
    const { id, client } = publisher;
    if (client !== undefined || time === undefined || !this.admin) return publisher;
    if (!this.#names.has(id) && this.#lookUpsLeft-- > 0) {
      this.#names.set(id, undefined);
      await this.#learn(this.admin, id, time, signal).catch(() => {
        signal.throwIfAborted();
        // A server that gives no history will give none the next time, and the id still stands.
        this.#lookUpsLeft = 0;
      });
    }
    return { ...publisher, client: this.#names.get(id) };
  }

  async #learn(admin: Admin, id: string, time: Micros, signal: AbortSignal): Promise<void> {
    const samples = await readSampleTimes(
      admin,
      { fromUs: time - MICROS_PER_MINUTE, toUs: time + MICROS_PER_MINUTE },
      signal,
    );
    for (const sample of [samples.find((each) => each >= time), samples.findLast((each) => each < time)]) {
      if (sample === undefined || this.#names.get(id) !== undefined) continue;
      const { clients = [] } = await readPastSection(admin, "clients", sample, signal);
      for (const { nameHash, name } of clients) this.#names.set(nameHash, name);
    }
  }
}

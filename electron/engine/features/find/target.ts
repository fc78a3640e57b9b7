import { toFailure } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import type { Profile, Secrets } from "../../../../shared/contract/profile.ts";
import { unlessAborted } from "../../base/unless-aborted.ts";
import type { Admins } from "../../server/admin/admins.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { ProfileEndpoint } from "../../server/connection/endpoint.ts";
import { openAddress } from "../../server/connection/open-address.ts";
import type { Reader } from "../../server/reader/reader.ts";

/** One address of a profile. */
export interface Door {
  readonly profile: Profile;
  readonly secrets: Secrets;
  readonly index: number;
  readonly endpoint: ProfileEndpoint;
}

interface Opened {
  readonly connection: Promise<Connection>;
  readonly closing: AbortController;
}

/** One server, which several addresses may lead to. It is logged on to read-only, and only when it is first read. */
export class FindTarget {
  readonly doors: Door[];
  readonly #opened = new Map<Door, Opened>();

  constructor(
    first: Door,
    private readonly options: { readonly admins: Admins; readonly limits: Limits },
  ) {
    this.doors = [first];
  }

  isBehind({ endpoint }: Door): boolean {
    return this.doors.some(
      ({ endpoint: own }) =>
        own.route === endpoint.route &&
        (own.address === endpoint.address || (own.adminUrl !== "" && own.adminUrl === endpoint.adminUrl)),
    );
  }

  /** Reads through the first address that takes this message type. */
  async read(
    messageType: string,
    signal: AbortSignal,
    work: (reader: Reader, door: Door) => Promise<void>,
  ): Promise<void> {
    let failure: unknown;
    for (const door of this.doors) {
      let isLoggedOn = false;
      try {
        const { reader } = await unlessAborted(this.#connectionBy(door), signal);
        return await reader.onOneLink({ messageType, purpose: "find" }, { signal }, (linked) => {
          isLoggedOn = true;
          return work(linked, door);
        });
      } catch (error) {
        if (isLoggedOn) this.close(door);
        // The same password at the server's next address would only count towards locking the account.
        if (isLoggedOn || signal.aborted || toFailure(error).code === "authentication") throw error;
        failure ??= error;
      }
    }
    throw failure;
  }

  /** Only closing its link stops a result that was left unread. */
  close(door?: Door): void {
    for (const each of door ? [door] : this.doors) {
      this.#opened.get(each)?.closing.abort();
      this.#opened.delete(each);
    }
  }

  /** A refusal is remembered, so that a wrong password is tried once and not for each topic. */
  #connectionBy(door: Door): Promise<Connection> {
    let opened = this.#opened.get(door);
    if (!opened) {
      const { profile, secrets, index } = door;
      const closing = new AbortController();
      const connection = openAddress(profile, index, profile.messageType, { ...this.options, secrets }, closing.signal);
      this.#opened.set(door, (opened = { connection, closing }));
    }
    return opened.connection;
  }
}

import type { SandboxTopic } from "../../../shared/contract/sandbox.ts";
import { compileKey, listedStrings } from "./content.ts";
import { hash64, nowUs, Refusal, type Change, type Message } from "./message.ts";

/** Older versions are folded into the state that history starts from. */
const HISTORY_VERSIONS = 10_000;

interface Version {
  readonly sowKey: string;
  readonly timeUs: number;
  readonly message?: Message;
}

/** The latest message for each key of one topic. */
export class SowTopic {
  readonly name: string;
  readonly messageType: string;
  readonly counts = { insert: 0, update: 0, delete: 0, query: 0 };
  storedBytes = 0;
  readonly #records = new Map<string, Message>();
  readonly #expiries = new Map<string, number>();
  readonly #keyText: (message: Message) => string;
  readonly #historyStart = new Map<string, Message>();
  readonly #versions: Version[] = [];

  constructor(
    readonly config: SandboxTopic,
    private readonly keyDomain: string,
    /** Views and conflated topics are filled by the server alone. */
    readonly derived = false,
  ) {
    this.name = config.name;
    this.messageType = config.messageType ?? "json";
    this.#keyText = compileKey(config.keys);
  }

  get size(): number {
    return this.#records.size;
  }

  get(sowKey: string): Message | undefined {
    return this.#records.get(sowKey);
  }

  /** Messages that lack the key fields all share one record. */
  keyOf(message: Message): string {
    if (this.config.keys.length > 0) return this.keyFor(this.#keyText(message));
    if (!message.sowKey) throw new Refusal("bad sow key");
    return message.sowKey;
  }

  keyFor(keyText: string): string {
    return hash64(`${this.keyDomain}/${this.name}/${keyText}`);
  }

  /** None, unless the filter is just a list of values for the one key field. */
  keysNamedBy(filter: string | undefined): Set<string> {
    const { keys } = this.config;
    const values = filter && keys.length === 1 && !this.derived ? listedStrings(filter, keys[0]) : [];
    return new Set(values.map((text) => this.keyFor(text)));
  }

  put(message: Message, expirationSeconds?: number): Change {
    const sowKey = message.sowKey!;
    const previous = this.#records.get(sowKey);
    this.#records.set(sowKey, message);
    this.storedBytes += message.body.length - (previous?.body.length ?? 0);
    this.counts[previous ? "update" : "insert"]++;
    const { expiration } = this.config;
    if (expiration !== undefined) {
      const seconds = expirationSeconds ?? (expiration === "enabled" ? 0 : expiration);
      if (seconds > 0) this.#expiries.set(sowKey, Date.now() + seconds * 1000);
      else this.#expiries.delete(sowKey);
    }
    if (this.config.history) this.#remember({ sowKey, timeUs: message.timeUs, message });
    return { message, previous };
  }

  remove(sowKey: string, oof: Change["oof"]): Change | undefined {
    const message = this.#records.get(sowKey);
    if (!message) return undefined;
    this.#records.delete(sowKey);
    this.#expiries.delete(sowKey);
    this.storedBytes -= message.body.length;
    this.counts.delete++;
    if (this.config.history) this.#remember({ sowKey, timeUs: nowUs() });
    return { message, previous: message, oof };
  }

  expiredKeys(nowMs: number): string[] {
    const sowKeys: string[] = [];
    for (const [sowKey, atMs] of this.#expiries) if (atMs <= nowMs) sowKeys.push(sowKey);
    return sowKeys;
  }

  /** A topic without history ignores `asOfUs`. */
  records(asOfUs?: number): Message[] {
    if (asOfUs === undefined || !this.config.history) return [...this.#records.values()];
    const state = new Map([...this.#historyStart].filter(([, message]) => message.timeUs <= asOfUs));
    for (const version of this.#versions) if (version.timeUs <= asOfUs) applyVersion(state, version);
    return [...state.values()];
  }

  #remember(version: Version): void {
    if (this.#versions.push(version) <= HISTORY_VERSIONS) return;
    for (const old of this.#versions.splice(0, HISTORY_VERSIONS / 4)) applyVersion(this.#historyStart, old);
  }
}

function applyVersion(state: Map<string, Message>, { sowKey, message }: Version): void {
  if (message) state.set(sowKey, message);
  else state.delete(sowKey);
}

import { setTimeout as sleep } from "node:timers/promises";
import { drained, sendResult, TopicServer } from "../../support/topic-server.ts";
import { modelGroups, type GroupRow } from "./group-model.ts";
import { bodyOf, centsOf, Digester, mix, PROBE_ID, quantityOf, sowKeyOf, TOPIC, type Digest } from "./workload.ts";

const BATCH_RECORDS = 1000;
const BLOCK_UPDATES = 250;
const PROBE_INTERVAL_MS = 10;

export interface Streamed {
  readonly startMs: number;
  readonly endMs: number;
  readonly updates: number;
  /** Each probe's number and when it was sent. A probe is a row's `qty`, counted up. */
  readonly probes: readonly (readonly [number, number])[];
}

function stampOf(n: number): string {
  return `20261101T05${10 + (n % 50)}${10 + ((n >> 6) % 50)}.${100_000 + (n % 900_000)}Z`;
}

/** Just enough of a server to send one topic as fast as a socket takes it. Every frame is built beforehand. */
export class Feed {
  readonly #server: TopicServer;
  readonly #batches: { count: number; records: Buffer }[] = [];
  /** Two shuffles of all the ids, sent round and round, so that every update changes a price. */
  readonly #updateIds: Int32Array;
  #blocks: Buffer[] = [];
  #blocksSubId: string | undefined;
  #sentBlocks = 0;
  #lastProbe = 0;
  bodyBytes = 0;

  constructor(private readonly rows: number) {
    this.#server = new TopicServer(rows);
    for (let first = 0; first < rows; first += BATCH_RECORDS) {
      let records = "";
      for (let id = first; id < Math.min(rows, first + BATCH_RECORDS); id++) {
        const body = id === PROBE_ID ? probeBody(0) : bodyOf(id, centsOf(id, 0));
        this.bodyBytes += body.length;
        records += `{"k":"${sowKeyOf(id)}","ts":"${stampOf(id)}","l":${body.length}}${body}`;
      }
      this.#batches.push({ count: Math.min(BATCH_RECORDS, rows - first), records: Buffer.from(records, "latin1") });
    }
    this.#updateIds = new Int32Array(2 * (rows - 1));
    for (let at = 0; at < this.#updateIds.length; at++) {
      const start = at < rows - 1 ? 0 : rows - 1;
      const other = start + (mix(at) % (at - start + 1));
      this.#updateIds[at] = this.#updateIds[other];
      this.#updateIds[other] = at - start < PROBE_ID ? at - start : at - start + 1;
    }
  }

  async listen(): Promise<{ port: number; bodyBytes: number }> {
    return { port: await this.#server.listen(), bodyBytes: this.bodyBytes };
  }

  /** Back to the first state of the rows, for the next client. */
  reset(): void {
    this.#server.awaitAnother();
    this.#sentBlocks = this.#lastProbe = 0;
  }

  /** Waits for a query, and holds its answer back until `answer`. */
  async awaitQuery(withUpdates: boolean): Promise<void> {
    const { subId } = await this.#server.subscription;
    if (withUpdates && subId !== this.#blocksSubId) this.#buildUpdates(subId);
  }

  /** Returns the time at which it began. */
  async answer(): Promise<number> {
    const subscription = await this.#server.subscription;
    const startMs = Date.now();
    await sendResult(subscription, TOPIC, this.#batches);
    return startMs;
  }

  /** At a fixed rate whatever the reader does or, with none, as fast as it reads. It ends early if the reader hangs up. */
  async stream(seconds: number, perSecond?: number): Promise<Streamed> {
    const { socket, subId } = await this.#server.subscription;
    const startMs = Date.now();
    const probes: [number, number][] = [];
    const probe = (): void => {
      probes.push([++this.#lastProbe, Date.now()]);
      socket.write(updateFrame(subId, PROBE_ID, probeBody(this.#lastProbe)), "latin1");
    };
    let updates = 0;
    for (
      let elapsedMs = 0;
      elapsedMs < seconds * 1000 && !socket.readableEnded && socket.writable;
      elapsedMs = Date.now() - startMs
    ) {
      const due = perSecond === undefined ? updates + 8 * BLOCK_UPDATES : (perSecond * elapsedMs) / 1000;
      socket.cork();
      while (updates < due) {
        const block = this.#sentBlocks++ % this.#blocks.length;
        socket.write(this.#blocks[block]);
        updates += Math.min(BLOCK_UPDATES, this.#updateIds.length - block * BLOCK_UPDATES);
      }
      probe();
      socket.uncork();
      if (perSecond !== undefined) await sleep(PROBE_INTERVAL_MS);
      else if (socket.writableNeedDrain) await drained(socket);
    }
    return { startMs, endMs: Date.now(), updates, probes };
  }

  /** The plain model: the last price sent for each id, sorted, with ties in order of arrival. */
  digest(): Digest {
    const cents = this.#lastCents();
    const digester = new Digester();
    for (const packed of Float64Array.from(cents, (price, id) => price * this.rows + id).sort()) {
      const id = packed % this.rows;
      digester.add(id, cents[id], id === PROBE_ID ? probeBody(this.#lastProbe) : bodyOf(id, cents[id]));
    }
    return { ...digester };
  }

  /** The total comes first. */
  groups(): GroupRow[] {
    const quantities = Int32Array.from({ length: this.rows }, (_, id) => quantityOf(id));
    quantities[PROBE_ID] = this.#lastProbe;
    return modelGroups(this.#lastCents(), quantities);
  }

  #lastCents(): Int32Array {
    const cents = Int32Array.from({ length: this.rows }, (_, id) => centsOf(id, 0));
    for (let sent = 0; sent < this.#sentBlocks; sent++) {
      const first = (sent % this.#blocks.length) * BLOCK_UPDATES;
      for (let at = first; at < Math.min(this.#updateIds.length, first + BLOCK_UPDATES); at++) {
        cents[this.#updateIds[at]] = this.#updateCents(at);
      }
    }
    cents[PROBE_ID] = probeCents(this.#lastProbe);
    return cents;
  }

  #updateCents(at: number): number {
    return centsOf(this.#updateIds[at], at < this.rows - 1 ? 1 : 2);
  }

  #buildUpdates(subId: string): void {
    this.#blocks = [];
    this.#blocksSubId = subId;
    for (let first = 0; first < this.#updateIds.length; first += BLOCK_UPDATES) {
      let frames = "";
      for (let at = first; at < Math.min(this.#updateIds.length, first + BLOCK_UPDATES); at++) {
        frames += updateFrame(subId, this.#updateIds[at], bodyOf(this.#updateIds[at], this.#updateCents(at)), at);
      }
      this.#blocks.push(Buffer.from(frames, "latin1"));
    }
  }
}

function probeCents(probe: number): number {
  return 1 + (probe % 2);
}

function probeBody(probe: number): string {
  return bodyOf(PROBE_ID, probeCents(probe), probe);
}

/** As Latin-1 text, its length prefix included. */
function updateFrame(subId: string, id: number, body: string, n = 0): string {
  const frame = `{"c":"p","t":"${TOPIC}","sids":"${subId}","k":"${sowKeyOf(id)}","ts":"${stampOf(n)}"}${body}`;
  return String.fromCharCode(0, 0, frame.length >> 8, frame.length & 0xff) + frame;
}

export const TOPIC = "orders";
export const FIRST_ID = 0;
/** The row that carries the probes. Its price is always the lowest, so a sorted grid shows it first. */
export const PROBE_ID = 500;

const TRADERS = 5000;
const SIDES = ["buy", "sell"];
const STATUSES = ["open", "partial", "filled", "held"];
const VENUES = ["XLON", "XNYS", "XETR", "XTKS", "XPAR"];

export function mix(value: number): number {
  let hash = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** The price after `round` passes of updates. Neighbouring rounds always differ, by their parity. */
export function centsOf(id: number, round: number): number {
  return 1000 + (mix(id * 3 + round) % 500_000) * 2 + (round % 2);
}

export function quantityOf(id: number): number {
  return 100 * (1 + (mix(id) % 90));
}

export function traderOf(id: number): string {
  return `trader-${mix(id + 1) % TRADERS}`;
}

/** Ten fields, about 170 bytes. */
export function bodyOf(id: number, cents: number, quantity: number = quantityOf(id)): string {
  const hash = mix(id + 1);
  const symbol = String.fromCharCode(65 + (hash % 26), 65 + ((hash >>> 5) % 26), 65 + ((hash >>> 10) % 26));
  const price = `${Math.floor(cents / 100)}.${String(100 + (cents % 100)).slice(1)}`;
  return (
    `{"id":${id},"symbol":"${symbol}","side":"${SIDES[hash & 1]}","qty":${quantity},"px":${price},` +
    `"status":"${STATUSES[(hash >>> 15) & 3]}","venue":"${VENUES[hash % 5]}","trader":"${traderOf(id)}",` +
    `"account":"ACC-${100_000 + (hash % 900_000)}","ref":"CL-2026-${10_000_000 + id}"}`
  );
}

/** Twenty digits, like the 64-bit hashes that a server makes, and different for each id. */
export function sowKeyOf(id: number): string {
  return `1${String(mix(id) % 8e8).padStart(9, "0")}${String(mix(~id)).padStart(10, "0")}`;
}

/** What a grid's rows must come to, in their order. */
export interface Digest {
  readonly rows: number;
  /** Of the prices, in order. */
  readonly order: number;
  /** Of each id with its price, in any order, since grids may break ties differently. */
  readonly content: number;
  /** Of every byte of every body, in order. Only Ammeter keeps bodies. */
  readonly bytes: number;
}

export class Digester implements Digest {
  rows = 0;
  order = 0;
  content = 0;
  bytes = 0;

  add(id: number, cents: number, body = ""): void {
    this.rows++;
    this.order = mix(this.order + cents);
    this.content = (this.content + mix(mix(id) ^ cents)) >>> 0;
    for (let at = 0; at < body.length; at++) this.bytes = Math.imul(this.bytes ^ body.charCodeAt(at), 0x01000193);
  }
}

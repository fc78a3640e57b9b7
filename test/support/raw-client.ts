import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { expect, onTestFinished } from "vitest";
import type { SandboxOptions } from "../../shared/contract/sandbox.ts";
import { startSandbox } from "./sandbox.ts";

export type Fields = Record<string, string | number | undefined>;
export type Frame = Record<string, string> & { body: string };

const HEADER = /^\{(?:[^"}]|"(?:[^"\\]|\\.)*")*\}/;

function readHeader(bytes: Buffer): [Record<string, string>, Buffer] {
  const { length } = HEADER.exec(bytes.toString("latin1", 0, 4096))![0];
  const quoted = bytes
    .toString("utf8", 0, length)
    .replace(/("(?:[^"\\]|\\.)*")|\d+/g, (all, text) => text ?? `"${all}"`);
  return [JSON.parse(quoted), bytes.subarray(length)];
}

/** Speaks the protocol with none of Ammeter's code, so that the sandbox is not judged by its own codec. */
export class RawClient {
  /** A SOW batch gives one entry for each record. */
  frames: Frame[] = [];
  readonly closed: Promise<void>;
  #pending = Buffer.alloc(0);
  #nextId = 1;
  #onData = () => {};

  constructor(readonly socket: Socket) {
    this.closed = new Promise((resolve) => socket.on("error", () => {}).on("close", () => resolve()));
    socket.setNoDelay(true).on("data", (chunk: Buffer) => {
      this.#pending = Buffer.concat([this.#pending, chunk]);
      while (this.#pending.length >= 4 && this.#pending.length >= 4 + this.#pending.readUInt32BE()) {
        const end = 4 + this.#pending.readUInt32BE();
        this.#read(this.#pending.subarray(4, end));
        this.#pending = this.#pending.subarray(end);
      }
      this.#onData();
    });
    onTestFinished(() => void socket.destroy());
  }

  send(header: Fields, body: string | Uint8Array = "") {
    const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(JSON.stringify(header)), Buffer.from(body)]);
    bytes.writeUInt32BE(bytes.length - 4);
    this.socket.write(bytes);
  }

  /** Takes the frames up to and including the first that fits. */
  async until(fits: (frame: Frame) => boolean) {
    while (!this.frames.some(fits)) await new Promise<void>((resolve) => (this.#onData = resolve));
    return this.frames.splice(0, this.frames.findIndex(fits) + 1);
  }

  /** Sends a command and gives its last requested ack, or its failure. Other frames stay in `frames`. */
  async ask(header: Fields, body?: string) {
    const cid = `c${this.#nextId++}`;
    const acks = String(header.a ?? "processed");
    this.send({ ...header, cid, a: acks }, body);
    const taken = await this.until(
      (frame) => frame.cid === cid && (frame.status !== "success" || acks.endsWith(frame.a)),
    );
    this.frames.unshift(...taken.filter((frame) => frame.cid !== cid));
    return taken.at(-1)!;
  }

  /** Takes all that the server had for this client before now. */
  async drain() {
    await this.ask({ c: "flush" });
    return this.frames.splice(0);
  }

  async bodies() {
    return (await this.drain()).filter((frame) => frame.c === "sow" || frame.c === "p").map((frame) => frame.body);
  }

  async sow(topic: string, header: Fields = {}) {
    expect(await this.ask({ c: "sow", t: topic, ...header })).toMatchObject({ status: "success" });
    return this.bodies();
  }

  #read(bytes: Buffer) {
    const [header, content] = readHeader(bytes);
    let rest = content;
    if (header.c !== "sow") return void this.frames.push({ ...header, body: rest.toString() });
    while (rest.length > 0) {
      const [record, body] = readHeader(rest);
      this.frames.push({ ...header, ...record, body: body.toString("utf8", 0, Number(record.l)) });
      rest = body.subarray(Number(record.l));
    }
  }
}

/** A sandbox that lasts for one test, and a way to log on to it. */
export async function rawSandbox(options: SandboxOptions = {}) {
  const sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.stop());
  let clients = 0;
  const open = async (port = sandbox.port) => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    return new RawClient(socket);
  };
  const logon = async (name = `client-${++clients}`, mt = "json") => {
    const client = await open();
    expect(await client.ask({ c: "logon", client_name: name, mt })).toMatchObject({ status: "success" });
    return client;
  };
  return { ...sandbox, open, logon };
}

import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type { PastClientEvent, SandboxOptions } from "../../../shared/contract/sandbox.ts";
import { MICROS_PER_MINUTE, formatIsoTime, offsetMinutes, offsetText } from "../../../shared/base/time.ts";
import { FIELDS } from "../../amps/wire/header.ts";
import type { Message as Command } from "../../amps/wire/index.ts";
import { nowUs } from "./message.ts";

/** Past this the file is truncated and begun again, as a server's is whose file name has no date or count. */
export const ROTATION_BYTES = 50_000_000;
const TRACE_IDS = new Map([
  ["publish", "12-0001"],
  ["delta_publish", "12-0001"],
  ["sow_delete", "12-0005"],
]);
/** Those that AMPS documents. For any other, the entry gives none. */
const REASONS = new Set([
  "connection closed",
  "name in use",
  "heartbeat",
  "slow client",
  "unknown command",
  "auth",
  "entitlement",
  "entitlement reset",
]);

/**
 * The log file of one instance. It has only entries whose id and wording are known, and so none for a logon.
 * Each takes a time, so that a rehearsal can write its past.
 */
export class ServerLog {
  /** Absent if no log was asked for, or its file cannot be made. */
  readonly path: string | undefined;
  readonly level: "info" | "trace";
  #bytes = 0;

  constructor(name: string, { logFolder, logLevel = "info" }: SandboxOptions) {
    this.level = logLevel;
    if (logFolder === undefined) return;
    const path = resolve(logFolder, `${encodeURIComponent(name)}.log`);
    try {
      mkdirSync(logFolder, { recursive: true, mode: 0o700 });
      writeFileSync(path, "", { mode: 0o600 });
      this.path = path;
    } catch {
      // The sandbox is of use without its log. Whoever needs one sees that there is no path.
    }
  }

  clear(): void {
    if (this.path !== undefined) writeFileSync(this.path, "");
    this.#bytes = 0;
  }

  started(timeUs = nowUs()): void {
    this.#write(timeUs, "info: 00-0015 AMPS initialization completed (0 seconds).");
  }

  slow(client: string, timeUs = nowUs()): void {
    this.#write(timeUs, `warning: 70-0011 client[${client}] slow consumption detected, offline messages.`);
  }

  /** With the warning that comes before it, if the reason has one. */
  disconnected(client: string, reason: string, timeUs = nowUs()): void {
    const warning = new Map([
      ["slow client", `70-0004 client[${client}] is not consuming messages, disconnecting slow client`],
      ["heartbeat", `07-0042 AMPS heartbeat manager is disconnecting an unresponsive client: ${client}`],
    ]).get(reason);
    if (warning) this.#write(timeUs, `warning: ${warning}`);
    this.#write(timeUs, `info: 07-0013 client[${client}] disconnected${REASONS.has(reason) ? `: ${reason}` : ""}.`);
  }

  evicting(client: string, timeUs = nowUs()): void {
    const text = "A client logon with an 'in use' client name for the same user id forced a disconnect of client";
    this.#write(timeUs, `warning: 02-0025 ${text}: client[${client}]`);
  }

  transportDisabled(transport: string, timeUs = nowUs()): void {
    this.#write(timeUs, `info: 07-0047 Transport[${transport}] being disabled.`);
  }

  writePast(events: readonly PastClientEvent[]): void {
    const nowMs = Date.now();
    for (const { agoMs, clientName, what } of events) {
      const timeUs = Math.round(nowMs - agoMs) * 1000;
      if (what === "name in use") this.evicting(clientName, timeUs);
      if (what === "falls behind") this.slow(clientName, timeUs);
      else this.disconnected(clientName, what, timeUs);
    }
  }

  received(client: string, command: Command): void {
    const id = this.level === "trace" && TRACE_IDS.get(command.command);
    if (!id) return;
    const fields = FIELDS.filter(({ name }) => command[name] !== undefined);
    const header = JSON.stringify(Object.fromEntries(fields.map(({ name, keys }) => [keys[0], String(command[name])])));
    this.#write(
      nowUs(),
      `trace: ${id} client[${client}] ${command.command} command received: ${header}${command.data}`,
    );
  }

  #write(timeUs: number, entry: string): void {
    if (this.path === undefined) return;
    const offset = offsetMinutes(timeUs, "local");
    const clock = formatIsoTime(timeUs + offset * MICROS_PER_MINUTE).slice(0, -1);
    const line = Buffer.from(`${clock}0${offsetText(offset)} [1] ${entry}\n`);
    const isFull = this.#bytes > ROTATION_BYTES;
    this.#bytes = (isFull ? 0 : this.#bytes) + line.length;
    try {
      (isFull ? writeFileSync : appendFileSync)(this.path, line);
    } catch (error) {
      console.error(error);
    }
  }
}

import { formatDuration } from "../../../../../shared/base/time.ts";
import type { Header } from "../../../../amps/wire/index.ts";
import type { TraceFindings } from "./findings.ts";
import type { ItemIndex } from "./item-index.ts";

const SLOW_ACK_US = 1_000_000;
/** The server gathers `persisted` acks for about a second on purpose. */
const SLOW_PERSISTED_ACK_US = 5_000_000;
/** Past this many open commands on a connection, the oldest are no longer followed. */
export const MAX_OPEN_ENTRIES = 100_000;

/** How a connection stands: it goes on, its client closed it in good order, it was lost, or the trace is cut there. */
export type Ending = "open" | "left" | "closed" | "cut";

interface OpenCommand {
  readonly item: number;
  readonly timeUs: number;
  readonly name: string;
  readonly commandId: string | undefined;
  readonly sequence: bigint | undefined;
  /** The acks asked for that have not come. */
  awaited: string[];
  lastAck: number;
}

/** Pairs the commands of one connection with their acks: by command id, or by sequence number for `persisted`. */
export class AckPairing {
  readonly #byId = new Map<string, OpenCommand>();
  #bySequence: OpenCommand[] = [];

  constructor(
    private readonly index: ItemIndex,
    private readonly findings: TraceFindings,
  ) {}

  command(item: number, timeUs: number, { command = "", commandId, ackType, sequence }: Header): void {
    const awaited = ackType?.split(",").map((type) => type.trim()) ?? [];
    if (!awaited.some((type) => type !== "" && type !== "none")) return;
    const open = { item, timeUs, name: command, commandId, sequence, awaited, lastAck: -1 };
    if (commandId !== undefined) setBounded(this.#byId, commandId, open);
    if (sequence === undefined || !awaited.includes("persisted")) return;
    if (this.#bySequence.push(open) > MAX_OPEN_ENTRIES) this.#bySequence.splice(0, MAX_OPEN_ENTRIES / 2);
  }

  /** Returns the name of the command that the ack answers, if the trace has it. */
  ack(item: number, timeUs: number, ack: Header): string | undefined {
    const id = ack.commandId ?? ack.queryId ?? ack.subId;
    const named = id === undefined ? undefined : this.#byId.get(id);
    const covered = ack.ackType === "persisted" && ack.sequence !== undefined ? this.#takeUpTo(ack.sequence) : [];
    const command = named ?? covered.at(-1);
    if (!command) return undefined;
    const isFirst = command.lastAck < 0;
    this.index.setPartner(item, command.item);
    for (const each of new Set([command, ...covered])) this.#answer(each, item, ack);

    const latencyUs = timeUs - command.timeUs;
    // A query or a replay may rightly take long to complete.
    if (isFirst && ack.ackType !== "completed" && ack.ackType !== "stats" && latencyUs > slowLimitUs([ack.ackType])) {
      const describe = (): string => `${command.name} was answered only after ${formatDuration(latencyUs / 1000)}.`;
      this.findings.add("warning", "slow-ack", item, describe);
    }
    return command.name;
  }

  /**
   * `lastGap` is the last item at which replies were missed. A young command is no fault while the connection is
   * open, or if its client did not wait.
   */
  reportUnanswered(findings: TraceFindings, nowUs: number, lastGap: number, end: Ending): void {
    const withoutId = this.#bySequence.filter((command) => command.commandId === undefined);
    for (const { item, timeUs, name, awaited, lastAck } of [...this.#byId.values(), ...withoutId]) {
      const isYoung = nowUs - timeUs < slowLimitUs(awaited);
      if (lastAck >= 0 || (isYoung && (end === "open" || end === "left"))) continue;
      let excuse = "";
      if (lastGap > item) excuse = " It may lie in a gap.";
      else if (isYoung && end === "cut") excuse = " The trace ends soon after.";
      const describe = (): string => `${name} asked for ${awaited.join(", ")} and was never answered.${excuse}`;
      findings.add(excuse ? "note" : "error", "unanswered", item, describe);
    }
  }

  #takeUpTo(sequence: bigint): OpenCommand[] {
    const later = this.#bySequence.findIndex((command) => command.sequence! > sequence);
    return this.#bySequence.splice(0, later < 0 ? this.#bySequence.length : later);
  }

  #answer(command: OpenCommand, item: number, ack: Header): void {
    if (command.lastAck < 0) this.index.setPartner(command.item, item);
    else if (command.lastAck < item) this.index.setNextAck(command.lastAck, item);
    command.lastAck = item;
    command.awaited = ack.status === "failure" ? [] : command.awaited.filter((type) => type !== ack.ackType);
    const { commandId, awaited } = command;
    if (awaited.length === 0 && commandId !== undefined && this.#byId.get(commandId) === command) {
      this.#byId.delete(commandId);
    }
  }
}

function slowLimitUs(ackTypes: readonly (string | undefined)[]): number {
  return ackTypes.every((type) => type === "persisted") ? SLOW_PERSISTED_ACK_US : SLOW_ACK_US;
}

/** Forgets the older half of a map that is full. */
export function setBounded<Value>(map: Map<string, Value>, key: string, value: Value): void {
  if (map.size >= MAX_OPEN_ENTRIES) for (const old of [...map.keys()].slice(0, MAX_OPEN_ENTRIES / 2)) map.delete(old);
  map.set(key, value);
}

/** The layout of a publish store's file: see docs/formats/stores.md. */
import { crc32 } from "node:zlib";
import { AmmeterError } from "../../../shared/base/errors.ts";
import type { StoreFinding } from "../../../shared/amps/store-report.ts";
import { BLOCK_BYTES, type HeldBlocks } from "./block-store.ts";
import { damage, isZero, PREAMBLE_BYTES, tornTail, type StoreReader } from "./store-file.ts";

export const HEADER_BYTES = 512;
export const STATE_AT = PREAMBLE_BYTES;
export const NAME_AT = STATE_AT + 16;
const MAX_NAME_BYTES = HEADER_BYTES - NAME_AT - 6;
/** Offsets within a block, which begins with the CRC-32 of the rest of it. */
export const BLOCK = { part: 4, sequence: 8, frameBytes: 16, storedAtSeconds: 20, payload: 24 } as const;
export const PAYLOAD_BYTES = BLOCK_BYTES - BLOCK.payload;
const SCAN_BLOCKS = 4096;

export interface ScannedMessage {
  readonly frameBytes: number;
  readonly storedAtMs: number;
  readonly blocks: number[];
}

export interface PublishFileScan extends HeldBlocks {
  readonly clientName?: string;
  readonly messages: readonly ScannedMessage[];
  /** Blocks that are damaged or belong to an incomplete message. */
  readonly rubble: readonly number[];
  readonly findings: readonly StoreFinding[];
}

const LOST: ScannedMessage = { frameBytes: 0, storedAtMs: 0, blocks: [] };

export function blockPosition(block: number): number {
  return HEADER_BYTES + block * BLOCK_BYTES;
}

export function encodeState(totalBlocks: number, lastPersisted: bigint): Buffer {
  const bytes = Buffer.alloc(NAME_AT - STATE_AT);
  bytes.writeUInt32LE(totalBlocks, 4);
  bytes.writeBigUInt64LE(lastPersisted, 8);
  return seal(bytes);
}

export function encodeName(clientName: string): Buffer {
  if (Buffer.byteLength(clientName) > MAX_NAME_BYTES) {
    throw new AmmeterError("misuse", `A publish store holds a client name of at most ${MAX_NAME_BYTES} bytes.`);
  }
  const bytes = Buffer.alloc(HEADER_BYTES - NAME_AT);
  bytes.writeUInt16LE(bytes.write(clientName, 6), 4);
  return seal(bytes);
}

/** Puts the CRC-32 of the rest of `bytes` in its first four. */
export function seal(bytes: Buffer): Buffer {
  bytes.writeUInt32LE(crc32(bytes.subarray(4)));
  return bytes;
}

export function isSealed(bytes: Buffer): boolean {
  return bytes.length > 4 && bytes.readUInt32LE() === crc32(bytes.subarray(4));
}

/** Rebuilds the used list from the blocks. Every message that is whole is kept, wherever the damage lies. */
export function scanPublishFile(file: StoreReader): PublishFileScan {
  const size = file.size;
  const totalBlocks = Math.max(0, Math.floor((size - HEADER_BYTES) / BLOCK_BYTES));
  const findings: StoreFinding[] = [];
  const header = readHeader(file, size, findings);
  const { found, rubble } = readBlocks(file, totalBlocks, header.lastPersisted ?? 0n);
  if (rubble.length > 0) {
    const more = rubble.length > 1 ? `, as do ${rubble.length - 1} later ones` : "";
    findings.push(damage(blockPosition(rubble[0]), `a block fails its checksum${more}.`));
  }

  const sequences = [...found.keys()].sort((a, b) => (a < b ? -1 : 1));
  const whole = sequences.filter((sequence) => isWhole(found.get(sequence)!));
  const lastPersisted = header.lastPersisted ?? startOfLastRun(whole) - 1n;
  const messages: ScannedMessage[] = [];
  let first = lastPersisted + 1n;
  let torn: bigint | undefined;
  for (const sequence of sequences) {
    const message = found.get(sequence)!;
    if (sequence < first) continue;
    if (!isWhole(message)) {
      message.blocks.forEach((block) => rubble.push(block));
      torn ??= sequence;
      continue;
    }
    const expected = first + BigInt(messages.length);
    if (sequence > expected) {
      const range =
        sequence - expected > 1n ? `messages ${expected} to ${sequence - 1n} are` : `message ${expected} is`;
      findings.push(damage(blockPosition(message.blocks[0]), `${range} missing before the one here.`));
      if (messages.length === 0) first = sequence;
      else for (let lost = expected; lost < sequence; lost++) messages.push(LOST);
    }
    messages.push(message);
    torn = undefined;
  }
  if (torn !== undefined) {
    const block = found.get(torn)!.blocks.find((each) => each !== undefined)!;
    findings.push(tornTail(blockPosition(block), `message ${torn} is incomplete and is dropped.`));
  }
  return { totalBlocks, lastPersisted: first - 1n, clientName: header.clientName, messages, rubble, findings };
}

function readHeader(
  file: StoreReader,
  size: number,
  findings: StoreFinding[],
): { lastPersisted?: bigint; clientName?: string } {
  const header = file.read(0, HEADER_BYTES);
  const state = header.subarray(STATE_AT, NAME_AT);
  const name = header.subarray(NAME_AT);
  const hasState = header.length >= NAME_AT && isSealed(state);
  const hasName = header.length === HEADER_BYTES && isSealed(name);
  if (size > 0 && size < blockPosition(hasState ? state.readUInt32LE(4) : 0)) {
    findings.push(tornTail(size, "the file ends early, and any message beyond that is gone."));
  }
  if (header.length === HEADER_BYTES && !hasState) {
    findings.push(
      damage(STATE_AT, "the last persisted number is unreadable, so persisted messages may be sent again."),
    );
  }
  if (header.length === HEADER_BYTES && !hasName) {
    findings.push(damage(NAME_AT, "the client name is unreadable; under another, the server cannot spot duplicates."));
  }
  return {
    lastPersisted: hasState ? state.readBigUInt64LE(8) : undefined,
    clientName: (hasName && name.toString("utf8", 6, 6 + name.readUInt16LE(4))) || undefined,
  };
}

function readBlocks(
  file: StoreReader,
  totalBlocks: number,
  lastPersisted: bigint,
): { found: Map<bigint, ScannedMessage>; rubble: number[] } {
  const found = new Map<bigint, ScannedMessage>();
  const rubble: number[] = [];
  for (let start = 0; start < totalBlocks; start += SCAN_BLOCKS) {
    const run = file.read(blockPosition(start), Math.min(SCAN_BLOCKS, totalBlocks - start) * BLOCK_BYTES);
    for (let at = 0, block = start; at + BLOCK_BYTES <= run.length; at += BLOCK_BYTES, block++) {
      const bytes = run.subarray(at, at + BLOCK_BYTES);
      if (isZero(bytes)) continue;
      if (!isSealed(bytes)) {
        rubble.push(block);
        continue;
      }
      const sequence = bytes.readBigUInt64LE(BLOCK.sequence);
      if (sequence <= lastPersisted) continue;
      const message = found.get(sequence) ?? {
        frameBytes: bytes.readUInt32LE(BLOCK.frameBytes),
        storedAtMs: bytes.readUInt32LE(BLOCK.storedAtSeconds) * 1000,
        blocks: [],
      };
      message.blocks[bytes.readUInt32LE(BLOCK.part)] = block;
      found.set(sequence, message);
    }
  }
  return { found, rubble };
}

function isWhole({ frameBytes, blocks }: ScannedMessage): boolean {
  return blocks.length === Math.ceil(frameBytes / PAYLOAD_BYTES) && !blocks.includes(undefined as never);
}

/** Unpersisted messages have consecutive numbers, so all of them are in the last run. */
function startOfLastRun(sequences: readonly bigint[]): bigint {
  return sequences.findLast((sequence, at) => sequences[at - 1] !== sequence - 1n) ?? 1n;
}

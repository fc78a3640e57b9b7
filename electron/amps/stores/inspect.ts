import { realpathSync } from "node:fs";
import type { PendingPublish, PublishStoreReport, StoreReport } from "../../../shared/amps/store-report.ts";
import { decodeFrame, PREFIX_BYTES } from "../wire/index.ts";
import { BLOCK_BYTES } from "./block-store.ts";
import { scanBookmarkLog } from "./bookmark-log.ts";
import { lockOwner } from "./file-lock.ts";
import { reportOf } from "./memory-bookmark-store.ts";
import { BLOCK, blockPosition, isSealed, scanPublishFile, type ScannedMessage } from "./publish-file.ts";
import { scanRingFile } from "./ring-bookmark-store.ts";
import { StoreReader, type StoreKind } from "./store-file.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";

const DEFAULT_MAX_PENDING = 1000;

export interface InspectOptions {
  /** The most unpersisted messages to read out of a publish store, oldest first. Default 1,000. */
  readonly maxPending?: number;
}

/** Reads a store file of any kind without locking, repairing or changing it, even while its owner runs. */
export function inspectStore(path: string, { maxPending = DEFAULT_MAX_PENDING }: InspectOptions = {}): StoreReport {
  const file = new StoreReader(path);
  try {
    const kind = file.kind();
    if (!kind) throw new AmmeterError("store-foreign", `${path} is empty, or ends before it says what it is.`);
    const ownerPid = lockOwner(realpathSync(path));
    const report = read(file, kind, maxPending);
    if (ownerPid === undefined) return report;
    // A write in progress looks like a fault. The owner judged the file when it opened it.
    return { ...report, ownerPid, findings: [] };
  } finally {
    file.close();
  }
}

function read(file: StoreReader, kind: StoreKind, maxPending: number): StoreReport {
  const facts = { path: file.path, fileBytes: file.size };
  if (kind === "publish") return { ...facts, ...readPublishFile(file, maxPending) };
  if (kind === "bookmark-log") {
    const { rings, findings } = scanBookmarkLog(file);
    return { ...facts, kind, findings, subscriptions: [...rings.values()].map(reportOf) };
  }
  const { slots, findings } = scanRingFile(file);
  const subscriptions = slots.flatMap((saved) => (saved ? [{ subId: saved.subId, resumePoint: saved.point }] : []));
  return { ...facts, kind, findings, subscriptions };
}

function readPublishFile(file: StoreReader, maxPending: number): Omit<PublishStoreReport, "path" | "fileBytes"> {
  const { clientName, lastPersisted, messages, totalBlocks, findings } = scanPublishFile(file);
  const pending: PendingPublish[] = [];
  let usedBlocks = 0;
  let unpersistedCount = 0;
  messages.forEach((message, at) => {
    if (message.blocks.length === 0) return;
    usedBlocks += message.blocks.length;
    unpersistedCount++;
    if (pending.length >= maxPending) return;
    const sequence = lastPersisted + BigInt(at + 1);
    const frame = readFrame(file, sequence, message);
    if (frame) pending.push({ ...describeFrame(frame), sequence: String(sequence), storedAtMs: message.storedAtMs });
  });
  const blocks = { blockBytes: BLOCK_BYTES, usedBlocks, totalBlocks };
  return {
    kind: "publish",
    clientName,
    lastPersisted: `${lastPersisted}`,
    unpersistedCount,
    blocks,
    pending,
    findings,
  };
}

/** Undefined if a running owner has given the blocks to another message since the scan. */
function readFrame(file: StoreReader, sequence: bigint, { blocks, frameBytes }: ScannedMessage): Buffer | undefined {
  const pieces: Buffer[] = [];
  for (const block of blocks) {
    const bytes = file.read(blockPosition(block), BLOCK_BYTES);
    if (!isSealed(bytes) || bytes.readBigUInt64LE(BLOCK.sequence) !== sequence) return undefined;
    pieces.push(bytes.subarray(BLOCK.payload));
  }
  return Buffer.concat(pieces, frameBytes);
}

function describeFrame(frame: Buffer): Pick<PendingPublish, "command" | "topic" | "selector" | "body"> {
  try {
    const [{ command, topic = "", filter, sowKeys, bookmark, body }] = decodeFrame(frame, PREFIX_BYTES);
    return { command, topic, selector: filter ?? sowKeys ?? bookmark, body: new Uint8Array(body) };
  } catch {
    // A store takes any bytes, so these are shown as they are.
    return { command: "", topic: "", body: new Uint8Array(frame) };
  }
}

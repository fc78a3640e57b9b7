import { randomUUID } from "node:crypto";
import { closeSync, openSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { Entry, fromFdPromise, type ZipFile } from "yauzl";
import { AmmeterError, messageOf } from "../../../../../shared/base/errors.ts";
import { compareNames, formatCount } from "../../../../../shared/base/format.ts";
import { fileError } from "../../../base/files/text.ts";
import type { Chunks } from "../chunks.ts";
import type { MessageBatches } from "../message.ts";

/** Folders, and what macOS and Windows add to an archive on their own. */
const CLUTTER = /\/$|(?:^|\/)(?:__MACOSX\/|\.DS_Store$|Thumbs\.db$)/;
/** The index is held in memory, to be sorted. */
const MAX_ZIP_MEMBERS = 2_000_000;
/** A member up to this size is unpacked once and held. A larger one is unpacked to check it, and again to read it. */
const HELD_BYTES = 1024 * 1024;

export interface ZipMember {
  readonly name: string;
  readonly size: number;
  /** Its bytes from the start, each time that this is called. */
  readonly open: () => Chunks;
}

export interface MemberReader {
  /** Where there are several members, this sees each before any is read. It gives only empty batches. */
  readonly check: (member: ZipMember) => MessageBatches;
  readonly read: (member: ZipMember) => MessageBatches;
}

/** Reads the members in the order of their names, 2 before 10, each only once its checksum has proved right. */
export async function* readZip(chunks: Chunks, path: string | undefined, reader: MemberReader): MessageBatches {
  // A ZIP's index is at its end, so one that is no plain file is copied to one first.
  const copyPath = join(tmpdir(), `ammeter-zip-${randomUUID()}`);
  let zip: ZipFile | undefined;
  try {
    const descriptor =
      path !== undefined && statSync(path).isFile() ? openSync(path, "r") : await copyTo(copyPath, chunks);
    zip = await fromFdPromise(descriptor, { autoClose: false }).catch((error: unknown) => {
      closeSync(descriptor);
      throw unreadable(error);
    });
    const entries = await sortedEntries(zip);
    for (const entry of entries.length > 1 ? entries : []) yield* reader.check(memberOf(zip, entry));
    for (const entry of entries) {
      const member = memberOf(zip, entry);
      const isHeld = member.size <= HELD_BYTES;
      const held: Buffer[] = [];
      for await (const chunk of member.open()) {
        if (isHeld) held.push(chunk);
        // An empty batch lets the caller stop during a long check.
        else yield [];
      }
      yield* reader.read(isHeld ? { ...member, open: () => replay(held) } : member);
    }
  } finally {
    zip?.close();
    rmSync(copyPath, { force: true });
  }
}

function memberOf(zip: ZipFile, entry: Entry): ZipMember {
  return { name: entry.fileName, size: entry.uncompressedSize, open: () => checkedChunks(zip, entry) };
}

async function* replay(chunks: readonly Buffer[]): Chunks {
  yield* chunks;
}

async function copyTo(path: string, chunks: Chunks): Promise<number> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "wx+", 0o600);
    // Unlinked at once, so that even a killed process leaves no messages behind.
    if (process.platform !== "win32") rmSync(path);
    for await (const chunk of chunks) writeFileSync(descriptor, chunk);
    return descriptor;
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    throw error instanceof AmmeterError ? error : fileError("write", path, error);
  }
}

async function sortedEntries(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  try {
    if (zip.entryCount > MAX_ZIP_MEMBERS) throw new Error(`it has more than ${formatCount(MAX_ZIP_MEMBERS)} members`);
    for await (const entry of zip.eachEntry()) {
      if (entry.fileName === "[Content_Types].xml") throw new Error("it is an Office document. Save the sheet as CSV");
      if (CLUTTER.test(entry.fileName)) continue;
      if (entry.isEncrypted()) throw new Error(`${entry.fileName} is encrypted`);
      entries.push(essentialsOf(entry));
    }
  } catch (error) {
    throw unreadable(error);
  }
  return entries.sort((a, b) => compareNames(a.fileName, b.fileName));
}

/** Only what it takes to unpack a member, without the buffers that it was read from. */
function essentialsOf(entry: Entry): Entry {
  const { fileName, compressionMethod, compressedSize, uncompressedSize, relativeOffsetOfLocalHeader } = entry;
  const place = { compressionMethod, compressedSize, uncompressedSize, relativeOffsetOfLocalHeader };
  return Object.assign(new Entry(), place, { fileName, crc32: entry.crc32, generalPurposeBitFlag: 0 });
}

async function* checkedChunks(zip: ZipFile, entry: Entry): Chunks {
  let sum = 0;
  try {
    for await (const chunk of (await zip.openReadStreamPromise(entry)) as Chunks) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
  } catch (error) {
    throw unreadable(`${entry.fileName}: ${messageOf(error)}`);
  }
  if (sum !== entry.crc32) throw unreadable(`${entry.fileName} is damaged`);
}

function unreadable(cause: unknown): AmmeterError {
  return new AmmeterError("bad-input", `Cannot read the ZIP: ${messageOf(cause).replace(/\.$/, "")}.`);
}

import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import { fromBufferPromise, type Entry } from "yauzl";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Chunks } from "./chunks.ts";

/** Folders, and what macOS and Windows add to an archive on their own. */
const CLUTTER = /\/$|(?:^|\/)(?:__MACOSX\/|\.DS_Store$|Thumbs\.db$)/;

/** The members in the order of their names, 2 before 10. A ZIP's index is at its end, so it is read whole. */
export async function* zipMembers(
  chunks: Chunks,
  maxMemberBytes: number,
): AsyncGenerator<{ name: string; bytes: Buffer }> {
  const archive = await buffer(chunks);
  try {
    const zip = await fromBufferPromise(archive);
    const entries: Entry[] = [];
    for await (const entry of zip.eachEntry()) if (!CLUTTER.test(entry.fileName)) entries.push(entry);
    if (entries.some(({ fileName }) => fileName === "[Content_Types].xml")) {
      throw new Error("it is an Office document. Save the sheet as CSV");
    }
    const { compare } = new Intl.Collator("en", { numeric: true });
    for (const entry of entries.sort((a, b) => compare(a.fileName, b.fileName))) {
      const name = entry.fileName;
      if (entry.uncompressedSize > maxMemberBytes) throw new Error(`${name} is over ${maxMemberBytes} bytes long`);
      if (entry.isEncrypted()) throw new Error(`${name} is encrypted`);
      const bytes = await buffer(await zip.openReadStreamPromise(entry));
      if (crc32(bytes) !== entry.crc32) throw new Error(`${name} is damaged`);
      yield { name, bytes };
    }
  } catch (error) {
    throw new AmmeterError("bad-input", `Cannot read the ZIP: ${messageOf(error).replace(/\.$/, "")}.`);
  }
}

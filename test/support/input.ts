import { Readable } from "node:stream";
import { crc32, deflateRawSync } from "node:zlib";
import { readMessages, type InputOptions } from "../../electron/engine/formats/input/read-messages.ts";

/** Reads bytes that arrive `chunkBytes` at a time. Text, in and out, has a character for each byte. */
export async function readInput(input: string | Buffer, options: InputOptions = {}, chunkBytes = Infinity) {
  const bytes = typeof input === "string" ? Buffer.from(input, "latin1") : input;
  const chunks: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) chunks.push(bytes.subarray(at, at + chunkBytes));
  const said: string[] = [];
  const say = (words: string) => void said.push(words);
  const bodies: string[] = [];
  const lines: number[] = [];
  for await (const batch of readMessages(Readable.from(chunks), {
    onReading: say,
    onNote: say,
    onNotice: say,
    ...options,
  })) {
    for (const { body, line } of batch) {
      bodies.push(body.toString("latin1"));
      lines.push(line);
    }
  }
  return { bodies, lines, said: said.join("\n") };
}

export function zipOf(members: Record<string, string | Buffer>) {
  const files: Buffer[] = [];
  const index: Buffer[] = [];
  let offset = 0;
  for (const [name, content] of Object.entries(members)) {
    const packed = deflateRawSync(content);
    const facts = Buffer.alloc(26);
    facts.writeUInt16LE(8, 4);
    facts.writeUInt32LE(crc32(content), 10);
    facts.writeUInt32LE(packed.length, 14);
    facts.writeUInt32LE(Buffer.byteLength(content), 18);
    facts.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    files.push(Buffer.concat([Buffer.from("PK\x03\x04"), facts, Buffer.from(name), packed]));
    index.push(Buffer.concat([Buffer.from("PK\x01\x02\0\0"), facts, place, Buffer.from(name)]));
    offset += files.at(-1)!.length;
  }
  const end = Buffer.alloc(22);
  end.write("PK\x05\x06");
  end.writeUInt16LE(index.length, 8);
  end.writeUInt16LE(index.length, 10);
  end.writeUInt32LE(Buffer.concat(index).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...files, ...index, end]);
}

import { AmmeterError } from "../../../../../shared/base/errors.ts";
import type { InputFormat } from "../../../../../shared/contract/input-format.ts";
import { HEAD_BYTES, type Chunks } from "../chunks.ts";
import type { MessageBatches } from "../message.ts";
import { textTypeOf, type InputOptions, type ReadRequest } from "../options.ts";
import { readZip, type ZipMember } from "./zip.ts";

const FILE_OF_MANY = /\.(?:[ct]sv|jsonl|ndjson|gz)$/i;
const SPARK_MEMBER = /(?:^|\/)\d+$/;

type ReadMember = (name: string, chunks: Chunks, options: InputOptions) => MessageBatches;

/** Each member is one message, as for spark, unless its name, its structure or the chosen format says otherwise. */
export function zipMessages(
  chunks: Chunks,
  path: string | undefined,
  request: ReadRequest,
  read: ReadMember,
): MessageBatches {
  const { remarks, messageType } = request;
  const chosen = request.format === "zip" ? undefined : request.format;
  const isText = textTypeOf(messageType) !== undefined;
  let position = 0;

  const holdsMany = async (member: ZipMember): Promise<boolean> => {
    if (chosen || request.csv || (isText && FILE_OF_MANY.test(member.name))) return true;
    if (request.delimiter !== undefined || (SPARK_MEMBER.test(member.name) && member.size <= HEAD_BYTES)) return false;
    const found = await lookInto(member, messageType, read);
    if (found !== "array") return found === "many";
    remarks.warn(
      `${member.name} is a JSON array, and is taken as one message. For its elements, choose ${remarks.choice("json")}.`,
      "array",
    );
    return false;
  };

  /** A fault in any CSV must come to light before the first member is sent. CSV gives no record until all is checked. */
  async function* check(member: ZipMember): MessageBatches {
    if (!isText || !(request.csv || chosen === "csv" || /\.[ct]sv(?:\.gz)?$/i.test(member.name))) return;
    for await (const batch of messagesOf(member, true)) {
      if (batch.length > 0) return;
      yield [];
    }
  }

  async function* readNext(member: ZipMember): MessageBatches {
    position++;
    yield* messagesOf(member, await holdsMany(member));
  }

  async function* messagesOf(member: ZipMember, isMany: boolean): MessageBatches {
    const { name } = member;
    const options: InputOptions = {
      ...request,
      format: isMany ? chosen : "whole",
      onFormat: undefined,
      onReading: (reading) => isMany && remarks.note(`${name} is read as ${reading}.`, reading),
      onNote: (note) => remarks.note(`${name}: ${note}`, kindOf(note)),
      onNotice: (notice) => remarks.warn(`${name}: ${notice}`, kindOf(notice)),
    };
    try {
      for await (const batch of read(name, member.open(), options)) {
        yield isMany
          ? batch
          : batch.filter(({ body }) => body.length > 0).map(({ body }) => ({ body, line: position }));
      }
    } catch (error) {
      if (error instanceof AmmeterError) error.message = `${name}: ${error.message}`;
      throw error;
    }
  }

  return readZip(chunks, path, { check, read: readNext });
}

/** The same remark on another line or member is not worth repeating. */
function kindOf(remark: string): string {
  return remark.replace(/\d+/g, "");
}

async function lookInto(member: ZipMember, messageType: string, read: ReadMember): Promise<"one" | "many" | "array"> {
  let format: InputFormat | undefined;
  let start = "";
  async function* watched(): Chunks {
    for await (const chunk of member.open()) {
      start ||= chunk.toString("latin1", 0, 64).replace(/[^!-~]/g, "");
      yield chunk;
    }
  }
  let count = 0;
  try {
    for await (const batch of read("", watched(), { messageType, onFormat: (found) => (format = found) })) {
      if (format === "saved") return "many";
      if (format === "json" && start.startsWith("[")) return "array";
      // Lines of anything but JSON objects may as well be one message.
      if (format === "csv" || (format === "lines" && !(messageType === "json" && start.startsWith("{")))) return "one";
      count += batch.length;
      if (count > 1) return "many";
    }
  } catch (error) {
    if (!(error instanceof AmmeterError)) throw error;
  }
  return "one";
}

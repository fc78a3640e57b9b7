import { existsSync, readFileSync, renameSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import type { z } from "zod";
import { AmmeterError, messageOf, toFailure, type ErrorCode } from "../../../../shared/base/errors.ts";
import { migrate, versionOf, type FormatName } from "../../../../shared/base/stored-formats.ts";
import { writeWhole, writeWholeSync } from "../../base/files/replace-file.ts";
import { decodeText } from "../../base/files/text.ts";
import { WriteBehind } from "../../base/files/write-behind.ts";

/** A JSON file of ours: `{ "format": "ammeter-<name>", "version": N, "data": … }`. */
export interface FileFormat<Data> {
  readonly name: FormatName;
  /** Of today's version. */
  readonly schema: z.ZodType<Data>;
}

export function readVersioned<Data>(path: string, format: FileFormat<Data>): Data {
  const text = decodeText(readFileSync(path));
  let file: { format?: unknown; version?: unknown; data?: unknown } | null;
  try {
    file = JSON.parse(text) as typeof file;
  } catch {
    // The parser's own message quotes the file, which may be someone's secrets picked by mistake.
    throw new AmmeterError("bad-file", `${path} is damaged: it is not whole JSON.`);
  }
  if (file?.format !== `ammeter-${format.name}` || typeof file.version !== "number") {
    throw new AmmeterError("bad-file", `${path} is not an Ammeter ${format.name} file.`);
  }
  const parsed = format.schema.safeParse(migrate(format.name, file.version, file.data, path));
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new AmmeterError("bad-file", `${path} is damaged at "${issue.path.join(".")}": ${issue.message}.`);
}

export function writeVersioned<Data>(path: string, format: FileFormat<Data>, data: Data): void {
  writeWholeSync(path, textOf(format, data));
}

function textOf<Data>(format: FileFormat<Data>, data: Data): string {
  const file = { format: `ammeter-${format.name}`, version: versionOf(format.name), data };
  return `${JSON.stringify(file, null, 2)}\n`;
}

/** A settings file that never stops the app from starting, and is never overwritten unread. */
export class VersionedFile<Data> {
  #data: Data | undefined;
  #writable = true;
  readonly #behind = new WriteBehind(() => this.#writeLatest());

  constructor(
    private readonly path: string,
    private readonly format: FileFormat<Data>,
    onProblem: (message: string) => void,
  ) {
    if (!existsSync(path)) return;
    try {
      this.#data = readVersioned(path, format);
    } catch (error) {
      onProblem(`${messageOf(error)} ${this.#preserve(toFailure(error).code)}`);
    }
  }

  /** Undefined when nothing is stored, or it could not be read. */
  get data(): Data | undefined {
    return this.#data;
  }

  save(data: Data): void {
    this.#data = data;
    if (this.#writable) writeVersioned(this.path, this.format, data);
  }

  /** For what changes with each keystroke. It resolves once the data is on the disk. Use this or `save`, not both. */
  async saveSoon(data: Data): Promise<void> {
    this.#data = data;
    if (this.#writable) await this.#behind.request();
  }

  /** Writes at once what `saveSoon` still holds. */
  flush(): Promise<void> {
    return this.#behind.flush();
  }

  async #writeLatest(): Promise<void> {
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    await writeWhole(this.path, [Buffer.from(textOf(this.format, this.#data as Data))]);
  }

  #preserve(code: ErrorCode): string {
    if (code === "bad-file") {
      const aside = `${this.path}.damaged-${Date.now()}`;
      try {
        renameSync(this.path, aside);
        return `It is kept as ${aside}, and Ammeter started without it.`;
      } catch {
        // It stays in place, so it must not be written.
      }
    }
    this.#writable = false;
    return "It is left untouched, so changes to it will not be saved.";
  }
}

import { createReadStream } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import type { ConfigPlace } from "../../../../../shared/amps/config-report.ts";
import { AmmeterError, toFailure, type Failure } from "../../../../../shared/base/errors.ts";
import { DEFAULT_LIMITS } from "../../../../../shared/base/limits.ts";
import { fileError } from "../../../base/files/text.ts";
import { hasVariable, value, type XmlElement } from "../element.ts";
import type { ConfigFindings } from "../findings.ts";
import { parseSize } from "../values.ts";
import { decodeXml } from "./decode.ts";
import { pacer } from "./pace.ts";
import { parseXml } from "./parse-xml.ts";
import { XmlError } from "./xml-error.ts";

export const MAX_CONFIG_BYTES = 32 * 1024 * 1024;
/** The server's default `ConfigCycleDetectionThreshold`. */
const DEFAULT_INCLUDE_BYTES = 5 * 1024 * 1024;
/** Charged for even the smallest include, so that a bomb of tiny files ends as quickly as any other. */
const LEAST_INCLUDE_BYTES = 200;

/** A file on disk, or with `bytes`, a configuration from elsewhere, which may not include local files. */
export interface ConfigInput {
  readonly file: string;
  readonly bytes?: Uint8Array;
  /** Why the bytes could not be fetched. */
  readonly failure?: Failure;
  /** Values for `${NAME}`, as the server would get from its environment or its `-D` arguments. */
  readonly variables?: Readonly<Record<string, string>>;
}

export interface LoadedConfig {
  readonly file: string;
  readonly root: XmlElement;
  /** False if an include was not read: then nothing can be concluded from what is absent. */
  readonly complete: boolean;
}

/** Reads one configuration and splices in its includes. What goes wrong becomes a finding. */
export class ConfigLoader {
  readonly #parsed = new Map<string, XmlElement | undefined>();
  readonly #located = new Map<string, { file: string; real: string } | undefined>();
  readonly #pace = pacer();
  #includeBytes = DEFAULT_INCLUDE_BYTES;
  #complete = true;

  constructor(
    private readonly input: ConfigInput,
    private readonly findings: ConfigFindings,
    /** Receives the text of each file that is read. */
    private readonly sources: Map<string, string>,
  ) {}

  async load(): Promise<LoadedConfig | undefined> {
    const { file, bytes, failure } = this.input;
    if (failure) {
      this.findings.error(failure.code, { file, line: 1 }, failure.message, "Check again, or open the file itself.");
      return undefined;
    }
    const top = await this.#parse(file, { file, line: 1 }, bytes);
    if (!top) return undefined;
    const [root, extra] = top.children;
    if (root?.name.toLowerCase() !== "ampsconfig") {
      const found = root ? `The root element is <${root.name}>, not <AMPSConfig>.` : "The file holds no XML element.";
      this.findings.error(
        "not-a-config",
        root ?? top,
        found,
        "Check the server's main file; its includes are followed.",
      );
      return undefined;
    }
    if (extra || top.text) {
      this.findings.error(
        "malformed-xml",
        extra ?? top,
        "Malformed XML: something lies outside <AMPSConfig>.",
        "Move it inside, or remove it.",
      );
    }
    const threshold = parseSize(value(root, "ConfigCycleDetectionThreshold"))?.most;
    this.#includeBytes = Math.min(threshold ?? DEFAULT_INCLUDE_BYTES, MAX_CONFIG_BYTES);
    const chain = bytes ? [] : [await realpath(file).catch(() => file)];
    return { file, root: await this.#expand(root, chain, 0), complete: this.#complete };
  }

  async #parse(file: string, wantedAt: ConfigPlace, given?: Uint8Array): Promise<XmlElement | undefined> {
    try {
      const text = decodeXml(given ?? (await readCapped(file)));
      this.sources.set(file, text);
      return await parseXml(text, file);
    } catch (error) {
      const { code, message } = toFailure(error);
      if (error instanceof XmlError) this.findings.error(code, { file, line: error.line }, message, error.fix);
      else if (code === "bad-encoding")
        this.findings.error(code, { file, line: 1 }, message, "Save the file as UTF-8.");
      else if (error instanceof AmmeterError) this.findings.error(code, wantedAt, message, "Check the path.");
      else throw error;
      return undefined;
    }
  }

  /** Copies, because one file may be included in several places. */
  async #expand(element: XmlElement, chain: readonly string[], depth: number): Promise<XmlElement> {
    const copy: XmlElement = { ...element, text: this.#filledIn(element.text), children: [] };
    for (const child of element.children) {
      await this.#pace();
      if (child.name.toLowerCase() !== "include") {
        copy.children.push(await this.#expand(child, chain, depth + 1));
        continue;
      }
      const included = await this.#include(child, chain, depth + 1);
      if (!included) this.#complete = false;
      copy.text += included?.text ?? "";
      for (const part of included?.children ?? []) {
        const parts = part.name.toLowerCase() === "ampsconfig" ? part.children : [part];
        for (const each of parts) copy.children.push(each);
      }
    }
    return copy;
  }

  #filledIn(text: string): string {
    const { variables } = this.input;
    if (!variables || !hasVariable(text)) return text;
    const fill = (written: string, name: string): string =>
      Object.hasOwn(variables, name) ? variables[name] : written;
    return text.replace(/\$\{([^{}]*)\}/g, fill).trim();
  }

  async #include(include: XmlElement, chain: readonly string[], depth: number): Promise<XmlElement | undefined> {
    if (this.#includeBytes < 0) return undefined;
    const target = await this.#locate(include);
    if (!target) return undefined;
    const { file, real } = target;
    if (chain.includes(real)) {
      this.findings.error(
        "include-cycle",
        include,
        `Including ${include.text} makes a cycle: that file is already being read.`,
        "Remove this Include.",
      );
      return undefined;
    }
    if (!this.#parsed.has(file)) this.#parsed.set(file, await this.#parse(file, include));
    this.#includeBytes -= Math.max(this.sources.get(file)?.length ?? 0, LEAST_INCLUDE_BYTES);
    if (this.#includeBytes < 0 || depth > DEFAULT_LIMITS.maxNesting) {
      this.#includeBytes = -1;
      this.findings.error(
        "include-expansion",
        include,
        "The includes expand past ConfigCycleDetectionThreshold (5MB unless set), or nest too deeply.",
        "Include each file once, or raise the threshold.",
      );
      return undefined;
    }
    const top = this.#parsed.get(file);
    return top && this.#expand(top, [...chain, real], depth);
  }

  /** The base of a relative path is not documented, so each likely one is tried. */
  async #locate(include: XmlElement): Promise<{ file: string; real: string } | undefined> {
    const mainFolder = dirname(this.input.file);
    const path = this.#filledIn(include.text)
      .replaceAll("${AMPS_CONFIG_DIRECTORY}", () => resolve(mainFolder))
      .replaceAll("${AMPS_CONFIG_PATH}", () => resolve(this.input.file));
    if (this.input.bytes || hasVariable(path)) {
      this.findings.note(
        "include-unknown",
        include,
        `Cannot tell what ${include.text} holds: its path is known only on the server. Nothing is reported as missing from this instance.`,
        "Check the output of ampServer --dump-config instead.",
      );
      return undefined;
    }
    const candidates = isAbsolute(path)
      ? [path]
      : [dirname(include.file), mainFolder, "."].map((base) => join(base, path));
    const key = candidates.join("\n");
    if (!this.#located.has(key)) this.#located.set(key, await firstRegularFile(candidates));
    const found = this.#located.get(key);
    if (!found) {
      this.findings.error(
        "include-missing",
        include,
        `The included file "${include.text}" is not beside this file, beside the main file or in the working folder.`,
        "Correct the path, or copy the file here.",
      );
    }
    return found;
  }
}

/** A device or a pipe would be read for ever. */
async function firstRegularFile(paths: readonly string[]): Promise<{ file: string; real: string } | undefined> {
  for (const file of paths) {
    const stats = await stat(file).catch(() => undefined);
    if (stats?.isFile()) return { file, real: await realpath(file) };
  }
  return undefined;
}

async function readCapped(file: string): Promise<Uint8Array> {
  const bytes = await buffer(createReadStream(file, { end: MAX_CONFIG_BYTES })).catch((error: unknown) => {
    throw fileError("read", file, error);
  });
  if (bytes.length <= MAX_CONFIG_BYTES) return bytes;
  throw new AmmeterError("too-large", `${file} is over ${MAX_CONFIG_BYTES >> 20} MB, too large for a configuration.`);
}

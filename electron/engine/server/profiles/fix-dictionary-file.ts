import { readFileSync, statSync } from "node:fs";
import { isAbsolute } from "node:path";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { STANDARD_FIX, type FixDictionary } from "../../../../shared/message-types/fix-dictionary.ts";
import { parseQuickFixDictionary } from "../../../../shared/message-types/quickfix.ts";
import { DecodeError } from "../../../../shared/message-types/tree.ts";
import { decodeText, fileError } from "../../base/files/text.ts";

const MAX_DICTIONARY_BYTES = 8 * 1024 * 1024;

/** By path. Every table of a profile asks for the same file. */
const lastRead = new Map<string, { readonly stamp: string; readonly dictionary: FixDictionary }>();

export function readFixDictionary(path: string): FixDictionary {
  if (!isAbsolute(path))
    throw new AmmeterError("bad-input", `The FIX dictionary must be a full path, which "${path}" is not.`);
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new DecodeError("it is not a file");
    if (stats.size > MAX_DICTIONARY_BYTES) throw new DecodeError(`it is over ${formatBytes(MAX_DICTIONARY_BYTES)}`);
    const stamp = `${stats.size} ${stats.mtimeMs}`;
    const known = lastRead.get(path);
    if (known?.stamp === stamp) return known.dictionary;
    const dictionary = parseQuickFixDictionary(decodeText(readFileSync(path)));
    lastRead.set(path, { stamp, dictionary });
    return dictionary;
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw fileError("read", path, cause);
    throw new AmmeterError("bad-schema", `${path} cannot be used as a QuickFIX dictionary: ${cause.message}.`, {
      cause,
    });
  }
}

/** A file that has gone bad since the profile was saved must not keep rows from being shown. */
export function fixDictionaryOf({ fixDictionary: path }: Profile): FixDictionary {
  try {
    return path ? readFixDictionary(path) : STANDARD_FIX;
  } catch (error) {
    return {
      ...STANDARD_FIX,
      problem: `FIX is shown with its standard names, and not the profile's. ${messageOf(error)}`,
    };
  }
}

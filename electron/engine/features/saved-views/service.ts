import { statSync } from "node:fs";
import { formatBytes } from "../../../../shared/base/bytes.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import { savedViewSchema, type savedViewCalls } from "../../../../shared/contract/saved-views.ts";
import { fileError } from "../../base/files/text.ts";
import { readVersioned, writeVersioned } from "../../formats/settings/versioned-file.ts";

const VIEW_FORMAT = { name: "view", schema: savedViewSchema } as const;
/** An export of rows that was picked by mistake is refused before it is read. */
const MAX_VIEW_FILE_BYTES = 4 * 1024 * 1024;

export function savedViewService(): Handlers<typeof savedViewCalls> {
  return {
    "savedView.export": ({ path, view }) => writeVersioned(path, VIEW_FORMAT, view),
    "savedView.import"({ path }) {
      try {
        if (statSync(path).size <= MAX_VIEW_FILE_BYTES) return readVersioned(path, VIEW_FORMAT);
      } catch (error) {
        throw error instanceof AmmeterError ? error : fileError("read", path, error);
      }
      throw new AmmeterError(
        "bad-file",
        `${path} is not a saved view: it is over ${formatBytes(MAX_VIEW_FILE_BYTES)}.`,
      );
    },
  };
}

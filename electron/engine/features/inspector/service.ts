import { toHex, tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import type { InspectorChoice, inspectorCalls } from "../../../../shared/contract/inspector.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { filterOnValue } from "../../../../shared/filter/index.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { identifierOf, isScalar, toJson, type FieldNode } from "../../../../shared/message-types/index.ts";
import { protoTypeNames } from "../../../../shared/message-types/protobuf.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { writeWhole } from "../../base/files/replace-file.ts";
import type { Tables } from "../../table/tables.ts";
import type { RowVersion } from "./history.ts";
import { Inspection } from "./inspection.ts";
import { readProto } from "./proto-files.ts";

const MIN_INTERVAL_MS = 150;
const MAX_INTERVAL_MS = 5000;
/** Describing a huge body is slow, so the Inspector rests in proportion and never takes over the engine. */
const REST_FACTOR = 8;
/** Hex is three times the size, and the clipboard is no place for more. */
const MAX_COPIED_HEX_BYTES = 4 * 1024 * 1024;

interface OpenInspector {
  readonly inspection: Inspection;
  choose(choice: InspectorChoice): void;
}

export function inspectorService(engine: { tables: Tables; limits: Limits }): Handlers<typeof inspectorCalls> {
  const open = new Map<string, OpenInspector>();
  let kept: Uint8Array | undefined;

  const shownBy = (inspectorId: string): { inspection: Inspection; version: RowVersion } => {
    const inspection = open.get(inspectorId)?.inspection;
    if (!inspection?.shown) throw new AmmeterError("no-row", "The Inspector is no longer showing that row.");
    return { inspection, version: inspection.shown };
  };

  return {
    "inspector.open": async ({ inspectorId, tableId, key, removedTableId, choice }, { signal, update }) => {
      let timer: NodeJS.Timeout | undefined;
      let notBefore = 0;
      const send = (): void => {
        clearTimeout(timer);
        timer = undefined;
        const started = performance.now();
        update(inspection.describe(choice));
        const ended = performance.now();
        notBefore = ended + Math.min(MAX_INTERVAL_MS, Math.max(MIN_INTERVAL_MS, (ended - started) * REST_FACTOR));
      };
      // A failure in a timer must end this call, not the engine.
      let fail: (error: unknown) => void;
      const failed = new Promise<never>((_, reject) => (fail = reject));
      const schedule = (): void => {
        timer ??= setTimeout(
          () => {
            try {
              send();
            } catch (error) {
              fail(error);
            }
          },
          Math.max(0, notBefore - performance.now()),
        );
      };
      const removed = removedTableId === undefined ? undefined : engine.tables.table(removedTableId);
      const table = engine.tables.table(tableId);
      const inspection = new Inspection(table, key, {
        maxHistoryEntries: engine.limits.maxHistoryEntries,
        onChange: schedule,
        removed,
        pausedRow: engine.tables.pausedRows(tableId)?.rows.get(key),
      });
      const choose = (next: InspectorChoice): void => {
        choice = next;
        send();
      };
      open.set(inspectorId, { inspection, choose });
      try {
        send();
        await Promise.race([untilAborted(signal), failed]);
      } finally {
        clearTimeout(timer);
        inspection.close();
        if (open.get(inspectorId)?.inspection === inspection) open.delete(inspectorId);
      }
    },

    "inspector.choose": ({ inspectorId, choice }) => open.get(inspectorId)?.choose(choice),

    "inspector.keep": ({ inspectorId }) => void (kept = shownBy(inspectorId).version.row.body),

    "inspector.saveKept": async ({ path }) => {
      const body = kept;
      if (!body) throw new AmmeterError("no-row", "There is no body to save.");
      kept = undefined;
      await writeWhole(path, [body]);
      return { byteLength: body.length };
    },

    "inspector.text": ({ inspectorId, as, positions }) => {
      const { inspection, version } = shownBy(inspectorId);
      if (positions || as === "json") {
        const { node } = fieldAt(inspection, version, positions ?? []);
        return { text: isScalar(node) && positions ? node.text : toJson(node, "  "), hex: node.kind === "bytes" };
      }
      const { body } = version.row;
      // A clipboard's text ends at a zero byte on some systems.
      const text = as === "hex" || body.includes(0) ? undefined : tryDecodeUtf8(body);
      if (text !== undefined) return { text, hex: false };
      if (body.length > MAX_COPIED_HEX_BYTES) {
        throw new AmmeterError("too-large", "The body is too large to copy as hex. Save it to a file instead.");
      }
      return { text: toHex(body), hex: true };
    },

    "inspector.clause": ({ inspectorId, positions, exclude }) => {
      const { inspection, version } = shownBy(inspectorId);
      const { node, path } = fieldAt(inspection, version, positions);
      const identifier = identifierOf(path);
      return identifier && filterOnValue(identifier, node, exclude);
    },

    "inspector.protoTypes": ({ files }) => protoTypeNames(files),

    "inspector.readProto": ({ path }) => readProto(path),
  };
}

function fieldAt(
  inspection: Inspection,
  version: RowVersion,
  positions: number[],
): { node: FieldNode; path: string[] } {
  const decoded = inspection.decode(version);
  let node = decoded.tree;
  const path: string[] = [];
  for (const position of positions) {
    if (node?.kind === "object") {
      path.push(node.entries[position]?.name);
      node = node.entries[position]?.value;
    } else {
      node = node?.kind === "array" ? node.items[position] : undefined;
    }
  }
  if (!node) throw new AmmeterError("no-field", decoded.error ?? "That field is no longer in the row.");
  return { node, path };
}

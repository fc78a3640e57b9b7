import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { formatBytes, tryDecodeUtf8 } from "../../../../shared/base/bytes.ts";
import type { Provenance } from "../../../../shared/contract/provenance.ts";
import { sortOrderOf, type tableCalls } from "../../../../shared/contract/table.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import { compileFilter } from "../../../../shared/filter/index.ts";
import { deferred } from "../../../amps/transport/deferred.ts";
import { NONE } from "../../table/arrays.ts";
import { findRows } from "../../table/find.ts";
import { FilterLens } from "../../table/lenses/filter-lens.ts";
import type { RowReader } from "../../table/row-source.ts";
import { inSlices } from "../../base/slices.ts";
import type { Tables } from "../../table/tables.ts";
import { Viewport } from "../../table/viewport.ts";
import { distinctValues } from "./distinct-values.ts";
import { followTable } from "./follow-table.ts";

const PROVENANCE_INTERVAL_MS = 200;
const DISTINCT_INTERVAL_MS = 400;
const HIDDEN_INTERVAL_MS = 30;
const MAX_COPY_BYTES = 64 * 1024 * 1024;
/** Fewer rows than this are read in one go, which is as consistent as a snapshot and cheaper. */
const MIN_SNAPSHOT_ROWS = 64;

export function tableService({ tables }: { readonly tables: Tables }): Handlers<typeof tableCalls> {
  const { viewports } = tables;

  function viewportOf(viewportId: string): Viewport {
    const viewport = viewports.get(viewportId);
    if (!viewport) throw new AmmeterError("no-table", "That view has been closed.");
    return viewport;
  }

  /** Runs `read` for 0 to `count - 1` on rows that stand still meanwhile. */
  async function readEach(
    viewportId: string,
    count: number,
    signal: AbortSignal,
    read: (rows: RowReader, step: number) => void,
  ): Promise<void> {
    const viewport = viewportOf(viewportId);
    if (count < MIN_SNAPSHOT_ROWS) for (let step = 0; step < count; step++) read(viewport.rows, step);
    else await viewport.withStillRows((rows) => inSlices(count, (step) => read(rows, step), { signal }));
  }

  async function copyRows<Item>(
    { viewportId, keys }: { viewportId: string; keys: readonly string[] },
    signal: AbortSignal,
    read: (rows: RowReader, index: number) => { item: Item; size: number },
  ): Promise<Item[]> {
    const found: { index: number; item: Item }[] = [];
    let total = 0;
    await readEach(viewportId, keys.length, signal, (rows, step) => {
      const index = rows.indexOf(keys[step]);
      if (index === NONE) return;
      const { item, size } = read(rows, index);
      total += size;
      if (total > MAX_COPY_BYTES) {
        throw new AmmeterError("too-large", `That is over ${formatBytes(MAX_COPY_BYTES)}. Export the rows instead.`);
      }
      found.push({ index, item });
    });
    return found.sort((a, b) => a.index - b.index).map(({ item }) => item);
  }

  return {
    async "table.open"({ tableId, viewportId }, { signal, update }) {
      const failure = deferred();
      const viewport = new Viewport(tables.get(tableId), update, failure.reject);
      viewports.set(viewportId, viewport);
      try {
        await Promise.race([untilAborted(signal), failure.promise]);
      } finally {
        viewports.delete(viewportId);
        viewport.close();
      }
    },

    async "table.provenance"({ tableId }, { signal, update }) {
      let sent: Provenance | undefined;
      while (!signal.aborted) {
        const provenance = tables.provenanceOf(tableId);
        if (!isDeepStrictEqual(provenance, sent)) update((sent = provenance));
        await sleep(PROVENANCE_INTERVAL_MS);
      }
    },

    "table.show": (request) => viewports.get(request.viewportId)?.show(request),

    "table.sort": ({ viewportId, sort }, { signal, update }) =>
      viewportOf(viewportId).sort(sortOrderOf(sort), { signal, onProgress: everyTenth(update) }),

    async "table.filter"({ tableId, filter }, { signal }) {
      const { shown } = tables.table(tableId);
      const before = shown.localFilter;
      await shown.filter(filter.trim() === "" ? undefined : compileFilter(filter), { signal });
      for (const viewport of viewports.values()) {
        if (viewport.source === shown && shown.localFilter !== before) viewport.showRearranged();
      }
      return { isApplied: true };
    },

    "table.followDistinct"(query, { signal, update }) {
      const table = tables.table(query.tableId);
      return followTable(table, DISTINCT_INTERVAL_MS, signal, async () =>
        update(await distinctValues(table, query, signal)),
      );
    },

    "table.followHidden"({ tableId, keys }, { signal, update }) {
      const table = tables.table(tableId);
      const { shown } = table;
      const isHidden = (key: string): boolean => shown.indexOf(key) === NONE && table.has(key);
      return followTable(shown, HIDDEN_INTERVAL_MS, signal, async () => {
        const missing: string[] = [];
        await inSlices(keys.length, (nth) => void (isHidden(keys[nth]) && missing.push(keys[nth])), { signal });
        // A row that was just written is out of a filter with a pattern until it has been tried again.
        if (shown.rowSet instanceof FilterLens) await shown.rowSet.settled();
        const hidden = missing.filter(isHidden);
        if (hidden.length > 0) update(hidden);
      });
    },

    "table.indexOf": ({ viewportId, key }) => viewportOf(viewportId).rows.indexOf(key),

    async "table.keys"({ viewportId, first, count }, { signal }) {
      const keys: string[] = [];
      await readEach(viewportId, count, signal, (rows, step) => {
        if (first + step < rows.rowCount) keys.push(rows.keyAt(first + step));
      });
      return keys;
    },

    async "table.find"({ viewportId, ...query }, { signal, update }) {
      const viewport = viewportOf(viewportId);
      const dropped = viewport.source.dropped ?? 0;
      const found = await viewport.withStillRows((rows) =>
        findRows(rows, { ...query, columnsOnScreen: viewport.columnsOnScreen }, signal, (sofar) =>
          update({ ...sofar, dropped }),
        ),
      );
      return { ...found, dropped };
    },

    "table.cells": (args, { signal }) =>
      copyRows(args, signal, (rows, index) => {
        const cells = rows.cellsAt(index, args.columnIds);
        return { item: cells, size: cells.reduce((sum, cell) => sum + cell.text.length + 16, 0) };
      }),

    "table.bodies": (args, { signal }) =>
      copyRows(args, signal, (rows, index) => {
        const body = rows.bodyAt?.(index) ?? new Uint8Array();
        const text = tryDecodeUtf8(body);
        const item = { text: text ?? Buffer.from(body).toString("hex").toUpperCase(), hex: text === undefined };
        return { item, size: item.text.length };
      }),
  };
}

function everyTenth(report: (share: number) => void): (share: number) => void {
  let reported = 0;
  return (share) => {
    if (share - reported >= 0.1) report((reported = share));
  };
}

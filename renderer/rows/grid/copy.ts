import type { Cell, GridColumn } from "../../../shared/contract/table.ts";
import { plural } from "../../../shared/base/format.ts";
import { engine } from "../../platform/ipc.ts";
import { copyText, toast } from "../../ui/toast.tsx";
import { cellText } from "./cell-text.ts";
import type { GridController } from "./controller.ts";
import { tabSeparated } from "./tab-separated.ts";

const GONE = "Nothing was copied: the selected rows have left the view.";

export async function wholeCell(grid: GridController, key: string, columnId: string): Promise<Cell | undefined> {
  const { viewportId } = grid.viewport;
  const [cells] = await engine.call("table.cells", { viewportId, keys: [key], columnIds: [columnId] });
  return cells?.[0];
}

export async function copyCell(grid: GridController, cell: Cell | undefined): Promise<void> {
  if (!cell) return toast(GONE, "warn");
  await copyText(cellText(cell, grid.painter.zone), cell.cutChars ? "the start of the value" : "the value");
}

export async function copyRows(grid: GridController, keys: string[]): Promise<void> {
  const columns: GridColumn[] = grid.columns.visible;
  const columnIds = columns.map((column) => column.id);
  const rows = await engine.call("table.cells", { viewportId: grid.viewport.viewportId, keys, columnIds });
  if (rows.length === 0) return toast(GONE, "warn");
  const header = columns.map((column): Cell => ({ kind: "string", text: column.name }));
  await copyText(tabSeparated([header, ...rows], grid.painter.zone), plural(rows.length, "row"));
}

export async function copyBodies(grid: GridController, keys: string[]): Promise<void> {
  const bodies = await engine.call("table.bodies", { viewportId: grid.viewport.viewportId, keys });
  if (bodies.length === 0) return toast(GONE, "warn");
  const inHex = bodies.filter((body) => body.hex).length;
  const what = plural(bodies.length, "body", "bodies");
  await copyText(
    bodies.map((body) => body.text).join("\n"),
    inHex > 0 ? `${what} (${inHex} in hex, as not text)` : what,
  );
}

import type { ICellRendererComp, ICellRendererParams } from "ag-grid-community";
import type { ColumnFormat } from "../../../shared/contract/arrangement.ts";
import type { Cell } from "../../../shared/contract/table.ts";
import type { TimeZone } from "../../../shared/base/time.ts";
import { cellClasses, shownText, today } from "./cell-text.ts";
import { formatted } from "./column-format.ts";
import { FLASH_MS, type ViewportClient } from "./viewport-client.ts";
import { rowElements, rowIndexOf } from "./ag-grid-dom.ts";

/** One cell of AG Grid, which stands for a position and not for a row of the table. */
export class CellView implements ICellRendererComp {
  readonly element = document.createElement("span");
  readonly textNode = this.element.appendChild(document.createTextNode(""));
  rowIndex = 0;
  columnId = "";
  painted: Cell | undefined;
  flashing = false;
  meaning: string | undefined;
  #painter!: Painter;

  init({ node, column, context }: ICellRendererParams<unknown, unknown, { painter: Painter }>): void {
    this.rowIndex = node.rowIndex ?? 0;
    this.columnId = column!.getColId();
    this.#painter = context.painter;
    this.#painter.add(this);
  }

  /** A style paints it, so that it is no part of the cell's text. */
  showMeaning(meaning: string | undefined): void {
    this.meaning = meaning;
    if (meaning) this.element.dataset.meaning = meaning;
    else delete this.element.dataset.meaning;
  }

  getGui(): HTMLElement {
    return this.element;
  }

  refresh(): boolean {
    return true;
  }

  destroy(): void {
    this.#painter.remove(this);
  }
}

/** Writes rows straight into the cells on screen, touching only what differs. It costs far less than a refresh. */
export class Painter {
  readonly #views = new Set<CellView>();
  #zone: TimeZone = "UTC";
  #findText = "";
  #fadeTimer = 0;
  #day = today(this.#zone);
  /** After midnight, times that stood without a date need one. */
  readonly #dayTimer = window.setInterval(() => this.#day !== today(this.#zone) && this.restyle({}), 60_000);
  readonly #ageTimer = window.setInterval(() => this.#paintAges(), 1000);

  constructor(
    private readonly root: HTMLElement,
    private readonly viewport: ViewportClient,
    private readonly isSelected: (key: string) => boolean,
    private readonly formatOf: (columnId: string) => ColumnFormat | undefined,
  ) {}

  get zone(): TimeZone {
    return this.#zone;
  }

  add(view: CellView): void {
    this.#views.add(view);
    this.#paintCell(view, performance.now());
  }

  remove(view: CellView): void {
    this.#views.delete(view);
  }

  restyle({ zone = this.#zone, findText = this.#findText }: { zone?: TimeZone; findText?: string }): void {
    this.#zone = zone;
    this.#day = today(zone);
    this.#findText = findText.toLowerCase();
    for (const view of this.#views) if (view.painted) this.#write(view, view.painted, view.flashing);
  }

  paint(): void {
    const nowMs = performance.now();
    for (const view of this.#views) this.#paintCell(view, nowMs);
    this.paintSelection();
  }

  paintSelection(): void {
    for (const element of rowElements(this.root)) this.paintRow(element, rowIndexOf(element));
  }

  paintRow(element: Element, index: number): void {
    const row = this.viewport.rowAt(index);
    const selected = String(row !== undefined && this.isSelected(row.key));
    if (element.ariaSelected !== selected) element.ariaSelected = selected;
  }

  stop(): void {
    clearTimeout(this.#fadeTimer);
    clearInterval(this.#dayTimer);
    clearInterval(this.#ageTimer);
  }

  #paintAges(): void {
    if (this.root.ownerDocument.hidden || !this.root.checkVisibility()) return;
    for (const view of this.#views) {
      if (this.formatOf(view.columnId) === "age") this.#write(view, view.painted, view.flashing);
    }
  }

  #paintCell(view: CellView, nowMs: number): void {
    const row = this.viewport.rowAt(view.rowIndex);
    const cell = this.viewport.cellOf(row, view.columnId);
    const flashing = nowMs - (row?.changedAtMs?.get(view.columnId) ?? -Infinity) < FLASH_MS;
    // A flash is on or off: fading it would repaint the grid with every frame.
    if (flashing) this.#fadeTimer ||= window.setTimeout(() => this.#fade(), FLASH_MS / 3);
    if (cell !== view.painted || flashing !== view.flashing) this.#write(view, cell, flashing);
  }

  #fade(): void {
    this.#fadeTimer = 0;
    const nowMs = performance.now();
    for (const view of this.#views) if (view.flashing) this.#paintCell(view, nowMs);
  }

  #write(view: CellView, sent: Cell | undefined, flashing: boolean): void {
    const cell = sent && formatted(sent, this.formatOf(view.columnId));
    view.painted = sent;
    view.flashing = flashing;
    const text = cell ? shownText(cell, this.#zone) : "";
    const found = this.#findText !== "" && sent?.kind !== "time" && sent?.text.toLowerCase().includes(this.#findText);
    const classes = `${cell ? cellClasses(cell) : "grid-value"}${flashing ? " grid-flash" : ""}${found ? " grid-found" : ""}`;
    if (view.textNode.data !== text) view.textNode.data = text;
    if (view.meaning !== cell?.meaning) view.showMeaning(cell?.meaning);
    if (view.element.className !== classes) view.element.className = classes;
  }
}

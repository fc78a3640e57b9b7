// All that the grid knows of AG Grid's elements, which are no part of its API. The style sheet of the same name holds
// the rules that name them. package.json pins AG Grid's version: check both files when it changes.
import "./ag-grid-dom.css";

/** Where an element lies in the grid. */
export interface GridPlace {
  /** The cell or the header. */
  readonly element?: HTMLElement;
  readonly columnId?: string;
  /** Absent in the header. */
  readonly index?: number;
}

export function placeOfElement(target: Element): GridPlace {
  const element = target.closest<HTMLElement>("[col-id]") ?? undefined;
  const row = target.closest("[row-index]");
  return { element, columnId: element && columnIdOf(element), index: row ? rowIndexOf(row) : undefined };
}

export function isResizeHandle(target: Element): boolean {
  return target.closest(".ag-header-cell-resize") !== null;
}

export function rowElements(root: Element): Iterable<Element> {
  return root.querySelectorAll(".ag-row[row-index]");
}

export function rowIndexOf(row: Element): number {
  return Number(row.getAttribute("row-index"));
}

/** Undefined unless the keyboard is on a row of this grid. */
export function focusedRowIndex(root: Element): number | undefined {
  const row = root.ownerDocument.activeElement?.closest(".ag-row");
  return row && root.contains(row) ? rowIndexOf(row) : undefined;
}

export function headerElements(root: Element): Iterable<Element> {
  return root.querySelectorAll(".ag-header-cell[col-id]");
}

const ESCAPED: Readonly<Record<string, string>> = {
  "&amp;": "&",
  "&lt;": "<",
  "&gt;": ">",
  "&quot;": '"',
  "&#39;": "'",
};

/** AG Grid escapes the id for HTML before it sets the attribute. */
export function columnIdOf(cellOrHeader: Element): string {
  return cellOrHeader.getAttribute("col-id")!.replace(/&(?:amp|lt|gt|quot|#39);/g, (entity) => ESCAPED[entity]);
}

/** The element that scrolls the rows. */
export function scrollingElement(root: Element): HTMLElement {
  return root.querySelector(".ag-grid-viewport")!;
}

/** Each scrollbar is an element of its own, which AG Grid keeps in step with the rows. */
export function horizontalScrollbar(root: Element): HTMLElement {
  return root.querySelector(".ag-body-horizontal-scroll-viewport")!;
}

export function verticalScrollbar(root: Element): HTMLElement {
  return root.querySelector<HTMLElement>(".ag-body-vertical-scroll-viewport")!;
}

import type { GridApi } from "ag-grid-community";
import { HEADER_PX, ROW_PX } from "./ag-grid.ts";

/** For this long after the operator scrolls, the grid does not scroll by itself. */
const HANDS_OFF_MS = 400;

/** The vertical position in rows. Past the tallest element that a browser allows, a pixel stands for several. */
export class Scroller {
  readonly #element: HTMLElement;
  #ownScrollTop = 0;
  #scrolledAtMs = -Infinity;

  constructor(
    root: HTMLElement,
    private readonly api: GridApi,
  ) {
    this.#element = root.querySelector(".ag-grid-viewport")!;
  }

  /** Reads the layout, so call it before changing any cell. */
  measure(): { top: number; pageRows: number; atEnd: boolean; handsOff: boolean } {
    const { scrollTop, scrollHeight, clientHeight } = this.#element;
    const nowMs = performance.now();
    if (scrollTop !== this.#ownScrollTop) this.#scrolledAtMs = nowMs;
    this.#ownScrollTop = scrollTop;
    const range = scrollHeight - clientHeight;
    const stretch = Math.max(1, (this.api.getDisplayedRowCount() * ROW_PX + HEADER_PX - clientHeight) / (range || 1));
    return {
      top: Math.round((scrollTop * stretch) / ROW_PX),
      pageRows: Math.max(1, Math.floor((clientHeight - HEADER_PX) / ROW_PX)),
      atEnd: range - scrollTop < ROW_PX / 2,
      handsOff: nowMs - this.#scrolledAtMs < HANDS_OFF_MS,
    };
  }

  reveal(index: number, position?: "top" | "middle" | "bottom"): void {
    const count = this.api.getDisplayedRowCount();
    if (count === 0) return;
    this.api.ensureIndexVisible(Math.max(0, Math.min(index, count - 1)), position);
    this.#ownScrollTop = this.#element.scrollTop;
  }
}

import type { GridApi } from "ag-grid-community";
import { HEADER_PX, ROW_PX } from "./ag-grid.ts";
import { horizontalScrollbar, scrollingElement, verticalScrollbar } from "./ag-grid-dom.ts";

/** For this long after the operator scrolls, the grid does not scroll by itself. */
const HANDS_OFF_MS = 400;
/** Past 16 million pixels a scroll position is a rounded float, and may be off by this much. */
const ROUNDING_PX = 8;

/** The vertical position in rows. Past the tallest element that a browser allows, a pixel stands for several. */
export class Scroller {
  readonly #element: HTMLElement;
  #ownScrollTop = 0;
  #scrolledAtMs = -Infinity;
  /** Only scrolling ends it, and not a grid that shrinks or gains rows. */
  #atEnd = true;
  #isScrollbarAtEnd = false;

  constructor(
    private readonly root: HTMLElement,
    private readonly api: GridApi,
  ) {
    this.#element = scrollingElement(root);
    const scrollbar = verticalScrollbar(root);
    scrollbar.addEventListener("scroll", () => this.#finishAtEnd(scrollbar));
  }

  /** Reads the layout, so call it before changing any cell. */
  measure(): { top: number; pageRows: number; atEnd: boolean; handsOff: boolean } {
    const { scrollTop, scrollHeight, clientHeight } = this.#element;
    const nowMs = performance.now();
    const hasScrolled = scrollTop !== this.#ownScrollTop;
    if (hasScrolled) this.#scrolledAtMs = nowMs;
    this.#ownScrollTop = scrollTop;
    const range = scrollHeight - clientHeight;
    this.#atEnd = (this.#atEnd && !hasScrolled) || range - scrollTop < ROW_PX / 2;
    const stretch = Math.max(1, (this.api.getDisplayedRowCount() * ROW_PX + HEADER_PX - clientHeight) / (range || 1));
    return {
      top: Math.round((scrollTop * stretch) / ROW_PX),
      pageRows: Math.max(1, Math.floor((clientHeight - HEADER_PX) / ROW_PX)),
      atEnd: this.#atEnd,
      handsOff: nowMs - this.#scrolledAtMs < HANDS_OFF_MS,
    };
  }

  /** With no position, scrolls as little as it can. */
  reveal(index: number, position?: "top" | "bottom"): void {
    const count = this.api.getDisplayedRowCount();
    if (count === 0) return;
    // Asked to scroll past the end of a stretched grid, AG Grid lays the rows out as if it had.
    const isEnd = index >= (position === "top" ? count - this.measure().pageRows : count - 1);
    this.api.ensureIndexVisible(isEnd ? count - 1 : Math.max(0, index), isEnd ? "bottom" : position);
    // Just after a resize it works from the old height, and stops short.
    if (isEnd) this.#element.scrollTop = this.#element.scrollHeight;
    this.#atEnd = false;
    this.#ownScrollTop = this.#element.scrollTop;
    this.measure();
  }

  /**
   * For a moment after a scrollbar has moved, AG Grid takes no notice of the wheel, and draws no rows where that led.
   * It does follow the scrollbar there.
   */
  catchUp(): void {
    const { scrollTop, scrollLeft } = this.#element;
    const [vertical, horizontal] = [verticalScrollbar(this.root), horizontalScrollbar(this.root)];
    if (Math.abs(vertical.scrollTop - scrollTop) > ROUNDING_PX) vertical.scrollTop = scrollTop;
    if (Math.abs(horizontal.scrollLeft - scrollLeft) > ROUNDING_PX) horizontal.scrollLeft = scrollLeft;
  }

  /** The browser rounds a very tall scrollbar's end down by some pixels, which stretched would cut the last row. */
  #finishAtEnd({ scrollTop, scrollHeight, clientHeight }: HTMLElement): void {
    const isStretched = this.api.getDisplayedRowCount() * ROW_PX > scrollHeight + ROW_PX;
    const isAtEnd = isStretched && scrollHeight - clientHeight - scrollTop <= ROUNDING_PX;
    // Only on arriving, since revealing the row moves the scrollbar in turn. AG Grid places its rows first.
    if (isAtEnd && !this.#isScrollbarAtEnd) requestAnimationFrame(() => this.#uncoverLastRow());
    this.#isScrollbarAtEnd = isAtEnd;
  }

  #uncoverLastRow(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#element;
    const hiddenPx = scrollHeight - clientHeight - scrollTop;
    if (hiddenPx > 2 && hiddenPx < 2 * ROW_PX) this.reveal(this.api.getDisplayedRowCount() - 1);
  }
}

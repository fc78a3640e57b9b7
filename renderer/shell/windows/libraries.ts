// Radix, cmdk, uPlot and AG Grid take it that a page has one window. All that makes them work in a second is here.
import { operatorDocument } from "../../platform/windows.ts";

/** Makes a new window fit for them, until `signal` aborts. */
export function adaptLibraries(added: Window, signal: AbortSignal): void {
  followFocusAcrossWindows();
  echoInput(added, signal);
  echoChartDrags(added, signal);
  makeElementsHere(added.document);
  observeSizesHere(added as Window & typeof globalThis, signal);
}

/** Menus and dialogs ask the global document whether an element has taken the focus. */
function followFocusAcrossWindows(): void {
  Object.defineProperty(document, "activeElement", {
    configurable: true,
    get: () => Reflect.get(Document.prototype, "activeElement", operatorDocument()),
  });
}

/** A menu starts on its first item only if the global document has heard a key since it last heard the pointer. */
function echoInput(added: Window, signal: AbortSignal): void {
  const options = { capture: true, signal };
  added.addEventListener("keydown", () => document.dispatchEvent(new KeyboardEvent("keydown")), options);
  added.addEventListener("pointerdown", () => document.dispatchEvent(new PointerEvent("pointermove")), options);
}

/** A drag over a chart ends only when the global document hears the button go up. */
function echoChartDrags(added: Window, signal: AbortSignal): void {
  const echo = (event: MouseEvent): boolean => document.dispatchEvent(new MouseEvent("mouseup", event));
  const onDown = ({ target }: MouseEvent): void => {
    if ((target as Element).closest?.(".uplot")) added.addEventListener("mouseup", echo, { once: true, signal });
  };
  added.addEventListener("mousedown", onDown, { capture: true, signal });
}

/** An element made by another window fails `instanceof`, and keeps that window in memory after it has closed. */
function makeElementsHere(added: Document): void {
  added.createElement = (name: string) => added.adoptNode(document.createElement(name));
  added.createElementNS = ((space: string, name: string) =>
    added.adoptNode(document.createElementNS(space, name))) as Document["createElementNS"];
}

/**
 * An observer dies with the window that made it, and a tab outlives its window. So the main window makes them all.
 * It looks at sizes only when it draws a frame, and is asked for one whenever this window changes.
 */
function observeSizesHere(added: Window & typeof globalThis, signal: AbortSignal): void {
  added.ResizeObserver = ResizeObserver;
  let isAsked = false;
  const askForFrame = (): void => {
    if (isAsked) return;
    isAsked = true;
    added.requestAnimationFrame(() => requestAnimationFrame(() => (isAsked = false)));
  };
  const changes = new MutationObserver(askForFrame);
  changes.observe(added.document.body, { childList: true, subtree: true, attributeFilter: ["style"] });
  added.addEventListener("resize", askForFrame, { signal });
  signal.addEventListener("abort", () => changes.disconnect());
}

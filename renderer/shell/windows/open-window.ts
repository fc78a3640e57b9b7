// A second window is an empty page that this one fills. It runs no script of its own.
import { TAB_WINDOW_PREFIX, type Bounds } from "../../../shared/contract/workspace.ts";
import { newId } from "../../platform/layout.ts";
import { adaptLibraries } from "./libraries.ts";

export const NEW_WINDOW_SIZE = { width: 1000, height: 700 };

const opened = new Set<Window>();

export function boundsOf({ screenX, screenY, outerWidth, outerHeight }: Window): Bounds {
  return { x: screenX, y: screenY, width: outerWidth, height: outerHeight };
}

/** Takes a point of the screen. */
export function isOverAWindow(atX: number, atY: number): boolean {
  return [window, ...opened]
    .map(boundsOf)
    .some(({ x, y, width, height }) => atX >= x && atX <= x + width && atY >= y && atY <= y + height);
}

/** Resolves once it has its styles. Aborting `signal` closes it. */
export async function openWindow(bounds: Bounds | undefined, signal: AbortSignal): Promise<Window> {
  const features = Object.entries(bounds ?? NEW_WINDOW_SIZE).map(([name, value]) => `${name}=${value}`);
  const added = window.open("about:blank", TAB_WINDOW_PREFIX + newId(), features.join());
  if (!added) throw new Error("Another window could not be opened.");
  opened.add(added);
  signal.addEventListener("abort", () => {
    opened.delete(added);
    added.close();
  });
  // An empty page is in quirks mode, and nothing but writing it anew gives it a doctype.
  added.document.write(
    '<!doctype html><html lang="en"><title>Ammeter</title><body><div id="root"></div></body></html>',
  );
  added.document.close();
  adaptLibraries(added, signal);
  await mirrorStyles(added.document, signal);
  return added;
}

/** The grid and the editors add style sheets as they go, and the theme can change. */
async function mirrorStyles(target: Document, signal: AbortSignal): Promise<void> {
  const copies = new Map<Element, Element>();
  const mirror = (): void => {
    target.documentElement.dataset.theme = document.documentElement.dataset.theme;
    for (const [source, copy] of copies) {
      if (source.isConnected) continue;
      copy.remove();
      copies.delete(source);
    }
    // From the last, so that a new sheet can be put before its successor: their order decides between equal rules.
    let next: Element | null = null;
    for (const source of [...document.head.querySelectorAll("style, link[rel=stylesheet]")].reverse()) {
      const copy: Element = copies.get(source) ?? target.head.insertBefore(copyOf(source), next);
      if (copy.textContent !== source.textContent) copy.textContent = source.textContent;
      copies.set(source, copy);
      next = copy;
    }
  };
  const changes = new MutationObserver(mirror);
  changes.observe(document.head, { childList: true, subtree: true, characterData: true });
  changes.observe(document.documentElement, { attributeFilter: ["data-theme"] });
  signal.addEventListener("abort", () => changes.disconnect());
  mirror();
  const loaded = (link: HTMLLinkElement): Promise<unknown> =>
    new Promise((done) => (link.onload = link.onerror = done));
  await Promise.all([...target.head.querySelectorAll("link")].map(loaded));
}

function copyOf(source: Element): Element {
  const copy = source.cloneNode(true) as Element;
  if (source instanceof HTMLLinkElement) copy.setAttribute("href", source.href);
  return copy;
}

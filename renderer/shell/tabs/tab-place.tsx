import { EditorView } from "@codemirror/view";
import { useLayoutEffect, useRef, type ReactNode } from "react";
import { create } from "zustand";

// A tab is rendered into a host element of its own, which lives from the tab's opening to its closing. A place on
// screen only borrows that element, so places can come and go without React unmounting the tab and ending its calls.
const hosts = new Map<string, HTMLElement>();

/** By tab, the document in which it was last shown. */
export const useTabDocuments = create<Readonly<Record<string, Document | undefined>>>(() => ({}));

/** Where the hosts wait that no place shows. Nothing in it is laid out or painted. */
const backstage = document.body.appendChild(Object.assign(document.createElement("div"), { hidden: true }));

/** An element forgets how far it was scrolled when it changes documents, and when it is moved out of sight. */
const scrolled = new WeakMap<Element, ScrollToOptions>();

function rememberScroll(event: Event): void {
  const element = event.target as Element;
  if (element.clientHeight > 0) scrolled.set(element, { top: element.scrollTop, left: element.scrollLeft });
}

export function hostOf(tabId: string): HTMLElement {
  let host = hosts.get(tabId);
  if (!host) {
    host = Object.assign(document.createElement("div"), { className: "fill", id: `panel-${tabId}`, role: "tabpanel" });
    host.setAttribute("aria-labelledby", `tab-${tabId}`);
    host.addEventListener("scroll", rememberScroll, { capture: true, passive: true });
    hosts.set(tabId, backstage.appendChild(host));
  }
  return host;
}

export function removeHost(tabId: string): void {
  hosts.get(tabId)?.remove();
  hosts.delete(tabId);
  useTabDocuments.setState(({ [tabId]: _closed, ...rest }) => rest, true);
}

/** Takes the tabs out of a window that is closing. */
export function rescueHosts(closing: Document): void {
  for (const host of hosts.values()) if (host.ownerDocument === closing) move(host, backstage);
}

/** Shows an open tab here. The tab goes on running when this is gone. */
export function TabPlace({ tabId }: { readonly tabId: string }): ReactNode {
  const place = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const element = place.current!;
    const host = hostOf(tabId);
    move(host, element);
    restoreScroll(host);
    useTabDocuments.setState({ [tabId]: element.ownerDocument });
    return () => {
      // Another place may have taken the tab already.
      if (host.parentNode === element) move(host, backstage);
    };
  }, [tabId]);
  return <div ref={place} className="fill" />;
}

function restoreScroll(host: HTMLElement): void {
  for (const element of host.querySelectorAll("*")) if (scrolled.has(element)) element.scrollTo(scrolled.get(element));
}

function move(host: HTMLElement, parent: HTMLElement): void {
  // Unlike `append`, `moveBefore` keeps the focus, but it works only within one document.
  if (host.getRootNode() === parent.getRootNode()) return parent.moveBefore(host, null);
  parent.append(host);
  for (const editor of host.querySelectorAll<HTMLElement>(".cm-editor")) {
    EditorView.findFromDOM(editor)?.setRoot(parent.ownerDocument);
  }
}

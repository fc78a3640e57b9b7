import { useLayoutEffect, useRef, type ReactNode } from "react";

// A tab is rendered into a host element of its own, which lives from the tab's opening to its closing. A place on
// screen only borrows that element, so places can come and go without React unmounting the tab and ending its calls.
const hosts = new Map<string, HTMLElement>();

/** Where the hosts wait that no place shows. */
const backstage = document.body.appendChild(Object.assign(document.createElement("div"), { hidden: true }));

export function hostOf(tabId: string): HTMLElement {
  let host = hosts.get(tabId);
  if (!host) {
    host = Object.assign(document.createElement("div"), { className: "fill", id: `panel-${tabId}`, role: "tabpanel" });
    host.setAttribute("aria-labelledby", `tab-${tabId}`);
    hosts.set(tabId, backstage.appendChild(host));
  }
  return host;
}

export function removeHost(tabId: string): void {
  hosts.get(tabId)?.remove();
  hosts.delete(tabId);
}

/** Shows an open tab here. The tab goes on running when this is gone. */
export function TabPlace({ tabId }: { readonly tabId: string }): ReactNode {
  const place = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const element = place.current!;
    const host = hostOf(tabId);
    move(host, element);
    return () => {
      // Another place may have taken the tab already.
      if (host.parentNode === element) move(host, backstage);
    };
  }, [tabId]);
  return <div ref={place} className="fill" />;
}

function move(host: HTMLElement, parent: HTMLElement): void {
  // Unlike `append`, `moveBefore` keeps what is scrolled, but it works only within one document.
  if (host.getRootNode() === parent.getRootNode()) parent.moveBefore(host, null);
  else parent.append(host);
}

import { useState, type DragEvent, type ReactNode } from "react";
import type { Pane } from "../../../shared/contract/workspace.ts";
import { SIDES, type Side } from "../../platform/layout.ts";
import { acceptDrag, dropTab, useDraggedTab } from "../tabs/tab-drag.ts";

/** Within this share of a pane from its edge, a drop splits it. */
const EDGE_SHARE = 0.25;

type Zone = Side | "middle";

function zoneAt({ currentTarget, clientX, clientY }: DragEvent): Zone {
  const { left, top, width, height } = currentTarget.getBoundingClientRect();
  const [x, y] = [(clientX - left) / width, (clientY - top) / height];
  const distances = { left: x, right: 1 - x, up: y, down: 1 - y };
  const [nearest] = SIDES.toSorted((a, b) => distances[a] - distances[b]);
  return distances[nearest] < EDGE_SHARE ? nearest : "middle";
}

/** Covers a pane while a tab is dragged, and shows the room that the tab would get. */
export function DropZones({ pane }: { readonly pane: Pane }): ReactNode {
  const { tabId } = useDraggedTab();
  const [shown, setShown] = useState<Zone>();
  if (tabId === undefined) return null;
  const canSplit = pane.tabIds.some((id) => id !== tabId);
  const zoneOf = (event: DragEvent): Zone => (canSplit ? zoneAt(event) : "middle");
  return (
    <div
      className="drop-zones"
      onDragOver={(event) => acceptDrag(event) && setShown(zoneOf(event))}
      onDragLeave={() => setShown(undefined)}
      onDrop={(event) => {
        const zone = zoneOf(event);
        setShown(undefined);
        if (acceptDrag(event)) dropTab(zone === "middle" ? { paneId: pane.id } : { paneId: pane.id, side: zone });
      }}
    >
      {shown && <div className="drop-zone" data-zone={shown} />}
    </div>
  );
}

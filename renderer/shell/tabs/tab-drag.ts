import type { DragEvent } from "react";
import { create } from "zustand";
import type { TabDestination } from "../../platform/layout.ts";
import { findTab, placeTab } from "../../platform/workspace.ts";
import { attempt } from "../../ui/toast.tsx";
import { isOverAWindow, NEW_WINDOW_SIZE } from "../windows/open-window.ts";

/** One page draws every window, so they all see the same drag. */
export const useDraggedTab = create<{ tabId?: string }>(() => ({}));

export function startDrag(event: DragEvent, tabId: string): void {
  // Not text, so that no field or other program takes it.
  event.dataTransfer.setData("application/x-ammeter-tab", tabId);
  event.dataTransfer.effectAllowed = "move";
  useDraggedTab.setState({ tabId });
}

/** Says that a tab may be dropped here. Returns false for anything else, such as a file. */
export function acceptDrag(event: DragEvent): boolean {
  if (useDraggedTab.getState().tabId === undefined) return false;
  event.preventDefault();
  event.stopPropagation();
  return true;
}

export function dropTab(destination: TabDestination): void {
  const tab = findTab(useDraggedTab.getState().tabId);
  useDraggedTab.setState({ tabId: undefined });
  if (tab) void attempt(() => placeTab(tab, destination));
}

/** A tab that is let go outside every window gets one of its own there. */
export function endDrag({ screenX, screenY }: DragEvent): void {
  const [x, y] = [Math.round(screenX), Math.round(screenY)];
  // A system that keeps the pointer's place to itself says 0, 0.
  if ((x === 0 && y === 0) || isOverAWindow(x, y)) useDraggedTab.setState({ tabId: undefined });
  else dropTab({ newWindow: { bounds: { x, y, ...NEW_WINDOW_SIZE } } });
}

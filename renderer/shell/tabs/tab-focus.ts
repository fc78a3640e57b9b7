import { create } from "zustand";

/** The tab whose button is to take the keyboard. That button may not be drawn yet, nor its window open. */
export const useFocusWanted = create<{ tabId?: string }>(() => ({}));

export function focusTabButton(tabId: string | undefined): void {
  useFocusWanted.setState({ tabId });
}

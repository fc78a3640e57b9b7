import { useEffect } from "react";
import { create } from "zustand";

/** What a tab keeps from others on the server, which must not be forgotten while the tab is out of sight. */
export interface Holding {
  /** A word or two for the tab itself, such as "taking". */
  readonly mark: string;
  /** What closing gives up, for a question that closes many tabs. */
  readonly loss: string;
}

/** By tab id. */
export const useTabHoldings = create<Readonly<Record<string, Holding | undefined>>>(() => ({}));

export function useHolding(tabId: string, holding: Holding | undefined): void {
  const { mark, loss } = holding ?? {};
  useEffect(() => {
    if (mark === undefined || loss === undefined) return undefined;
    useTabHoldings.setState({ [tabId]: { mark, loss } });
    return () => useTabHoldings.setState(({ [tabId]: _given, ...rest }) => rest, true);
  }, [tabId, mark, loss]);
}

import { useCallback } from "react";
import { create } from "zustand";
import { engine } from "./ipc.ts";

export const usePreferences = create<Record<string, unknown>>(() => ({}));

/** A stored value of another shape than the fallback, as after an edit by hand, counts as absent. */
function orFallback<Value>(stored: unknown, fallback: Value): Value {
  const fits = typeof stored === typeof fallback && Array.isArray(stored) === Array.isArray(fallback);
  return stored !== undefined && stored !== null && (fallback === undefined || fits) ? (stored as Value) : fallback;
}

export function getPreference<Value>(key: string, fallback: Value): Value {
  return orFallback(usePreferences.getState()[key], fallback);
}

/** `value` must be JSON, and hold no secret. */
export function setPreference(key: string, value: unknown): void {
  usePreferences.setState({ [key]: value });
  void engine.call("preference.save", { key, value });
}

/** A small thing that is remembered across restarts, such as a history or a column layout. */
export function usePreference<Value>(key: string, fallback: Value): [Value, (value: Value) => void] {
  const stored = usePreferences((all) => all[key]);
  return [orFallback(stored, fallback), useCallback((value: Value) => setPreference(key, value), [key])];
}

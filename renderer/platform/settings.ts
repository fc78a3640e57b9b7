import { create } from "zustand";
import { settingsSchema, type Settings } from "../../shared/contract/settings.ts";
import { DEFAULT_LIMITS, type Limits } from "../../shared/base/limits.ts";
import { desktop, engine } from "./ipc.ts";

export const useSettings = create<Settings>(() => settingsSchema.parse({}));

export function changeSettings(patch: Partial<Settings>): Promise<void> {
  useSettings.setState(patch);
  return engine.call("settings.save", useSettings.getState());
}

export function useTimeZone(): string {
  return useSettings(({ timeZone }) => timeZone);
}

export function useLimit(name: keyof Limits): number {
  return useSettings(({ limits }) => limits[name] ?? DEFAULT_LIMITS[name]);
}

/** The theme in force, for what is drawn on a canvas and so cannot follow the CSS tokens by itself. */
export const useTheme = create<{ theme: "light" | "dark" }>(() => ({ theme: "light" }));

export function followTheme(): void {
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = (): void => {
    const chosen = useSettings.getState().theme;
    const system = systemDark.matches ? "dark" : "light";
    const theme = chosen === "system" ? system : chosen;
    document.documentElement.dataset.theme = theme;
    useTheme.setState({ theme });
    void desktop.call("app.setTheme", { theme: chosen });
  };
  systemDark.addEventListener("change", apply);
  useSettings.subscribe(apply);
  apply();
}

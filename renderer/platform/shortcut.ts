const IS_MAC = navigator.userAgent.includes("Macintosh");
const ARROWS: Readonly<Record<string, string>> = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };

/** Shortcuts are written like `Mod+Shift+P`, where `Mod` is Command on macOS and Ctrl elsewhere. */
export function shortcutLabel(shortcut: string): string {
  return shortcut.replace("Mod", IS_MAC ? "⌘" : "Ctrl").replace(/Arrow\w+/, (key) => ARROWS[key]);
}

export function matchesShortcut(event: KeyboardEvent, shortcut: string): boolean {
  const parts = shortcut.split("+");
  const mod = parts.includes("Mod");
  return (
    event.key.toLowerCase() === parts.at(-1)?.toLowerCase() &&
    event.ctrlKey === (parts.includes("Ctrl") || (mod && !IS_MAC)) &&
    event.metaKey === (mod && IS_MAC) &&
    event.shiftKey === parts.includes("Shift") &&
    event.altKey === parts.includes("Alt")
  );
}

import { allCommands, runCommand } from "../platform/commands.ts";
import { matchesShortcut } from "../platform/shortcut.ts";
import { isDialogOpen } from "../ui/dialog.tsx";
import { operatorDocument } from "../platform/windows.ts";

export function handleShortcut(event: KeyboardEvent): void {
  if (event.defaultPrevented || isDialogOpen(operatorDocument())) return;
  const command = allCommands().find(({ shortcut }) => shortcut && matchesShortcut(event, shortcut));
  if (!command) return;
  event.preventDefault();
  runCommand(command.id);
}

/** A grid, a tree or an editor takes these keys whatever is held down with them, so a shortcut must hear them first. */
export function handleMovingShortcut(event: KeyboardEvent): void {
  const isMoving = (event.ctrlKey || event.metaKey) && /^(Arrow|Page|Tab$)/.test(event.key);
  if (!isMoving || !event.isTrusted || operatorDocument().querySelector("[role=menu]")) return;
  handleShortcut(event);
  if (event.defaultPrevented) event.stopPropagation();
}

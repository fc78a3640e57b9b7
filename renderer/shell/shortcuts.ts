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

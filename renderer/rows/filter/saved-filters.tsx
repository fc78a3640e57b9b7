import { Bookmark, BookmarkPlus, BookmarkX, ChevronDown, History } from "lucide-react";
import { useState, type ReactNode } from "react";
import { z } from "zod";
import { getPreference, setPreference } from "../../platform/preferences.ts";
import { IconButton } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";

const MAX_RECENT = 50;
const MAX_RECENT_IN_MENU = 10;
const MAX_LABEL_CHARS = 80;
const SAVED_KEY = "filter.saved";

const savedSchema = z.array(z.object({ name: z.string(), text: z.string(), scope: z.string() })).catch([]);
type SavedFilter = z.output<typeof savedSchema>[number];

/** Newest first. */
export function recentFilters(scope: string): string[] {
  return z
    .array(z.string())
    .catch([])
    .parse(getPreference(`filter.recent.${scope}`, []));
}

export function rememberFilter(scope: string, text: string): void {
  if (text === "") return;
  const others = recentFilters(scope).filter((other) => other !== text);
  setPreference(`filter.recent.${scope}`, [text, ...others].slice(0, MAX_RECENT));
}

function savedFilters(): SavedFilter[] {
  return savedSchema.parse(getPreference(SAVED_KEY, []));
}

function shorten(label: string): string {
  return label.length > MAX_LABEL_CHARS ? `${label.slice(0, MAX_LABEL_CHARS)}…` : label;
}

interface SavedFiltersProps {
  readonly scope: string;
  readonly text: string;
  readonly onPick: (text: string) => void;
}

/** Saved filters serve every topic, with this one's first. Recent ones are this topic's alone. */
export function SavedFiltersMenu({ scope, text, onPick }: SavedFiltersProps): ReactNode {
  const save = async (): Promise<void> => {
    const name = await showTabDialog<string>((close) => <NameDialog text={text} close={close} />);
    if (name)
      setPreference(SAVED_KEY, [...savedFilters().filter((other) => other.name !== name), { name, text, scope }]);
  };
  const items = (): MenuItem[] => {
    const saved = savedFilters().sort(
      (a, b) => Number(b.scope === scope) - Number(a.scope === scope) || a.name.localeCompare(b.name),
    );
    const current = saved.find((each) => each.text === text);
    const forget = (): void =>
      setPreference(
        SAVED_KEY,
        saved.filter((other) => other !== current),
      );
    const groups: MenuItem[][] = [
      saved.map((each) => ({
        label: shorten(`${each.name}: ${each.text}`),
        icon: Bookmark,
        run: () => onPick(each.text),
      })),
      recentFilters(scope)
        .slice(0, MAX_RECENT_IN_MENU)
        .map((each) => ({ label: shorten(each), icon: History, run: () => onPick(each) })),
      [
        current
          ? { label: shorten(`Forget "${current.name}"`), icon: BookmarkX, run: forget }
          : { label: "Save with a name…", icon: BookmarkPlus, disabled: text === "", run: save },
      ],
    ];
    return groups
      .filter((group) => group.length > 0)
      .flatMap((group, index) => (index > 0 ? ["separator", ...group] : group));
  };
  return (
    <Menu items={items}>
      <IconButton icon={ChevronDown} label="Saved and recent" />
    </Menu>
  );
}

function NameDialog({ text, close }: { readonly text: string; readonly close: (name?: string) => void }): ReactNode {
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const replaced = savedFilters().find((other) => other.name === name);
  return (
    <FormDialog
      title="Save this filter"
      submitLabel={replaced ? "Replace" : "Save"}
      isValid={name !== ""}
      onSubmit={() => close(name)}
      onCancel={close}
    >
      <code className="filter-quoted">{text}</code>
      <TextField
        label="Name"
        autoFocus
        value={typed}
        onChange={setTyped}
        hint={replaced && `This replaces: ${replaced.text}`}
      />
    </FormDialog>
  );
}

import "./palette.css";
import { Command as Cmdk } from "cmdk";
import type { LucideIcon } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import { shortcutLabel } from "../../platform/shortcut.ts";
import { Dialog, showDialog } from "../../ui/dialog.tsx";
import { ServerMark, type Server } from "../../ui/server-mark.tsx";

const MAX_SHOWN_IN_A_GROUP = 60;

export interface PickerEntry {
  /** Unique in its group. It keeps the highlight on an entry while others arrive. */
  readonly key: string;
  readonly title: string;
  readonly detail?: string;
  readonly server?: Server;
  readonly icon?: LucideIcon;
  readonly shortcut?: string;
  /** It is offered whatever is typed. */
  readonly isFallback?: boolean;
  readonly run: () => unknown;
}

export interface EntryGroup {
  readonly heading: string;
  /** More words that find all its entries, such as "open topic". */
  readonly keywords?: string;
  readonly entries: readonly PickerEntry[];
}

export type ClosePicker = (run?: () => unknown) => void;

/** What was picked runs once the dialog has let go of the focus. */
export async function showPicker(render: (close: ClosePicker) => ReactNode): Promise<void> {
  await (
    await showDialog<() => unknown>(render)
  )?.();
}

/** The entries that hold every word. One whose title is a word, or starts with one, comes first. */
function matching({ entries, keywords = "" }: EntryGroup, search: string): PickerEntry[] {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  const isMatch = ({ title, detail = "", server, isFallback }: PickerEntry): boolean => {
    const text = `${title} ${detail} ${server?.name ?? ""}`.toLowerCase();
    const wholeWords = [...keywords.split(" "), server?.environment];
    return isFallback === true || words.every((word) => text.includes(word) || wholeWords.includes(word));
  };
  const rank = ({ title }: PickerEntry): number => {
    const lower = title.toLowerCase();
    if (words.includes(lower)) return 0;
    return lower.startsWith(words.join(" ")) ? 1 : 2;
  };
  return entries.filter(isMatch).sort((a, b) => rank(a) - rank(b));
}

interface PickerProps {
  readonly title: string;
  readonly label: string;
  readonly placeholder: string;
  readonly groups: readonly EntryGroup[];
  /** What the list does not cover. */
  readonly note?: string;
  readonly search: string;
  readonly onSearch: (text: string) => void;
  readonly close: ClosePicker;
}

/** A list that is narrowed by typing. */
export function Picker({ title, label, placeholder, groups, note, search, onSearch, close }: PickerProps): ReactNode {
  const found = groups
    .map((group) => ({ ...group, entries: matching(group, search) }))
    .filter(({ entries }) => entries.length > 0);
  // Servers answer late. The highlight follows the best match until the operator moves it.
  const [chosen, setChosen] = useState<string>();
  const isSteering = useRef(false);
  const best = found.length > 0 ? valueOf(found[0].heading, found[0].entries[0].key) : "";
  const type = (text: string): void => {
    isSteering.current = false;
    setChosen(undefined);
    onSearch(text);
  };
  return (
    <Dialog title={title} widthPx={660} onClose={() => close()}>
      <Cmdk
        className="stack"
        label={label}
        shouldFilter={false}
        loop
        value={chosen ?? best}
        onValueChange={(value) => isSteering.current && setChosen(value)}
        onKeyDownCapture={() => (isSteering.current = true)}
        onPointerMoveCapture={() => (isSteering.current = true)}
      >
        <Cmdk.Input className="input" autoFocus placeholder={placeholder} value={search} onValueChange={type} />
        {found.length === 0 && <p className="muted">Nothing matches.</p>}
        <Cmdk.List className="palette-list" hidden={found.length === 0}>
          {found.map(({ heading, entries }) => (
            <Cmdk.Group key={heading} value={heading} heading={headingOf(heading, entries.length)}>
              {entries
                .slice(0, MAX_SHOWN_IN_A_GROUP)
                .map(({ key, title: text, detail, server, icon: Icon, shortcut, run }) => (
                  <Cmdk.Item key={key} className="menu-item" value={valueOf(heading, key)} onSelect={() => close(run)}>
                    <span className="menu-icon">{Icon && <Icon aria-hidden />}</span>
                    <span className="truncate">{text}</span>
                    <span className="grow truncate muted palette-detail">{detail}</span>
                    {server && <ServerMark server={server} />}
                    {shortcut && <kbd>{shortcutLabel(shortcut)}</kbd>}
                  </Cmdk.Item>
                ))}
            </Cmdk.Group>
          ))}
        </Cmdk.List>
        {note && <p className="muted palette-notes">{note}</p>}
      </Cmdk>
    </Dialog>
  );
}

function valueOf(heading: string, key: string): string {
  return JSON.stringify([heading, key]);
}

function headingOf(heading: string, count: number): string {
  return count > MAX_SHOWN_IN_A_GROUP
    ? `${heading}: the first ${MAX_SHOWN_IN_A_GROUP} of ${formatCount(count)}`
    : heading;
}

import type { LucideIcon } from "lucide-react";
import type { ComponentType } from "react";
import type { z } from "zod";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import type { MenuEntry } from "../../shared/contract/desktop.ts";
import type { JobKind } from "../../shared/contract/jobs.ts";
import type { Source } from "../../shared/contract/provenance.ts";
import type { Cell, GridColumn } from "../../shared/contract/table.ts";

export interface TabProps<Params> {
  readonly tabId: string;
  /** Empty for a tab that needs no connection. The engine knows it before the tab is mounted. */
  readonly connectionId: string;
  /** Saved with the workspace, so they must be JSON and hold no secret. */
  readonly params: Params;
  readonly setParams: (patch: Partial<Params>) => void;
  /** It is in front in its pane. A tab behind another stays mounted but hidden. */
  readonly visible: boolean;
  /** It is the one tab that the keyboard and the commands act on. */
  readonly active: boolean;
  /** It came back after a restart, a closing or a disconnect, or is a copy: it must send nothing without asking. */
  readonly restored: boolean;
}

/** What a tab is about. A tool that is opened from the tab starts with it. */
export interface TabSubject {
  readonly topic: string;
  readonly messageType: string;
  readonly filter: string;
}

export interface TabKind<Params = unknown> {
  readonly kind: string;
  readonly icon: LucideIcon;
  readonly params: z.ZodType<Params>;
  title(params: Params): string;
  /** What it is about on the server of that profile. An empty message type is the connection's own. */
  subject?(params: Params, profileId: string): Partial<TabSubject>;
  /** For a tab that has no connection: the profiles whose servers it is about. */
  profileIds?(params: Params): readonly string[];
  readonly Component: ComponentType<TabProps<Params>>;
  /** Leaves the tab out of the saved workspace. */
  readonly transient?: boolean;
  /** Its params mean nothing on another server, so it is not offered there. */
  readonly staysOnItsServer?: boolean;
}

/** Checks a tab kind against its own params, and then forgets their type. */
export function defineTab<Params>(tab: TabKind<Params>): TabKind {
  return tab as TabKind;
}

export interface CommandContext {
  /** The connection of the active tab, or the one picked in the sidebar. */
  readonly connection?: ConnectionInfo;
  /** That of the active tab, if it has one on that connection. */
  readonly subject?: TabSubject;
}

/** An entry of the palette, and of the native menu and the shortcut list if it says so. */
export interface PaletteCommand {
  readonly id: string;
  readonly title: string;
  readonly menu?: MenuEntry["menu"];
  /** Like `Mod+Shift+P`. */
  readonly shortcut?: string;
  readonly icon?: LucideIcon;
  /** With an icon, also puts it on the tool rail under this short name. */
  readonly tool?: string;
  readonly enabled?: (context: CommandContext) => boolean;
  /** A failure is shown as a toast. */
  readonly run: (context: CommandContext) => unknown;
}

/** A command that is only offered while there is a connection. */
export function connectionCommand(
  command: Omit<PaletteCommand, "run" | "enabled"> & {
    readonly enabled?: (connection: ConnectionInfo) => boolean;
    readonly run: (connection: ConnectionInfo, subject?: TabSubject) => unknown;
  },
): PaletteCommand {
  return {
    ...command,
    enabled: ({ connection }) => connection !== undefined && (command.enabled?.(connection) ?? true),
    run: ({ connection, subject }) => connection && command.run(connection, subject),
  };
}

/** A topic's view, as other features see it. */
export interface ViewContext {
  readonly connection: ConnectionInfo;
  /** The id of the view's tab, which also names the view to the engine. */
  readonly viewId: string;
  readonly tableId: string;
  /** As typed, so possibly a pattern. */
  readonly topic: string;
  readonly messageType: string;
  readonly filter: string;
  /** Its rows come from a select list, an aggregate, deltas or a `pretty` connection, and so are not the records. */
  readonly partialRows: boolean;
  readonly live: boolean;
  /** Its rows are messages as they were published, not SOW records. */
  readonly isTail: boolean;
  /** The query's other settings, as they go on the wire. */
  readonly query: { readonly orderBy?: string; readonly topN?: number; readonly options?: string };
  /** The keys of the selected rows in that table. */
  readonly selection: readonly string[];
}

/** An entry of a view's menus. */
export interface ViewAction {
  readonly id: string;
  readonly title: string;
  readonly icon?: LucideIcon;
  /** `row` actions need a selection, and are in the cell menu too. `removed-row` ones get the table of removed rows. */
  readonly scope: "view" | "row" | "removed-row";
  /** The id of the command that opens the same tool. In a view that command runs this, and is the palette's one entry. */
  readonly command?: string;
  /** With an icon, puts a `view` action on the toolbar under this short name. Only the most frequent belong there. */
  readonly toolbarLabel?: string;
  /** Any other `view` action gets the local filter as part of `filter`, or is refused. */
  readonly ignoresFilter?: boolean;
  readonly enabled?: (view: ViewContext) => boolean;
  readonly run: (view: ViewContext) => unknown;
}

/** The cell of any rows panel that a menu was opened on. */
export interface RowContext {
  readonly tableId: string;
  /** The grid's name, such as "Versions". */
  readonly label: string;
  readonly key: string;
  /** The selection, which always includes `key`. */
  readonly keys: readonly string[];
  readonly column: GridColumn;
  readonly cell: Cell;
  /** Set if the rows are messages of one server. */
  readonly source?: Source;
}

/** An entry of the cell menu of every rows panel. */
export interface RowVerb {
  readonly title: string;
  readonly isOffered: (row: RowContext) => boolean;
  /** A failure is shown as a toast. */
  readonly run: (row: RowContext) => unknown;
}

/** What a folder of the window adds to the shell. */
export interface Feature {
  readonly tabs?: readonly TabKind[];
  readonly commands?: readonly PaletteCommand[];
  /** Keys that its parts handle by themselves, for the list of shortcuts. */
  readonly keys?: readonly Pick<PaletteCommand, "title" | "shortcut">[];
  readonly viewActions?: readonly ViewAction[];
  readonly rowVerbs?: readonly RowVerb[];
  /** What Show does in the jobs bar, for the kinds of job whose result this feature can open. */
  readonly jobResults?: Partial<Record<JobKind, (jobId: string) => unknown>>;
  /** Shown in the sidebar for the current connection, inside a `SidebarSection`. */
  readonly Sidebar?: ComponentType<{ readonly connection: ConnectionInfo }>;
  /** Always mounted, in the top bar. It may render nothing. */
  readonly TopBarItem?: ComponentType;
}

let features: readonly Feature[] = [];

/** Features import the shell, so the shell is handed them rather than importing them. */
export function registerFeatures(all: readonly Feature[]): void {
  features = all;
}

export function allFeatures(): readonly Feature[] {
  return features;
}

export function findTabKind(kind: string): TabKind | undefined {
  return features.flatMap(({ tabs = [] }) => tabs).find((tab) => tab.kind === kind);
}

export function tabTitle(tab: { readonly kind: string; readonly params: unknown; readonly name?: string }): string {
  if (tab.name) return tab.name;
  const tabKind = findTabKind(tab.kind);
  const parsed = tabKind?.params.safeParse(tab.params);
  return tabKind && parsed?.success ? tabKind.title(parsed.data) : tab.kind;
}

/** The profiles that a tab with no connection is about, each once. */
export function tabProfileIds(tab: { readonly kind: string; readonly params: unknown }): string[] {
  const tabKind = findTabKind(tab.kind);
  if (!tabKind?.profileIds) return [];
  const parsed = tabKind.params.safeParse(tab.params);
  return parsed.success ? [...new Set(tabKind.profileIds(parsed.data))].filter(Boolean) : [];
}

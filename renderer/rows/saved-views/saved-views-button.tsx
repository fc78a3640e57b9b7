import { Bookmark } from "lucide-react";
import type { ReactNode, RefObject } from "react";
import { flushSync } from "react-dom";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { IconButton } from "../../ui/button.tsx";
import { NO_LAYOUT } from "../grid/layout.ts";
import type { GridHandle } from "../grid/props.ts";
import type { KeptArrangement } from "../kept-arrangement.ts";
import { askToSaveView, showSavedViews, type Unnamed } from "./saved-view-dialogs.tsx";

/** What a saved view of these rows would ask the server. Rows from a trace have none of it. */
export interface SavedAs extends Pick<Unnamed, "query" | "tool"> {
  readonly connection?: ConnectionInfo;
}

interface SavedViewsButtonProps extends KeptArrangement {
  readonly savedAs: SavedAs;
  readonly grid: RefObject<GridHandle | null>;
  readonly onApplied: () => void;
}

/** Stands in the panel's footer. */
export function SavedViewsButton({ savedAs, arrangement, arrange, grid, onApplied }: SavedViewsButtonProps): ReactNode {
  const { connection, query, tool } = savedAs;
  const save = (): Promise<void> =>
    askToSaveView({ query, tool, arrangement: { ...arrangement, ...grid.current?.arrangement() } });
  const apply = ({ where, group, summary, summaryLook, sort = [], layout = NO_LAYOUT }: Arrangement): void => {
    // The grid must know first that they are its own, or it would remember them for the whole topic.
    flushSync(() => arrange({ where, group, summary, summaryLook, sort, layout }));
    grid.current?.rearrange(sort, layout);
    onApplied();
  };
  return (
    <IconButton icon={Bookmark} label="Saved views…" onClick={() => showSavedViews(connection, { save, apply })} />
  );
}

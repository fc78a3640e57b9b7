import "./panes.css";
import { Fragment, type ReactNode } from "react";
import { Group, Panel, Separator } from "react-resizable-panels";
import type { Area } from "../../../shared/contract/workspace.ts";
import { isPane, keyOf, withShares } from "../../platform/layout.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { PaneView } from "./pane-view.tsx";

/** Of its division, so that all the panes fit a window of any size. */
const MIN_SHARE = "6%";

/** A window's panes, with a handle between each two. */
export function AreaView({ area }: { readonly area: Area }): ReactNode {
  if (isPane(area)) return <PaneView key={area.id} pane={area} />;
  const ids = area.parts.map((part) => `area-${keyOf(part.area)}`);
  const remember = (sizes: Record<string, number>, { isUserInteraction }: { isUserInteraction: boolean }): void => {
    if (!isUserInteraction) return;
    const shares = ids.map((id) => sizes[id]);
    useWorkspace.setState(({ layout }) => ({ layout: withShares(layout, area, shares) }));
  };
  return (
    <Group
      key={`${area.orientation} ${ids.join()}`}
      className="grow"
      orientation={area.orientation}
      onLayoutChanged={remember}
    >
      {area.parts.map((part, index) => (
        <Fragment key={ids[index]}>
          {index > 0 && <Separator className="split-handle pane-handle" aria-label="Resize panes" />}
          <Panel id={ids[index]} className="fill" minSize={MIN_SHARE} defaultSize={`${part.share}%`}>
            <AreaView area={part.area} />
          </Panel>
        </Fragment>
      ))}
    </Group>
  );
}

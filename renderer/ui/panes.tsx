import { Tabs } from "radix-ui";
import type { ReactNode } from "react";
import { Group, Panel, Separator } from "react-resizable-panels";
import { usePreference } from "../platform/preferences.ts";
import { useDocument } from "../platform/windows.ts";

export { Toolbar, type Verb } from "./toolbar.tsx";

const MIN_PANE_PX = 48;

interface PaneProps {
  /** The heading, and the region's accessible name. */
  readonly title: string;
  /** Shown after the title. */
  readonly header?: ReactNode;
  readonly children: ReactNode;
}

export function Pane({ title, header, children }: PaneProps): ReactNode {
  return (
    <section className="fill" aria-label={title}>
      <div className="pane-header">
        <h2>{title}</h2>
        {header}
      </div>
      {children}
    </section>
  );
}

interface SplitProps {
  /** The name under which the operator's sizes are remembered. */
  readonly id: string;
  /** `horizontal` puts the two side by side. */
  readonly orientation: "horizontal" | "vertical";
  /** The second child's share at first, in percent. */
  readonly secondPercent: number;
  readonly firstMinPx?: number;
  readonly secondMinPx?: number;
  /** The first child starts at this size, and keeps its size as the window's changes. */
  readonly firstPx?: number;
  /** A child that is `false` or `null` leaves all the room to the other, which stays mounted. */
  readonly children: readonly [ReactNode, ReactNode];
}

export function Split({
  id,
  orientation,
  secondPercent,
  firstMinPx = MIN_PANE_PX,
  secondMinPx = MIN_PANE_PX,
  firstPx,
  children: [first, second],
}: SplitProps): ReactNode {
  const [percent, setPercent] = usePreference(`split.${id}`, secondPercent);
  const startsInPixels = firstPx !== undefined && percent === secondPercent;
  // The group listens to the document in which its handle was made, so another window needs a new handle.
  const windowName = useDocument().defaultView?.name;
  const remember = (layout: Record<string, number>, { isUserInteraction }: { isUserInteraction: boolean }): void => {
    if (isUserInteraction) setPercent(Object.values(layout)[1] ?? percent);
  };
  return (
    <Group className="grow" orientation={orientation} onLayoutChanged={remember}>
      {first && (
        <Panel
          className="fill"
          minSize={firstMinPx}
          defaultSize={startsInPixels ? firstPx : `${100 - percent}%`}
          groupResizeBehavior={firstPx !== undefined && second ? "preserve-pixel-size" : undefined}
        >
          {first}
        </Panel>
      )}
      {first && second && <Separator key={windowName} className="split-handle" aria-label="Resize panes" />}
      {second && (
        <Panel className="fill" minSize={secondMinPx} defaultSize={startsInPixels ? undefined : `${percent}%`}>
          {second}
        </Panel>
      )}
    </Group>
  );
}

interface SubTabsProps<Value extends string> {
  readonly label: string;
  readonly value: Value;
  readonly onChange: (value: Value) => void;
  readonly tabs: readonly { value: Value; label: ReactNode }[];
  /** The content of the chosen tab. */
  readonly children: ReactNode;
}

/** Tabs inside a pane or a dialog. */
export function SubTabs<Value extends string>(props: SubTabsProps<Value>): ReactNode {
  const { label, value, onChange, tabs, children } = props;
  return (
    <Tabs.Root className="fill" value={value} onValueChange={(next) => onChange(next as Value)}>
      <Tabs.List className="sub-tabs" aria-label={label}>
        {tabs.map((tab) => (
          <Tabs.Trigger key={tab.value} value={tab.value}>
            {tab.label}
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      <Tabs.Content className="fill scroll" value={value}>
        {children}
      </Tabs.Content>
    </Tabs.Root>
  );
}

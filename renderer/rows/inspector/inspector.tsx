import { Copy, Download, ScanSearch } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import { INSPECTOR_TABS, type InspectorChoice, type InspectorState } from "../../../shared/contract/inspector.ts";
import { FORMAT_NAMES } from "../../../shared/message-types/codec.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Pane, SubTabs } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { copyBody, fieldMenu, saveBody } from "./actions.ts";
import { HeaderPane, HexPane, RawPane } from "./body-panes.tsx";
import { DepartureNote } from "./departure-note.tsx";
import { PreviewTree } from "./field-tree.tsx";
import { HistoryPane } from "./history-pane.tsx";
import "./inspector.css";
import { useInspection, type InspectedRow } from "./use-inspection.ts";

interface InspectorProps extends InspectedRow {
  /** Stays on the value that is on show. The history goes on. */
  readonly paused?: boolean;
  /** Offers "Filter on this value" in a field's menu. */
  readonly onFilter?: (clause: string) => void;
  /** At the end of its header. */
  readonly tools?: ReactNode;
}

const TAB_LABELS = { fields: "Fields", raw: "Raw", hex: "Hex", header: "Header", history: "History" };
/** A record with fewer fields than this is quicker to read than to search. */
const FIND_FROM_BYTES = 400;

/** The selected row of any table. */
export function Inspector({ paused, onFilter, tools, ...row }: InspectorProps): ReactNode {
  const rowId = `${row.tableId} ${row.rowKey}`;
  const [stored, setStored] = useState<InspectorChoice & { rowId?: string }>({ tab: "fields" });
  // The tab and the search outlive the row; the version and the part of the body do not.
  const { rowId: chosenFor, ...kept } = stored;
  const choice = { ...kept, hold: paused, ...(chosenFor !== rowId && { version: undefined, page: undefined }) };
  const choose = (patch: Partial<InspectorChoice>): void => setStored({ ...choice, ...patch, rowId });
  const { inspectorId, state, failure } = useInspection(row, choice);
  const shown = state?.shown;

  const header = shown && (
    <>
      <span className="grow muted inspector-facts">
        <span className="truncate">{FORMAT_NAMES[shown.format]}</span> <span>· {formatBytes(shown.byteLength)}</span>
      </span>
      <Menu
        items={[
          { label: "Copy body", run: () => copyBody(inspectorId, "text") },
          { label: "Copy as indented JSON", disabled: Boolean(shown.error), run: () => copyBody(inspectorId, "json") },
          { label: "Copy as hex", run: () => copyBody(inspectorId, "hex") },
        ]}
      >
        <IconButton icon={Copy} label="Copy the body" />
      </Menu>
      <IconButton
        icon={Download}
        label="Save body to a file"
        onClick={() => attempt(() => saveBody(inspectorId, shown))}
      />
    </>
  );

  return (
    <Pane
      title="Inspector"
      header={
        <>
          {header ?? <span className="grow" />}
          {tools}
        </>
      }
    >
      {failure && <Banner tone="warn">{failure.message}</Banner>}
      {row.rowKey === undefined && (
        <EmptyState icon={ScanSearch} title="Nothing selected">
          Select a row to see its fields, bytes, header and history.
        </EmptyState>
      )}
      {state?.departure && <DepartureNote departure={state.departure} />}
      {state?.gone && !state.departure && (
        <Banner tone="warn">This row is no longer in the view.{shown && " This is its last value."}</Banner>
      )}
      {shown && shown.warnings.length > 0 && <Banner tone="warn">{shown.warnings.join(" ")}</Banner>}
      {state && shown && (
        <SubTabs
          label="Views of the row"
          value={choice.tab}
          onChange={(tab) => choose({ tab })}
          tabs={INSPECTOR_TABS.map((value) => ({ value, label: TAB_LABELS[value] }))}
        >
          {choice.version !== undefined && (
            <div className="inspector-bar">
              <span className="grow truncate tone-info">
                Held at version {shown.version} of {state.versionsKept + state.versionsDropped}
              </span>
              <Button onClick={() => choose({ version: undefined })}>Follow latest</Button>
            </div>
          )}
          <TabContent {...{ inspectorId, state, choice, choose, onFilter }} />
        </SubTabs>
      )}
    </Pane>
  );
}

interface TabContentProps {
  readonly inspectorId: string;
  readonly state: InspectorState;
  readonly choice: InspectorChoice;
  readonly choose: (patch: Partial<InspectorChoice>) => void;
  readonly onFilter?: (clause: string) => void;
}

function TabContent({ inspectorId, state, choice, choose, onFilter }: TabContentProps): ReactNode {
  const shown = state.shown!;
  const paged = { shown, onPage: (page: number) => choose({ page }) };
  if (choice.tab === "history") return <HistoryPane state={state} choice={choice} choose={choose} />;
  if (choice.tab === "header") return <HeaderPane shown={shown} />;
  if (choice.tab === "raw") return <RawPane {...paged} />;
  if (choice.tab === "hex" || shown.format === "binary") return <HexPane {...paged} />;
  if (shown.error) {
    return (
      <>
        <Banner tone="warn">{shown.error}</Banner>
        <HexPane {...paged} />
      </>
    );
  }
  return (
    <>
      {(choice.find || shown.byteLength >= FIND_FROM_BYTES) && (
        <div className="inspector-bar">
          <TextField
            label="Find in fields"
            hideLabel
            className="grow"
            type="search"
            placeholder="Find a field or value"
            value={choice.find ?? ""}
            onChange={(find) => choose({ find })}
          />
        </div>
      )}
      {shown.tree && (
        <PreviewTree root={shown.tree} menu={(path, node) => fieldMenu(inspectorId, path, node, onFilter)} />
      )}
    </>
  );
}

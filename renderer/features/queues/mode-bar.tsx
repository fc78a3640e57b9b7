import { Eye, Hand, ListStart, RefreshCw } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount } from "../../../shared/base/format.ts";
import type { DeskList, DeskState } from "../../../shared/contract/queues.ts";
import { whyNoWrites } from "../../writes/confirm-write.tsx";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { Button, IconButton, Segmented } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { startTaking, stopTaking, type Desk } from "./actions.tsx";

const MODES = [
  { value: "browse", label: "Browse", icon: Eye, title: "The available messages. Leases nothing." },
  { value: "head", label: "Head", icon: ListStart, title: "The first messages and their holders. Leases nothing." },
  { value: "take", label: "Take", icon: Hand, title: "Lease messages, as a consumer does." },
] as const;

interface ModeBarProps {
  readonly desk: Desk;
  readonly list: DeskList;
  readonly state: DeskState;
  readonly filter: string;
  readonly setFilter: (filter: string) => void;
  /** Hears each edit of Browse's filter, applied or not. */
  readonly onTyped: (text: string) => void;
  readonly showList: (list: DeskList) => void;
  readonly refresh: () => void;
}

export function ModeBar(props: ModeBarProps): ReactNode {
  const { desk, list, state, filter, setFilter, showList, refresh } = props;
  return (
    <Toolbar>
      <Segmented label="Mode" value={list} options={MODES} onChange={showList} />
      {list === "browse" && (
        <FilterBox
          value={filter}
          historyKey={desk.topic}
          onEdit={props.onTyped}
          onApply={(text) => (text === filter ? refresh() : setFilter(text))}
        />
      )}
      {list === "browse" && desk.connection.adminUrl !== "" && state.leased !== 0 && (
        <Button onClick={() => showList("head")}>
          {state.leased ? `Show the ${formatCount(state.leased)} leased` : "Show leased"}
        </Button>
      )}
      {list === "head" && (
        <span className="queue-note muted truncate">
          The first messages, leased ones included. Head leases nothing: bodies come from the transaction log.
        </span>
      )}
      {list !== "take" && (
        <IconButton
          icon={RefreshCw}
          label="Refresh"
          disabled={desk.connection.link.status !== "connected"}
          onClick={refresh}
        />
      )}
      {list === "take" && <TakeControls {...props} />}
    </Toolbar>
  );
}

function TakeControls({ desk, state: { take }, filter, setFilter }: ModeBarProps): ReactNode {
  const isTaking = take.status === "taking" || take.status === "starting";
  // What is typed counts even without Enter: a filter that was passed over would take the wrong messages.
  const [typed, setTyped] = useState(filter);
  // The box comes back with the filter in force.
  if (isTaking && typed !== filter) setTyped(filter);
  const [backlog, setBacklog] = useState("1");
  const isBacklogValid = /^[1-9]\d{0,3}$/.test(backlog);
  const why = whyNoWrites(desk.connection) ?? (isBacklogValid ? undefined : "The backlog must be from 1 to 9999.");
  const start = (): void => {
    setFilter(typed);
    void attempt(() => startTaking(desk, typed, Number(backlog)));
  };
  const stop = (): unknown => attempt(() => stopTaking(desk, take));
  // One button both starts and stops, so that it keeps the keyboard.
  if (isTaking) {
    return (
      <>
        <span className="grow muted truncate mono">{take.filter}</span>
        <Button key="switch" onClick={stop}>
          Stop taking
        </Button>
      </>
    );
  }
  return (
    <>
      <FilterBox live value={filter} historyKey={desk.topic} onChange={setTyped} onApply={setFilter} />
      <TextField
        className="queue-backlog"
        label="Backlog"
        inputMode="numeric"
        aria-invalid={!isBacklogValid}
        value={backlog}
        onChange={setBacklog}
      />
      <Button key="switch" variant="primary" disabled={Boolean(why)} title={why} onClick={start}>
        Start taking…
      </Button>
    </>
  );
}

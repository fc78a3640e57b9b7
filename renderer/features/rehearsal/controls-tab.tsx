import { Copy, FlaskConical, KeyRound, Pause, Play, Unplug, VolumeX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import {
  LARGE_TOPIC,
  SCENARIOS,
  type SandboxAddresses,
  type SandboxState,
  type Scenario,
} from "../../../shared/contract/sandbox.ts";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton, Segmented } from "../../ui/button.tsx";
import { Badge, Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { attempt, copyText, toast } from "../../ui/toast.tsx";
import { Card, Control } from "./card.tsx";
import { requests } from "../../platform/requests.ts";

const ACK_MODES = [
  { value: "none", label: "Flowing" },
  { value: "persisted", label: "Stall persisted" },
  { value: "all", label: "Stall all" },
] as const;

interface CardProps {
  readonly state: SandboxState;
  readonly open: (topic: string, kind: "sow" | "queue", atHead?: boolean) => void;
}

export function ControlsTab({ connectionId }: TabProps<object>): ReactNode {
  // A new logon may be to a new process, after the last one died.
  const connection = useConnection(connectionId);
  const { generation } = connection;
  const [lastSeen, setLastSeen] = useState(generation);
  const { value, failure } = useWatch("rehearsal.watch", {}, lastSeen);
  if (failure && lastSeen !== generation) setLastSeen(generation);
  if (failure || !value) {
    return (
      <EmptyState icon={FlaskConical} title={failure ? "The sandbox is not running" : "Starting the sandbox…"}>
        {failure?.message}
      </EmptyState>
    );
  }
  const { state, addresses } = value;
  const open: CardProps["open"] = (name, kind, atHead = true) =>
    void requests.openEntry(connection, { name, kind }, { atHead });
  const troubles = [
    !state.up.first && "first address down",
    !state.up.second && "second address down",
    state.stalledAcks !== "none" && `${state.stalledAcks} acks stalled`,
    state.refusesLogons && "logons refused",
    !state.feedsRunning && "feeds stopped",
  ];
  const isTroubled = troubles.some(Boolean);
  return (
    <div className="fill">
      <Banner tone="info">
        The sandbox is a stand-in on this machine, not AMPS. Nothing here can reach a real server.
      </Banner>
      <div className="rehearsal grow scroll">
        <div className="stack">
          <Addresses state={state} addresses={addresses} />
          <Faults state={state} />
        </div>
        <div className="stack">
          <Incidents state={state} open={open} />
          <Data state={state} open={open} />
        </div>
      </div>
      <StatusLine
        tone={isTroubled ? "warn" : "ok"}
        state={isTroubled ? "rehearsing a fault" : "running normally"}
        facts={[...troubles, plural(state.links.length, "link")]}
      />
    </div>
  );
}

function Addresses({
  state,
  addresses,
}: {
  readonly state: SandboxState;
  readonly addresses: SandboxAddresses;
}): ReactNode {
  const copy = (text: string, what: string): ReactNode => (
    <IconButton icon={Copy} label={`Copy ${what}`} onClick={() => copyText(text, what)} />
  );
  return (
    <Card title="Addresses">
      {(["first", "second"] as const).map((address) => {
        const uri = address === "first" ? addresses.uri : addresses.secondUri;
        const up = state.up[address];
        const links = state.links.filter((link) => link.address === address).length;
        const title = (
          <>
            {address === "first" ? "First address" : "Second address"}
            <Badge tone={up ? "ok" : "danger"}>{up ? `up, ${plural(links, "link")}` : "down"}</Badge>
          </>
        );
        const verb = up ? "Take down" : "Bring up";
        return (
          <Control key={address} title={title} note={<span className="mono">{uri}</span>}>
            <Button
              aria-label={`${verb} the ${address} address`}
              onClick={() => attempt(() => engine.call("rehearsal.setAddress", { address, up: !up }))}
            >
              {verb}
            </Button>
            {copy(uri, `the ${address} address`)}
          </Control>
        );
      })}
      <Control title="Admin interface" note={<span className="mono">{addresses.adminUrl}</span>}>
        {copy(addresses.adminUrl, "the admin URL")}
      </Control>
    </Card>
  );
}

async function dropLinks(clientName?: string): Promise<void> {
  toast(`Dropped ${plural(await engine.call("rehearsal.dropLinks", { clientName }), "link")}.`);
}

function Faults({ state }: { readonly state: SandboxState }): ReactNode {
  const silence = async (): Promise<void> => {
    await engine.call("rehearsal.silenceLinks", {});
    toast("The links have gone silent. Missed heartbeats will reveal it.");
  };
  return (
    <Card title="Faults">
      <Control title="A cut link" note="Views go stale, reconnect and rebuild. Leases return to their queue.">
        <Button icon={Unplug} onClick={() => attempt(dropLinks)}>
          Drop links
        </Button>
      </Control>
      <Control title="A dead network" note="Links stay open but carry nothing.">
        <Button icon={VolumeX} onClick={() => attempt(silence)}>
          Silence links
        </Button>
      </Control>
      <Control title="A refused logon" note="Drops the links, and answers each logon with an authentication failure.">
        <Button
          icon={KeyRound}
          onClick={() => attempt(() => engine.call("rehearsal.refuseLogons", { refuse: !state.refusesLogons }))}
        >
          {state.refusesLogons ? "Accept logons" : "Refuse logons"}
        </Button>
      </Control>
      <Control title="Acks" note="Without persisted acks, publishes stay in the Outbox.">
        <Segmented
          label="Acks"
          value={state.stalledAcks}
          options={ACK_MODES}
          onChange={(acks) => void attempt(() => engine.call("rehearsal.stallAcks", { acks }))}
        />
      </Control>
    </Card>
  );
}

function Data({ state: { feedsRunning, loadedRows }, open }: CardProps): ReactNode {
  const [isLoading, setLoading] = useState(false);
  const load = async (): Promise<void> => {
    setLoading(true);
    await attempt(() => engine.call("rehearsal.loadRows", {}));
    setLoading(false);
  };
  const note =
    loadedRows > 0
      ? `${LARGE_TOPIC} holds ${formatCount(loadedRows)} rows.`
      : `Fills the topic ${LARGE_TOPIC}. The sandbox then takes about 500 MB.`;
  return (
    <Card title="Data">
      <Control title="Demo feeds" note="The publishers and consumers behind the demo's topics.">
        <Button
          icon={feedsRunning ? Pause : Play}
          onClick={() => attempt(() => engine.call("rehearsal.setFeeds", { running: !feedsRunning }))}
        >
          {feedsRunning ? "Stop feeds" : "Start feeds"}
        </Button>
      </Control>
      <Control title="A million live rows" note={note}>
        {loadedRows > 0 && !isLoading ? (
          <Button onClick={() => open(LARGE_TOPIC, "sow")}>Open {LARGE_TOPIC}</Button>
        ) : (
          <Button disabled={isLoading} onClick={load}>
            {isLoading ? "Loading…" : "Load a million rows"}
          </Button>
        )}
      </Control>
    </Card>
  );
}

function Incidents({ state, open }: CardProps): ReactNode {
  return (
    <Card title="Incidents">
      <Control
        title="A job that keeps failing"
        note="settlement-worker hangs on the oldest job, whose amount it cannot read, and the other settlements wait. Find it among the head messages and remove it."
      >
        <Button onClick={() => open("jobs", "queue")}>Open jobs</Button>
      </Control>
      {(Object.keys(SCENARIOS) as Scenario[]).map((name) => {
        const { title, topic, kind, story } = SCENARIOS[name];
        const isPlayed = state.scenarios.includes(name);
        const verb = isPlayed ? "Start again" : "Start";
        return (
          <Control key={name} title={title} note={story}>
            {isPlayed && <Button onClick={() => open(topic, kind, name !== "dead-letters")}>Open {topic}</Button>}
            {isPlayed && name === "hung-consumer-strict" && (
              <Button onClick={() => attempt(() => dropLinks("payment-gateway-strict"))}>Drop its link</Button>
            )}
            <Button
              aria-label={`${verb}: ${title}`}
              onClick={() => attempt(() => engine.call("rehearsal.scenario", { name }))}
            >
              {verb}
            </Button>
          </Control>
        );
      })}
    </Card>
  );
}

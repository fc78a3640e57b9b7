import { Copy, Network } from "lucide-react";
import type { ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import {
  REHEARSALS,
  REHEARSED_LAG_MS,
  type EstateState,
  type Rehearsal,
  type ReplicationLinkState,
} from "../../../shared/contract/sandbox-estate.ts";
import type { InstanceAddresses } from "../../../shared/contract/sandbox.ts";
import { useConnection } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Badge, Banner, EmptyState, StatusLine } from "../../ui/feedback.tsx";
import { attempt, copyText } from "../../ui/toast.tsx";
import { Card, Control } from "./card.tsx";

export function EstateControlsTab({ connectionId }: TabProps<object>): ReactNode {
  // A new logon may be to a new process, after the last one died.
  const { value, failure } = useWatch("rehearsal.watchEstate", {}, useConnection(connectionId).generation);
  if (failure || !value) {
    return (
      <EmptyState icon={Network} title={failure ? "The sandbox estate is not running" : "Starting the sandbox estate…"}>
        {failure?.message}
      </EmptyState>
    );
  }
  const { state, instances } = value;
  const troubles = troublesOf(state);
  return (
    <div className="fill">
      <Banner tone="info">
        These instances are stand-ins on this machine, not AMPS. Nothing here can reach a real server.
      </Banner>
      <div className="rehearsal grow scroll">
        <div className="stack">
          <Card title="Instances">
            {instances.map((instance, index) => (
              <InstanceControl key={instance.name} instance={instance} isUp={state.instances[index].isUp} />
            ))}
          </Card>
          <Card title="Replication links">
            {state.links.map((link) => (
              <LinkControl key={`${link.from} ${link.to}`} link={link} />
            ))}
          </Card>
        </div>
        <Card title="Incidents">
          {(Object.keys(REHEARSALS) as Rehearsal[]).map((name) => (
            <Control key={name} title={REHEARSALS[name].title} note={REHEARSALS[name].story}>
              <Button
                aria-label={`Start: ${REHEARSALS[name].title}`}
                onClick={() => attempt(() => engine.call("rehearsal.rehearse", { name }))}
              >
                Start
              </Button>
            </Control>
          ))}
          <Control
            title="Back to normal"
            note="Ends every incident, and puts each instance and link back as configured."
          >
            <Button disabled={troubles.length === 0} onClick={() => attempt(() => engine.call("rehearsal.mend", {}))}>
              Mend everything
            </Button>
          </Control>
        </Card>
      </div>
      <StatusLine
        tone={troubles.length > 0 ? "warn" : "ok"}
        state={troubles.length > 0 ? "rehearsing a fault" : "running normally"}
        facts={[...troubles, plural(instances.length, "instance")]}
      />
    </div>
  );
}

function troublesOf({ instances, links, rehearsals }: EstateState): string[] {
  const troubles = [
    ...instances.map(({ name, isUp }) => !isUp && `${name} down`),
    ...links.flatMap(({ from, to, isCut, lagMs, syncType, configured }) => [
      isCut && `${from} to ${to} cut`,
      lagMs > 0 && `${from} to ${to} lagging`,
      syncType !== configured && `${from} to ${to} downgraded`,
    ]),
    rehearsals.includes("unreplicated-topic") && "a topic is not replicated",
  ];
  return troubles.filter((trouble) => trouble !== false);
}

function InstanceControl({
  instance,
  isUp,
}: {
  readonly instance: InstanceAddresses;
  readonly isUp: boolean;
}): ReactNode {
  const { name, uri, adminUrl } = instance;
  const verb = isUp ? "Take down" : "Bring up";
  const title = (
    <>
      {name}
      <Badge tone={isUp ? "ok" : "danger"}>{isUp ? "up" : "down"}</Badge>
    </>
  );
  const note = (
    <>
      <div className="mono">{uri}</div>
      <div className="mono">{adminUrl}</div>
    </>
  );
  return (
    <Control title={title} note={note}>
      <Button
        aria-label={`${verb} ${name}`}
        onClick={() => attempt(() => engine.call("rehearsal.setInstance", { name, up: !isUp }))}
      >
        {verb}
      </Button>
      <IconButton
        icon={Copy}
        label={`Copy the admin URL of ${name}`}
        onClick={() => copyText(adminUrl, "the admin URL")}
      />
    </Control>
  );
}

function LinkControl({ link }: { readonly link: ReplicationLinkState }): ReactNode {
  const { from, to, isCut, isConnected, lagMs, syncType, configured, waiting } = link;
  const button = (verb: string, change: { cut?: boolean; lagMs?: number }): ReactNode => (
    <Button
      aria-label={`${verb}: ${from} to ${to}`}
      onClick={() => attempt(() => engine.call("rehearsal.setLink", { from, to, ...change }))}
    >
      {verb}
    </Button>
  );
  const title = (
    <>
      {from} to {to}
      <Badge tone={isConnected ? "ok" : "danger"}>{isConnected ? "connected" : "down"}</Badge>
    </>
  );
  const kind = syncType === configured ? syncType : "downgraded to async";
  const isHeldUp = lagMs > 0 || !isConnected;
  return (
    <Control title={title} note={isHeldUp ? `${kind}, ${plural(waiting, "change")} waiting` : kind}>
      {lagMs > 0
        ? button("Catch up", { lagMs: 0 })
        : button(`Lag ${REHEARSED_LAG_MS / 1000} s`, { lagMs: REHEARSED_LAG_MS })}
      {button(isCut ? "Restore" : "Cut", { cut: !isCut })}
    </Control>
  );
}

import type { ReactNode } from "react";
import { describeTarget } from "../../../shared/amps/admin-actions.ts";
import { returnCanExpire } from "../../../shared/amps/queue-limits.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatDuration } from "../../../shared/base/time.ts";
import type { Choice, FreePlan } from "../../../shared/contract/queues.ts";
import { engine } from "../../platform/ipc.ts";
import { SmallTable } from "../../ui/small-table.tsx";
import { chooseTarget } from "../../writes/admin-target.tsx";
import { AdminVerbButton, adminServerOf } from "../../writes/admin-verbs.tsx";
import { confirmWrite } from "../../writes/confirm-write.tsx";
import { ChosenList, Warnings } from "./dialogs.tsx";
import type { Warning } from "./warnings.ts";
import type { Desk, ActionReport } from "./actions.tsx";

/** Saves the messages, disconnects their holder and acks them, after one question. */
export async function free(desk: Desk, choice: Choice): Promise<ActionReport | undefined> {
  const { deskId, connection, topic } = desk;
  const { choiceId, count } = choice;
  const plan = await engine.call("queue.planFree", { deskId, choiceId });
  const holder = await chooseTarget("disconnect", plan.holders, connection.profile);
  if (!holder) return undefined;
  const body = (
    <>
      <ChosenList choice={choice} />
      <p>
        A copy is saved, <strong>{holder.name}</strong> is disconnected, and the ack follows at once. Its connection is{" "}
        {describeTarget(holder)}.
      </p>
      <OtherLeases plan={plan} />
      <Warnings warnings={freeWarnings(desk, plan)} />
    </>
  );
  const title = `Free ${plural(count, "message")} on ${topic}?`;
  const agreed = await confirmWrite(connection, {
    title,
    body,
    confirmLabel: "Disconnect and ack",
    removesFrom: topic,
  });
  if (!agreed) return undefined;
  desk.onSending();
  return {
    done: "Acked",
    count,
    ...(await engine.call("queue.free", { deskId, choiceId, key: holder.key, ...agreed })),
  };
}

function OtherLeases({ plan: { holders, others, partlyListed } }: { readonly plan: FreePlan }): ReactNode {
  const [{ name }] = holders;
  const unlisted =
    partlyListed.length > 0 && `It may hold more on ${partlyListed.join(", ")}, which the server does not list whole.`;
  if (others.length === 0) return <p>{unlisted || `${name} leases nothing else.`}</p>;
  return (
    <>
      <p>
        {name} also leases {plural(others.length, "message")}, which will be delivered again. {unlisted}
      </p>
      <div className="queue-leases scroll" role="group" aria-label="Other leases" tabIndex={0}>
        <SmallTable
          rows={others}
          columns={[
            { heading: "Queue", cell: ({ topic }) => topic },
            { heading: "Bookmark", className: "mono", cell: ({ bookmark }) => bookmark },
            {
              heading: "Leased for",
              kind: "number",
              cell: ({ leasedSeconds }) => (leasedSeconds === undefined ? "–" : formatDuration(leasedSeconds * 1000)),
            },
          ]}
        />
      </div>
    </>
  );
}

function freeWarnings({ topic, settings }: Desk, { holders: [{ name }], others, sampleNote }: FreePlan): Warning[] {
  const warnings: Warning[] = [
    {
      grave: true,
      text: `This is a race: the server delivers the message again at once, and ${name} or another consumer may lease it before the ack arrives. You are then told who, and nothing is tried again.`,
    },
    { text: `${name} may still be working on it, and loses all its subscriptions.` },
  ];
  if (sampleNote) warnings.push({ text: sampleNote });
  if (returnCanExpire(settings) && others.some((lease) => lease.topic === topic)) {
    warnings.push({ text: `Its other messages of ${topic} are saved too, since one on its last delivery expires.` });
  }
  if (others.some((lease) => lease.topic !== topic)) {
    warnings.push({
      text: "On another queue, one that has reached MaxDeliveries expires. Those that can expire are saved too, where you may read them, and the outcome says which.",
    });
  }
  return warnings;
}

/** Goes with the advice to disconnect a holder. */
export function HolderVerbs({ desk, choice }: { readonly desk: Desk; readonly choice: Choice }): ReactNode {
  const { connection, settings } = desk;
  if (settings?.leasing !== "strict" || choice.source === "take") return null;
  return choice.holders.map((name) => (
    <p key={name}>
      {name}:{" "}
      <AdminVerbButton
        server={adminServerOf(connection)}
        readOnly={connection.readOnly}
        verb="disconnect"
        name={name}
      />
    </p>
  ));
}

import { bodyProblem, excerptOf, fromEditable, toEditable } from "../../../shared/message-types/body-notation.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { ActionResult, Choice, QueueAction, TakeState } from "../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../shared/base/errors.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { plural } from "../../../shared/base/format.ts";
import type { QueueSettings } from "../../../shared/amps/statistics.ts";
import { returnCanExpire } from "../../../shared/amps/queue-limits.ts";
import { confirmWrite } from "../../writes/confirm-write.tsx";
import { desktop, engine } from "../../platform/ipc.ts";
import { confirm } from "../../ui/confirm.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { toast } from "../../ui/toast.tsx";
import { ChosenList, IdFilterPicker, MoveDialog, Warnings, type AgreedMove } from "./dialogs.tsx";
import { free, HolderVerbs } from "./free.tsx";
import { actionWarnings, idFilterWarnings, moveWarnings, releaseWarnings, takeWarnings } from "./warnings.ts";

export type DeskAction = QueueAction | "ack-and-stop" | "free" | "move" | "save";

export interface Desk {
  readonly deskId: string;
  readonly connection: ConnectionInfo;
  readonly topic: string;
  readonly messageType: string;
  readonly settings?: QueueSettings;
  /** Hears that a write is on its way. */
  readonly onSending: () => void;
}

export interface ActionReport extends ActionResult {
  /** As in "Acked 2 messages". */
  readonly done: string;
  readonly count: number;
}

const WORDS: Record<QueueAction, { verb: string; done: string }> = {
  ack: { verb: "Ack", done: "Acked" },
  cancel: { verb: "Return", done: "Returned" },
  expire: { verb: "Expire", done: "Expired" },
};

/** A repair that did not go through is offered again rather than lost. */
let unfinished: { bookmark?: string; plan: AgreedMove } | undefined;

/** Asks, then acts on exactly that choice. Resolves to nothing if nothing was sent. */
export async function runAction(desk: Desk, action: DeskAction, choice: Choice): Promise<ActionReport | undefined> {
  if (action === "save") return void (await save(desk, choice));
  if (choice.idFilters) return removeByIds(desk, action, choice);
  if (action === "free") return free(desk, await withBodies(desk, choice));
  if (action === "move") return move(desk, choice);
  return action === "ack-and-stop" ? settle(desk, "ack", choice, true) : settle(desk, action, choice, false);
}

export async function startTaking({ deskId, connection, topic }: Desk, filter: string, backlog: number): Promise<void> {
  const settings = await engine.call("queue.readFacts", { deskId });
  const body = (
    <>
      <p>
        {filter.trim() ? (
          <>
            Only messages that match <code>{filter}</code>.
          </>
        ) : (
          "There is no filter, so any message can come."
        )}
      </p>
      <Warnings warnings={takeWarnings(settings)} />
    </>
  );
  const question = {
    title: `Take messages from ${topic}?`,
    body,
    confirmLabel: `Take ${backlog} at a time`,
    removesFrom: topic,
  };
  const agreed = await confirmWrite(connection, question);
  if (agreed)
    await engine.call("queue.take", { deskId, generation: connection.generation, filter, backlog, ...agreed });
}

/** Whether giving up Take's leases needs the operator's word. */
export function releaseCanDestroy(take: TakeState, settings: QueueSettings | undefined): boolean {
  return take.heldKeys.length > 0 && (returnCanExpire(settings) || Boolean(take.unsaved));
}

/** Leaving is allowed under read-only and without a link, so this is no question about a write. */
export function askToRelease(
  { connection, topic, settings }: Desk,
  take: TakeState,
  confirmLabel: string,
): Promise<boolean> {
  return confirm({
    server: connection.profile,
    title: `Give up ${plural(take.heldKeys.length, "message")} of ${topic}?`,
    body: <Warnings warnings={releaseWarnings(take, settings)} />,
    confirmLabel,
    destructive: true,
  });
}

export async function stopTaking(desk: Desk, take: TakeState): Promise<void> {
  if (releaseCanDestroy(take, desk.settings) && !(await askToRelease(desk, take, "Give up and stop"))) return;
  await engine.call("queue.stopTaking", { deskId: desk.deskId });
}

/** The question must show the bodies, and say which of them cannot be had. */
async function withBodies({ deskId }: Desk, choice: Choice): Promise<Choice> {
  return choice.withoutBody > 0 ? engine.call("queue.readBodies", { deskId, choiceId: choice.choiceId }) : choice;
}

async function settle(
  desk: Desk,
  action: QueueAction,
  chosen: Choice,
  thenStop: boolean,
): Promise<ActionReport | undefined> {
  const { deskId, connection, topic, settings } = desk;
  const canDestroy = action !== "cancel" || returnCanExpire(settings);
  const choice = canDestroy ? await withBodies(desk, chosen) : chosen;
  const evenIfUnsaved = canDestroy && choice.withoutBody > 0;
  const { verb, done } = WORDS[action];
  const what = `${verb} ${plural(choice.count, "message")}`;
  const body = (
    <>
      <ChosenList choice={choice} />
      <Warnings warnings={actionWarnings(action, choice, settings, thenStop)} />
      <HolderVerbs desk={desk} choice={choice} />
    </>
  );
  const question = {
    title: `${what} on ${topic}?`,
    body,
    confirmLabel: thenStop ? `${what} and stop` : what,
    removesFrom: canDestroy ? topic : undefined,
  };
  const agreed = await confirmWrite(connection, question);
  if (!agreed) return undefined;
  desk.onSending();
  return {
    done,
    count: choice.count,
    ...(await engine.call("queue.act", {
      deskId,
      choiceId: choice.choiceId,
      action,
      thenStop,
      evenIfUnsaved,
      ...agreed,
    })),
  };
}

async function removeByIds(desk: Desk, action: DeskAction, choice: Choice): Promise<ActionReport | undefined> {
  const { deskId, connection, topic, settings } = desk;
  const { choiceId, count, idFilters = [] } = choice;
  if (action !== "ack")
    throw new AmmeterError(
      "no-bookmarks",
      "This server's browse gives no bookmarks, so these messages can only be saved, or acked by their ids.",
    );
  if (idFilters.length === 0)
    throw new AmmeterError(
      "no-bookmarks",
      "This server's browse gives no bookmarks, and no field tells these messages from the others. Use Head or Take.",
    );
  let [{ identifier }] = idFilters;
  const body = (
    <>
      <ChosenList choice={choice} />
      <IdFilterPicker idFilters={idFilters} onChange={(picked) => (identifier = picked)} />
      <Warnings warnings={idFilterWarnings(choice, settings)} />
    </>
  );
  const question = {
    title: `Ack ${plural(count, "message")} on ${topic} by filter?`,
    body,
    confirmLabel: "Ack all that match",
    removesFrom: topic,
  };
  const agreed = await confirmWrite(connection, question);
  if (!agreed) return undefined;
  desk.onSending();
  return {
    done: "Acked",
    count,
    ...(await engine.call("queue.removeByIds", { deskId, choiceId, identifier, ...agreed })),
  };
}

async function move(desk: Desk, chosen: Choice): Promise<ActionReport | undefined> {
  const choice = await withBodies(desk, chosen);
  const { deskId, connection, topic, messageType, settings } = desk;
  const { choiceId, count } = choice;
  const bookmark = count === 1 ? choice.samples[0].bookmark : undefined;
  const original = bookmark
    ? toEditable((await engine.call("queue.firstMessage", { deskId, choiceId })).body, messageType)
    : undefined;
  const initial =
    bookmark && unfinished?.bookmark === bookmark ? unfinished.plan : { topic: "", body: original, thenStop: true };
  const plan = await showTabDialog<AgreedMove>((close) => (
    <MoveDialog
      {...{ choice, messageType, initial, close }}
      queue={topic}
      deadLetterTopic={settings?.deadLetterTopic}
    />
  ));
  if (!plan) return undefined;
  unfinished = { bookmark, plan };

  const repaired = plan.body && fromEditable(plan.body);
  const problem = repaired && bodyProblem(repaired, messageType);
  const thenStop = choice.source === "take" && plan.thenStop;
  const request = { deskId, choiceId, topic: plan.topic, body: repaired };
  const check = await engine.call("queue.checkMove", request);
  const evenIfInDoubt = check.doubt !== undefined;
  const what = `Move ${plural(count, "message")}`;
  const sent = repaired ? { ...choice, samples: [{ bookmark, excerpt: excerptOf(repaired) }] } : choice;
  const body = (
    <>
      <ChosenList choice={sent} />
      {problem && <Banner tone="warn">The copy is not valid. {problem}</Banner>}
      <Warnings warnings={moveWarnings(choice, settings, plan.topic, thenStop, check)} />
      <HolderVerbs desk={desk} choice={choice} />
    </>
  );
  const agreed = await confirmWrite(connection, {
    title: `${what} from ${topic} to ${plan.topic}?`,
    body,
    confirmLabel: evenIfInDoubt ? `${what} anyway` : what,
    removesFrom: topic,
  });
  if (!agreed) return undefined;
  desk.onSending();
  const result = await engine.call("queue.move", { ...request, thenStop, evenIfInDoubt, ...agreed });
  if (result.outcome.status === "confirmed") unfinished = undefined;
  return { done: "Moved", count, ...result };
}

async function save({ deskId, topic }: Desk, { choiceId }: Choice): Promise<void> {
  const defaultPath = `${fileNamePart(topic)}-messages.jsonl`;
  const path = await desktop.call("dialog.save", {
    title: "Save messages",
    defaultPath,
    filters: [{ name: "JSON Lines", extensions: ["jsonl"] }],
  });
  if (!path) return;
  const count = await engine.call("queue.save", { deskId, choiceId, path });
  toast(`Saved ${plural(count, "message")}.`, "ok", {
    label: "Show file",
    run: () => desktop.call("shell.showFile", { path }),
  });
}

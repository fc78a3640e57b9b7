import type { queuesCalls } from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { throttled } from "../../base/throttle.ts";
import { QueueDesk } from "./desk.ts";

export function queuesService(engine: Engine): Handlers<typeof queuesCalls> {
  const desks = new Map<string, QueueDesk>();
  const deskOf = (deskId: string): QueueDesk => {
    const desk = desks.get(deskId);
    if (!desk) throw new AmmeterError("no-desk", "That queue's tab has been closed.");
    return desk;
  };

  return {
    async "queue.open"({ deskId, connectionId, topic, messageType }, { signal, update }) {
      const connection = engine.connections.get(connectionId);
      await connection.ready(signal);
      const queue = { connection, topic, messageType: messageType || connection.messageType };
      const tell = throttled(() => signal.aborted || update(desk.state));
      const desk: QueueDesk = new QueueDesk(engine, queue, signal, tell);
      desks.set(deskId, desk);
      tell();
      await untilAborted(signal);
      if (desks.get(deskId) === desk) desks.delete(deskId);
      await desk.stopTaking();
    },
    "queue.readFacts": ({ deskId }) => deskOf(deskId).readFacts(),
    "queue.browse": ({ deskId, filter }) => deskOf(deskId).browse(filter.trim()),
    "queue.listHead": ({ deskId }) => deskOf(deskId).listHead(),
    "queue.readHeadBody": ({ deskId, key }) => deskOf(deskId).readHeadBodies([key]),
    "queue.take": ({ deskId, generation, filter, backlog }) => deskOf(deskId).take(generation, filter.trim(), backlog),
    "queue.stopTaking": ({ deskId }) => deskOf(deskId).stopTaking(),
    "queue.choose": ({ deskId, list, keys, toCopy }) => deskOf(deskId).choose(list, keys, toCopy),
    "queue.chooseBookmarks": ({ deskId, text }) => deskOf(deskId).chooseBookmarks(text),
    "queue.act": ({ deskId, choiceId, action, thenStop, jobId }, caller) =>
      engine.jobs.answer(deskOf(deskId).settleJob(choiceId, action, thenStop), jobId, caller),
    "queue.removeByIds": ({ deskId, choiceId, identifier }) => deskOf(deskId).removeByIds(choiceId, identifier),
    "queue.firstBody": ({ deskId, choiceId }) => deskOf(deskId).firstBody(choiceId),
    "queue.move": ({ deskId, choiceId, topic, body, thenStop, jobId }, caller) =>
      engine.jobs.answer(deskOf(deskId).moveJob(choiceId, topic, body, thenStop), jobId, caller),
    "queue.save": ({ deskId, choiceId, path }) => deskOf(deskId).save(choiceId, path),
  };
}

import type { queuesCalls } from "../../../../shared/contract/queues.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { throttled } from "../../base/throttle.ts";
import { QueueDesk } from "./desk.ts";
import { StrandedCopies } from "./stranded-copies.ts";

export function queuesService(engine: Engine): Handlers<typeof queuesCalls> {
  const desks = new Map<string, QueueDesk>();
  const stranded = new StrandedCopies();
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
      const desk: QueueDesk = new QueueDesk(engine, queue, stranded, signal, tell);
      desks.set(deskId, desk);
      tell();
      await untilAborted(signal);
      if (desks.get(deskId) === desk) desks.delete(deskId);
      await desk.release();
    },
    "queue.readFacts": ({ deskId }) => deskOf(deskId).readFacts(),
    "queue.browse": ({ deskId, filter }) => deskOf(deskId).browse(filter.trim()),
    "queue.listHead": ({ deskId }) => deskOf(deskId).listHead(),
    "queue.readHeadBody": ({ deskId, key }) => deskOf(deskId).readHeadBodies([key]),
    "queue.take": ({ deskId, generation, filter, backlog, reason }) =>
      deskOf(deskId).take(generation, filter.trim(), backlog, reason),
    "queue.stopTaking": ({ deskId }) => deskOf(deskId).stopTaking(),
    "queue.choose": ({ deskId, list, keys, toCopy }) => deskOf(deskId).choose(list, keys, toCopy),
    "queue.chooseBookmarks": ({ deskId, text }) => deskOf(deskId).chooseBookmarks(text),
    "queue.readBodies": ({ deskId, choiceId, jobId }, caller) =>
      engine.jobs.answer(deskOf(deskId).readBodiesJob(choiceId), jobId, caller),
    "queue.act": ({ deskId, choiceId, action, jobId, reason, ...options }, caller) =>
      engine.jobs.answer(deskOf(deskId).spend(choiceId, reason).settleJob(action, options), jobId, caller),
    "queue.planFree": ({ deskId, choiceId }, { signal }) => deskOf(deskId).planFree(choiceId, signal),
    "queue.free": ({ deskId, choiceId, key, jobId, reason }, caller) =>
      engine.jobs.answer(deskOf(deskId).spend(choiceId, reason).freeJob(key), jobId, caller),
    "queue.removeByIds": ({ deskId, choiceId, identifier, jobId, reason }, caller) =>
      engine.jobs.answer(deskOf(deskId).removeByIdsJob(choiceId, identifier, reason), jobId, caller),
    "queue.firstMessage": ({ deskId, choiceId }) => deskOf(deskId).firstMessage(choiceId),
    "queue.checkMove": ({ deskId, choiceId, ...plan }, { signal }) => deskOf(deskId).checkMove(choiceId, plan, signal),
    "queue.move": ({ deskId, choiceId, jobId, reason, ...plan }, caller) =>
      engine.jobs.answer(deskOf(deskId).spend(choiceId, reason).moveJob(plan), jobId, caller),
    "queue.save": ({ deskId, choiceId, path }) => deskOf(deskId).save(choiceId, path),
  };
}

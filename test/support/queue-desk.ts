import { expect, onTestFinished } from "vitest";
import { Client } from "../../electron/amps/client/client.ts";
import type { DeskList } from "../../shared/contract/queues.ts";
import type { SandboxOptions, SandboxQueue } from "../../shared/contract/sandbox.ts";
import { startEngine } from "./engine.ts";

export const [A, B, C] = ["A", "B", "C"].map((id) => `{"id":"${id}","kind":"job"}`);
export const deskId = "desk";

export async function openDesk(queue: Partial<SandboxQueue> = {}, profile = {}, options: SandboxOptions = {}) {
  const { name: topic = "jobs" } = queue;
  const queues = [{ name: topic, maxPerSubscriptionBacklog: 2, ...queue }, ...(options.queues ?? [])];
  const app = await startEngine({ logged: ["parked"], ...options, queues }, profile);
  const { call, sandbox, connection } = app;
  await sandbox.publish(queue.underlyingTopic ?? topic, A, B, C);
  const desk = await app.watch("queue.open", { deskId, connectionId: app.connectionId, topic });
  await call("queue.readFacts", { deskId });
  await call("queue.browse", { deskId, filter: "" });
  const list = (name: DeskList) => app.rows(desk.value[name].tableId);
  return {
    ...app,
    desk,
    list,
    states: () => list("take").map(({ text, meta }) => `${JSON.parse(text).id} ${meta.state.text}`),
    take: async (backlog = 1) => {
      await call("queue.take", { deskId, generation: connection.generation, filter: "", backlog });
      await expect.poll(() => list("take").length).toBeGreaterThanOrEqual(Math.min(backlog, 2));
    },
    choose: async (name: DeskList, ...bodies: string[]) => {
      const keys = list(name)
        .filter(({ text }) => bodies.includes(text))
        .map(({ key }) => key);
      const choice = await call("queue.choose", { deskId, list: name, keys: bodies.length > 0 ? keys : undefined });
      return { ...choice, deskId };
    },
  };
}

export async function hangConsumer(uri: string) {
  const consumer = new Client({ name: "hung-worker" });
  onTestFinished(() => consumer.close());
  await consumer.connect(uri);
  return (await consumer.subscribe("jobs").next()).value!;
}

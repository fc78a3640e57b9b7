import { expect, test } from "vitest";
import { z } from "zod";
import { AmmeterError } from "../base/errors.ts";
import { call, RpcClient, RpcServer, untilAborted, watch } from "./rpc.ts";

function connect() {
  const log = [];
  const contract = {
    double: call()(z.object({ n: z.bigint() })),
    refuse: call()(z.object({})),
    hold: watch()(z.string()),
  };
  const handlers = {
    double: ({ n }) => n * 2n,
    refuse: () => Promise.reject(Object.assign(new AmmeterError("not-entitled", "No."), { reason: "not entitled" })),
    hold: async (name, { signal, update }) => {
      update(`${name} open`);
      await untilAborted(signal);
      log.push(`${name} released`);
    },
  };
  const client = new RpcClient((request) => server.receive(structuredClone(request)));
  const server = new RpcServer(contract, handlers, (reply) => client.receive(structuredClone(reply)));
  return { client, server, log };
}

test("results keep 64 bits, and failures keep their code and the server's reason", async () => {
  const { client } = connect();
  expect(await client.call("double", { n: 9007199254740993n })).toBe(18014398509481986n);
  await expect(client.call("refuse", {})).rejects.toMatchObject({
    code: "not-entitled",
    message: "No.",
    reason: "not entitled",
  });
});

test("arguments and names are checked on arrival", async () => {
  const { client } = connect();
  await expect(client.call("double", { n: "2" })).rejects.toThrow('Bad argument "n" for double');
  await expect(client.call("constructor", {})).rejects.toMatchObject({ code: "bad-call" });
});

test("what a call holds is released when it is aborted, and newest first when the caller goes", async () => {
  const { client, server, log } = connect();
  const controller = new AbortController();
  const onUpdate = (update) => log.push(update);
  const first = client.call("hold", "a", { signal: controller.signal, onUpdate });
  for (const name of ["b", "c"]) void client.call("hold", name, { onUpdate });
  controller.abort();
  await expect(first).rejects.toMatchObject({ code: "cancelled" });
  await server.abortAll();
  expect(log).toEqual(["a open", "b open", "c open", "a released", "c released", "b released"]);
});

import { expect, test } from "vitest";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { scriptedServer } from "../../../../test/support/scripted-server.ts";
import { Admins } from "./admins.ts";
import { readInstance } from "./statistics.ts";

test("a refused password is sent once however many ask, and once more when the operator says so", async () => {
  let tries = 0;
  const { url } = await startAdminServer(({ headers }, response) => {
    if (headers.authorization) tries++;
    if (headers.authorization === `Basic ${btoa("ops:right")}`) response.end(instanceReply({ name: "east" }));
    else response.writeHead(401, { "www-authenticate": "Basic" }).end();
  });
  const admins = new Admins();
  const admin = admins.for({ url, user: "ops", password: "wrong" });
  const askThrice = () => Promise.all([1, 2, 3].map(() => readInstance(admin).catch(({ code }) => code)));
  expect([...(await askThrice()), ...(await askThrice())]).toEqual(Array(6).fill("admin-unauthorized"));
  await readInstance(admins.for({ url, user: "ops", password: "wrong" })).catch(() => {});
  await readInstance(new Admins().for({ url, user: "ops" })).catch(() => {});
  expect(tries).toBe(1);
  admin.tryAgain();
  await askThrice();
  expect(tries).toBe(2);
  expect((await readInstance(admins.for({ url, user: "ops", password: "right" }))).name).toBe("east");
});

test("two connections to one server share its Admin, and so its poll", async () => {
  const server = await scriptedServer();
  const { url } = await startAdminServer((_request, response) => response.end(instanceReply({ queues: [] })));
  const { connect, engine, watch } = bareEngine();
  const opened = [await connect(server.uri, { adminUrl: url }), await connect(server.uri, { adminUrl: `${url}/amps` })];
  await expect.poll(() => opened.map(({ latest }) => latest()?.link.status)).toEqual(["connected", "connected"]);
  const [first, second] = opened.map(({ id }) => engine.connections.get(id).requireAdmin());
  expect(first).toBe(second);
  const trees = opened.map(({ id }) => watch("topics.watch", { connectionId: id }));
  await expect.poll(() => trees.map(({ latest }) => latest()?.source)).toEqual(["admin", "admin"]);
  expect(trees[0].latest().updatedMs).toBe(trees[1].latest().updatedMs);
});

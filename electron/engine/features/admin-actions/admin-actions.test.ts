import { expect, test } from "vitest";
import { profileSchema } from "../../../../shared/contract/profile.ts";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { runCli } from "../../../../test/support/cli.ts";
import { pair, startEstate } from "../../../../test/support/estate.ts";

const isAction = (path: string) => path.includes("administrator");
const client = (id: string, name = "app") => ({ id, client_name: name, connection_name: `tcp-${id}` });

/** An admin port that lists `before` until an action comes, answers that with `status`, and then lists `after`. */
async function scripted(before: object, after: object, status = 200, settings = {}) {
  let sample = { timestamp: "20200101T000000.000000Z", statistics: { interval: "1000" }, ...before };
  const port = await startAdminServer((request, response) => {
    if (!isAction(request.url!)) return response.end(instanceReply(sample));
    sample = { ...sample, timestamp: "20200101T000001.000000Z", ...after };
    response.writeHead(status, { location: "/amps/administrator/minidump" }).end();
  });
  const { engine, call } = bareEngine();
  const addresses = [{ uri: "tcp://127.0.0.1:1/amps/json", adminUrl: port.url }];
  engine.profiles.put(profileSchema.parse({ id: "p", name: "P", addresses, ...settings }));
  const server = { profileId: "p", adminUrl: port.url };
  return {
    url: port.url,
    call,
    disconnect: (key: string, jobId?: string) =>
      call("admin.act", { server, verb: "disconnect", name: "app", key, jobId }),
    actions: () => port.requests.filter(isAction),
    readsAfterAction: () => port.requests.length - 1 - port.requests.findIndex(isAction),
    logged: async () => (await engine.gate.log.read()).actions,
  };
}

test("disconnects the chosen one of two of a name, once, and logs it", async () => {
  const others = [client("1"), client("3", "app2")];
  const port = await scripted({ clients: [...others, client("2")] }, { clients: others });
  const unchosen = await runCli(["admin", "disconnect", "-admin", port.url, "-client", "app"]);
  expect(unchosen).toMatchObject({ code: 1, stderr: expect.stringMatching(/2 clients are named "app".*tcp-1; tcp-2/) });
  expect(await port.disconnect("tcp-3")).toMatchObject({ status: "refused" });
  expect(await port.disconnect("tcp-2")).toMatchObject({ status: "confirmed" });
  expect(port.actions()).toEqual(["/amps/administrator/clients/2/disconnect"]);
  expect((await port.logged()).at(-1)).toMatchObject({
    kind: "disconnect",
    target: "app",
    targetKey: "tcp-2",
    server: port.url,
  });
});

test.each([
  ["the client is still listed", {}, 200],
  ["the sample is no later", { clients: [], timestamp: "20200101T000000.000000Z" }, 200],
  ["the list of clients is missing", { clients: undefined }, 200],
  ["the answer is a redirect", {}, 302],
  ["the server fails", {}, 500],
])("the outcome is unknown, and nothing is sent again, when %s", async (_, after, status) => {
  const port = await scripted({ clients: [client("1")] }, after, status);
  const outcome = port.disconnect("tcp-1", "job");
  await expect.poll(() => port.actions().length > 0 && port.readsAfterAction() > 0).toBe(true);
  // The reading that was asked for has been answered by the time that a later one has.
  await port
    .call("admin.lookUp", { server: { profileId: "p", adminUrl: port.url }, verb: "disconnect", name: "app" })
    .catch(() => {});
  await port.call("job.stop", { jobId: "job" });
  expect(await outcome).toMatchObject({ status: "unknown" });
  expect(port.actions()).toHaveLength(1);
});

test("a denial is a refusal; read-only and an id that is a path send nothing", async () => {
  const denied = await scripted({ clients: [client("1")] }, {}, 403);
  expect(await denied.disconnect("tcp-1")).toMatchObject({ status: "refused", detail: expect.stringContaining("403") });
  const readOnly = await scripted({ clients: [client("1")] }, {}, 200, { readOnly: true });
  await expect(readOnly.disconnect("tcp-1")).rejects.toThrow("read-only: the disconnect of app was not sent");
  expect(await readOnly.logged()).toMatchObject([{ outcome: { status: "refused" } }]);
  const odd = await scripted({ clients: [client("../minidump")] }, {});
  expect(await odd.disconnect("tcp-../minidump")).toMatchObject({ status: "refused" });
  expect([...readOnly.actions(), ...odd.actions()]).toEqual([]);
});

test("the command downgrades and upgrades a link of a server that samples and asks for a password", async () => {
  const estate = await startEstate(pair(), {
    admin: { sampled: true, intervalMs: 20, user: "ops", password: "secret" },
  });
  const admin = estate.adminUrl.replace("//", "//ops:secret@");
  const run = (verb: string, ...flags: string[]) =>
    runCli(["admin", verb, "-admin", admin, "-destination", "b", ...flags]);
  const syncType = async () => (await estate.control("estateState")).links[0].syncType;
  expect(await run("downgrade", "-read-only")).toMatchObject({ code: 1 });
  expect(await run("upgrade")).toMatchObject({ code: 1, stderr: expect.stringContaining("sync already") });
  expect(await run("downgrade")).toMatchObject({ code: 0, stderr: expect.stringMatching(/^warning: .*lose messages/) });
  expect(await syncType()).toBe("async");
  expect(await run("upgrade")).toMatchObject({ code: 0 });
  expect(await syncType()).toBe("sync");
  expect((await estate.control("adminRequests")).filter(isAction)).toHaveLength(2);
});

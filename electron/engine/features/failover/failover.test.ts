import { expect, test } from "vitest";
import { profileSchema } from "../../../../shared/contract/profile.ts";
import { startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { runCli } from "../../../../test/support/cli.ts";
import { pair, startEstate } from "../../../../test/support/estate.ts";

const QUICK = { admin: { intervalMs: 50 } };

async function checking(members = pair(), names = ["a", "b"]) {
  const estate = await startEstate(members, QUICK);
  const { engine, call } = bareEngine();
  const addresses = names.map((name) => estate.instance(name)).map(({ uri, adminUrl }) => ({ uri, adminUrl }));
  engine.profiles.put(profileSchema.parse({ id: "p", name: "Pair", addresses }));
  const check = (...compare: string[]) => call("failover.check", { profileId: "p", compare });
  /** The verdict, and the evidence that decides it. */
  const reasons = async (...compare: string[]) => {
    const { verdict, evidence } = await check(...compare);
    return [verdict, ...evidence.filter((each) => each.verdict === verdict).map(({ message }) => message)];
  };
  const cli = (...flags: string[]) =>
    runCli(["failover-check", "-profile", "Pair", ...flags], { env: { AMMETER_HOME: engine.home } });
  return { estate, engine, a: estate.instance("a"), b: estate.instance("b"), check, reasons, cli };
}

test("a sync pair in step is a yes from its admin ports alone, and each fault of a link takes that away", async () => {
  const { estate, a, b, reasons, cli } = await checking();
  await a.publish("orders", { id: 1 });
  await expect.poll(reasons).toContain("The counts are equal for orders and work.");
  expect(await reasons()).toContain("The link from b to a is connected, sync and less than a second behind.");
  expect(await cli()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Yes, .* counted, not compared/) });
  expect([...(await a.commands()), ...(await b.commands())]).toEqual([]);

  await estate.control("setLink", { from: "b", to: "a", syncType: "async" });
  await expect.poll(reasons).toEqual(["no", expect.stringContaining("from b to a has been downgraded to async")]);
  const { code, stdout } = await cli("-json");
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { verdict: "no", servers: [{ name: "a" }, { name: "b" }] }]);

  await estate.control("mendEstate");
  await estate.control("setInstance", { name: "b", up: false });
  await expect.poll(reasons).toEqual(["no", "The link from a to b is down."]);
  await estate.control("setInstance", { name: "a", up: false });
  expect(await cli()).toMatchObject({ code: 3, stdout: expect.stringContaining("could not be read") });
});

test("an async link is never a yes, even with equal records", async () => {
  const { reasons } = await checking(pair("async"));
  expect(await reasons("orders")).toEqual(["no", ...Array(2).fill(expect.stringContaining("is async"))]);
});

test("a topic that no link carries, one that is missing and one with other keys are each named", async () => {
  const [a, b] = pair();
  const limits = { name: "limits", keys: ["/id"], logged: true };
  const { reasons } = await checking([
    { ...a, topics: [...a.topics, limits, { name: "cache", keys: ["/id"] }] },
    { ...b, topics: [...b.topics, { ...limits, keys: ["/desk"] }] },
  ]);
  expect(await reasons()).toEqual([
    "no",
    "limits has different keys on a and b.",
    "a has the SOW topic cache, and b does not.",
    "limits is not replicated from a to b. No destination lists it.",
    "cache is not replicated from a to b. It is not in the transaction log.",
    "limits is not replicated from b to a. No destination lists it.",
  ]);
});

test("one server under two addresses is no pair", async () => {
  const { reasons } = await checking(pair(), ["a", "a"]);
  expect(await reasons()).toEqual(["cannot tell", expect.stringContaining("Ammeter sees one server")]);
});

test("comparing by key finds what equal counts hide", async () => {
  const { estate, a, b, check } = await checking();
  await a.publish("orders", { id: 1, px: 1 });
  await expect.poll(() => b.bodies("orders")).toHaveLength(1);
  const records = async (...topics) => (await check(...topics)).evidence.filter((each) => each.check === "records");
  expect(await records("orders", "typo")).toMatchObject([
    { verdict: "cannot tell", message: "a lists no SOW topic named typo." },
    { verdict: "yes", message: "orders on a and b: 1 same." },
  ]);
  await estate.control("setLink", { from: "a", to: "b", cut: true });
  await a.publish("orders", { id: 1, px: 2 });
  expect(await records("orders")).toMatchObject([{ verdict: "no", message: expect.stringContaining("1 changed") }]);
});

test("a server that has stopped sampling is no yes, however well things were then", async () => {
  const { engine, a, b, reasons } = await checking();
  const frozen = await startAdminServer(async ({ url }, response) => {
    const reply = await (await fetch(b.adminUrl + url)).text();
    response.end(reply.replace(/"timestamp":"[^"]*"/g, '"timestamp":"20200101T000000.000000Z"'));
  });
  const addresses = [a, { ...b, adminUrl: frozen.url }].map(({ uri, adminUrl }) => ({ uri, adminUrl }));
  engine.profiles.update("p", { addresses });
  expect((await reasons()).slice(0, 2)).toEqual([
    "cannot tell",
    expect.stringMatching(/^The latest sample of b is .* older/),
  ]);
});

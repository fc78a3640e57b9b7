import { posix } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { edited } from "../../../../test/support/config-files.ts";
import { Admin } from "./admin.ts";
import { parseAdminUrl, pathOf } from "./paths.ts";
import { readQueueDetails } from "./queue-details.ts";
import { readQueueSettings } from "./queue-settings.ts";
import { readHistory } from "./history.ts";
import { parseInstance, readInstance } from "./statistics.ts";
import { kindOf, listTopics, topicsOf } from "./topics.ts";

async function serving(answer, options = {}) {
  const server = await startAdminServer(answer);
  return { ...server, admin: new Admin({ url: server.url, ...options }) };
}

describe("no request goes under /amps/administrator", () => {
  const HOSTILE = "../../administrator/minidump";

  test.each([HOSTILE, `${HOSTILE}?`, "%2e%2e%2f%2e%2e%2fadministrator", "..\\..\\administrator", ".."])(
    "for a topic and an id of %s",
    async (id) => {
      const queues = [{ id, topic: HOSTILE, message_type: "json" }];
      const { admin, requests } = await serving((_request, response) => response.end(instanceReply({ queues })));
      expect(kindOf(await listTopics(admin), HOSTILE, "json")).toBe("queue");
      await expect(readQueueDetails(admin, HOSTILE, "json")).rejects.toMatchObject({ code: "admin-unsafe-id" });
      for (const series of ["queueDepth", "diskFree", "replicationLag", "clientBacklog"] as const) {
        await expect(readHistory(admin, { series, id, fromMs: 0 })).rejects.toMatchObject({ code: "admin-unsafe-id" });
      }
      expect(new Set(requests)).toEqual(new Set(["/amps/instance.json"]));
    },
  );

  test("for any id, however often a proxy decodes the path", () => {
    const parts = fc.constantFrom(
      "..",
      ".",
      "/",
      "\\",
      "%2e",
      "%2f",
      "%25",
      "?",
      "#",
      ";",
      "administrator",
      "a",
      "\ud800",
    );
    fc.assert(
      fc.property(fc.array(parts), (pieces) => {
        let path;
        try {
          path = pathOf({ kind: "queue-details", id: pieces.join(""), suffix: "" });
        } catch (error) {
          expect(error).toMatchObject({ code: "admin-unsafe-id" });
          return;
        }
        const resolved = new URL(decodeURIComponent(decodeURIComponent(path)), "http://server").pathname;
        expect(posix.normalize(resolved)).toMatch(/^\/amps\/instance\/queues\/(.*\/)?details$/);
      }),
      { numRuns: 1000 },
    );
  });

  test("through a redirect", async () => {
    const location = "/amps/administrator/minidump";
    const { admin, requests } = await serving((_request, response) => response.writeHead(302, { location }).end());
    await expect(listTopics(admin)).rejects.toMatchObject({ code: "admin-redirect" });
    expect(requests).toEqual(["/amps/instance.json"]);
  });

  test("through the admin URL itself", () => {
    for (const path of ["/amps/administrator/minidump?", "/amps/%61dministrator", "/amps/instance/../administrator"]) {
      expect(() => parseAdminUrl(`http://server:8085${path}`)).toThrow(/administrator actions/);
    }
    const pasted = ["server:8085", "http://server:8085/amps/", " http://server:8085/amps/instance/sow.json?a=1#b "];
    expect(pasted.map((url) => parseAdminUrl(url).base)).toEqual(pasted.map(() => "http://server:8085"));
    expect(parseAdminUrl("https://me:p%40ss@proxy/eu/amps")).toEqual({
      base: "https://proxy/eu",
      user: "me",
      password: "p@ss",
    });
  });
});

test("a password pasted without escapes stays out of the address", () => {
  expect(parseAdminUrl("http://ops:a:p@ss/7#@server:8085")).toEqual({
    base: "http://server:8085",
    user: "ops",
    password: "a:p@ss/7#",
  });
});

describe("failures are explained", () => {
  const challenge = (scheme) => (_request, response) => response.writeHead(401, { "www-authenticate": scheme }).end();

  test.each([
    ["admin-unauthorized", /refused the user name or password \(401\)/, challenge('Basic realm="AMPS"')],
    ["admin-kerberos", /Kerberos/, challenge("Negotiate")],
    ["admin-denied", /may not read/, (_request, response) => response.writeHead(403).end()],
    ["admin-not-amps", /HTML page/, (_request, response) => response.end("\n<!DOCTYPE html><title>Sign in</title>")],
    ["admin-not-amps", /no AMPS instance/, (_request, response) => response.end("[]")],
    ["admin-not-amps", /did not answer with JSON/, (_request, response) => response.end('{"amps":')],
    ["admin-not-amps", /broke off/, (request) => request.socket.destroy()],
  ])("%s: %s", async (code, message, answer) => {
    const { admin } = await serving(answer, { user: "me", password: "hunter2" });
    const error = await listTopics(admin).catch((failure) => failure);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(error.message).not.toContain("hunter2");
  });

  test("a reply that never ends, and a closed port", async () => {
    const { admin, url, stop } = await serving((_request, response) => response.write("{"), { timeoutMs: 50 });
    await expect(listTopics(admin)).rejects.toMatchObject({ code: "admin-timeout" });
    stop();
    await expect(listTopics(new Admin({ url }))).rejects.toMatchObject({ code: "admin-unreachable" });
  });

  test("the password is sent only to a server that asks for Basic", async () => {
    const seen = [];
    const answer = (scheme) => (request, response) => {
      seen.push(request.headers.authorization);
      if (request.headers.authorization) response.end(instanceReply({ name: "east" }));
      else challenge(scheme)(request, response);
    };
    const credentials = { user: "zoë", password: "a:b" };
    await expect(readInstance((await serving(answer("Negotiate"), credentials)).admin)).rejects.toThrow();
    const { admin } = await serving(answer(["Negotiate", "Basic"]), credentials);
    expect((await readInstance(admin)).name).toBe("east");
    expect(seen).toEqual([undefined, undefined, "Basic em/DqzphOmI="]);
  });
});

describe("kinds of topic", () => {
  const entry = (topic, type = "json") => ({ id: `${topic.replaceAll("/", "_")}!${type}`, topic, message_type: type });
  const sow = [
    { ...entry("orders"), valid_keys: "120", inserts_per_sec: "1.500000", updates_per_sec: 2 },
    entry("eu/jobs"),
    entry("eu/jobs", "fix"),
    entry("totals"),
  ];
  const kinds = async (instance) => {
    const list = await topicsOf(await parseInstance({ sow, views: [entry("totals")], ...instance }));
    return [["orders"], ["eu/jobs", "json"], ["eu/jobs", "fix"], ["totals"], ["ticks"]]
      .map(([name, type]) => kindOf(list, name, type))
      .join();
  };

  test("come from the other lists, and numbers from strings", async () => {
    expect(await kinds({ queues: [entry("eu/jobs")] })).toBe("sow,queue,sow,view,plain");
    expect(await kinds({ queues: [{ id: "eu_jobs!json" }] })).toBe("sow,queue,sow,view,plain");
    expect(await kinds({ queues: [{ topic: "eu/jobs" }] })).toBe("sow,queue,queue,view,plain");
    expect((await topicsOf(await parseInstance({ sow }))).topics[2]).toMatchObject({
      records: 120,
      changesPerSecond: 3.5,
    });
  });

  test.each([[undefined], [null], ["denied"], [{}], [[{}]], [[null]], [[{ id: "us_jobs!json" }]]])(
    "are unknown when the queue list is %j",
    async (queues) => expect(await kinds({ queues })).toBe("unknown,unknown,unknown,unknown,unknown"),
  );

  test("are unknown when only the queue list is denied", async () => {
    const { admin } = await serving((request, response) =>
      request.url === "/amps/instance/sow.json" ? response.end(instanceReply({ sow })) : response.writeHead(403).end(),
    );
    const { topics, queuesKnown } = await listTopics(admin);
    expect([queuesKnown, topics.map(({ kind }) => kind)]).toEqual([false, Array(4).fill("unknown")]);
  });

  test("any JSON in any section can be read", async () => {
    const fields = fc.dictionary(
      fc.constantFrom("id", "topic", "message_type", "valid_keys", "journals"),
      fc.jsonValue(),
    );
    const section = fc.oneof(fc.jsonValue(), fields, fc.array(fields));
    const names = fc.constantFrom("sow", "queues", "views", "clients", "processors", "memory", "transaction_log");
    await fc.assert(
      fc.asyncProperty(fc.dictionary(names, section), async (instance) => {
        for (const { name } of (await topicsOf(await parseInstance(instance))).topics)
          expect(name).toBeTypeOf("string");
      }),
    );
  });
});

test("history is read from CSV", async () => {
  const csv = "20260301T000020.500000Z,7.000\r\n\r\n20260301T000010.000000Z,1200\r\n20260301T000030.000000Z,\r\n";
  const { admin, requests } = await serving((_request, response) => response.end(csv));
  const fromMs = Date.UTC(2026, 2, 1);
  expect(await readHistory(admin, { series: "received", fromMs })).toEqual([
    { timeMs: fromMs + 10_000, value: 1200 },
    { timeMs: fromMs + 20_500, value: 7 },
  ]);
  expect(requests).toEqual(["/amps/instance/processors/all/messages_received_per_sec.csv?t0=20260301T000000"]);
});

test("a queue's head messages and settings", async () => {
  const replies = {
    "/amps/instance.json": instanceReply({
      queues: [{ id: "7", topic: "dispatch" }],
      clients: [{ id: 4, client_name: "van-9" }],
    }),
    "/amps/instance/queues/7/details": '{"depth":"2","messages":[{"bookmark":"1|2|","age":"61.5","leased_to":"4"}]}',
    "/amps/instance/config.xml": edited("east", [
      "</Queue>",
      "<Leasing>Strict</Leasing><MaxCancels>0</MaxCancels></Queue>",
    ]),
  };
  const { admin } = await serving(({ url }, response) =>
    response.writeHead(url in replies ? 200 : 404).end(replies[url]),
  );
  expect(await readQueueDetails(admin, "dispatch", "json")).toEqual({
    depth: 2,
    messages: [{ bookmark: "1|2|", ageSeconds: 61.5, leasedTo: "van-9" }],
  });
  expect(await readQueueSettings(admin, "dispatch", "json")).toEqual({
    underlyingTopic: "bookings",
    semantics: "at-least-once",
    leasing: "strict",
    leasePeriodMs: 30_000,
    maxPerSubscriptionBacklog: 1,
  });
  expect(await readQueueSettings(admin, "parcels", "json")).toBeUndefined();
});

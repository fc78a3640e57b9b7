import { symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { edited, writeConfigs, type Edit } from "../../../../test/support/config-files.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { checkConfigs } from "../../formats/config/check/doctor.ts";
import { exampleInputs } from "./example.ts";
import { maskSource } from "../../formats/config/secrets.ts";

/** Checks the first file; the others are there to be included. */
async function check(files) {
  const report = await checkConfigs([{ file: writeConfigs(scratchFolder(), files)[0] }]);
  const findings = report.findings.filter(({ code }) => code !== "receiver-unknown");
  return { ...report, findings, codes: findings.map(({ severity, code }) => `${severity} ${code}`) };
}
const east = (...edits: Edit[]) => check({ "east.xml": edited("east", ...edits) });
const inSow = (xml): Edit => ["</SOW>", `${xml}</SOW>`];
const after = (anchor, xml): Edit => [anchor, anchor + xml];
const topic = (name, xml, type = "json") =>
  `<Topic><Name>${name}</Name><MessageType>${type}</MessageType><Durability>transient</Durability>${xml}</Topic>`;
const HISTORY = "<History><Window>1d</Window><Granularity>1m</Granularity></History>";
const JOIN: Edit = ["<UnderlyingTopic>parcels<", "<UnderlyingTopic><Join>[parcels]./van = [json].[vans]./id</Join><"];

describe("reading", () => {
  test("a sound file has no findings, and its include is followed", async () => {
    const { codes, instances } = await east();
    expect(codes).toEqual([]);
    expect(instances[0].entries.map(({ kind, name, keys }) => [kind, name, keys])).toEqual([
      ["topic", "parcels", ["/depot", "/id"]],
      ["queue", "dispatch", []],
      ["view", "parcels-by-depot", []],
    ]);
    expect(instances[0].actions).toMatchObject([{ line: 2, steps: ["remove-journal (Age 14d)"] }]);
    expect(instances[0].transports.map(({ access }) => access)).toEqual([
      { scheme: "tcp", port: 7007 },
      { refusal: expect.stringContaining("WebSocket") },
      { refusal: expect.stringContaining("replication") },
    ]);
  });

  const named = (encoding) => edited("east", ["<Name>east", "<Name>Zürich€"]).replace("UTF-8", encoding);
  test.each(
    Object.entries({
      "UTF-8 with a mark and CRLF": Buffer.from(`\ufeff${named("UTF-8").replaceAll("\n", "\r\n")}`),
      "UTF-16LE": Buffer.from(`\ufeff${named("UTF-16")}`, "utf16le"),
      "UTF-16BE without a mark": Buffer.from(named("UTF-16"), "utf16le").swap16(),
      "UTF-8 that still declares UTF-16": Buffer.from(named("UTF-16")),
      "Windows-1252": Buffer.from(named("windows-1252").replace("€", "\x80"), "latin1"),
      "ISO-8859-15": Buffer.from(named("ISO-8859-15").replace("€", "\xa4"), "latin1"),
    }),
  )("%s reads like a clean file", async (_name, bytes) => {
    const { codes, instances } = await check({ "east.xml": bytes });
    expect([codes, instances[0].name, instances[0].transports[0].line]).toEqual([[], "Zürich€", 10]);
  });

  test("legacy spellings and another case mean the same", async () => {
    const { codes, instances } = await east(
      [/SOW>/g, "TopicMetaData>"],
      [
        /<Topic>\s+<Name>parcels<\/Name>([^]*?)<\/Topic>/,
        "<TopicDefinition><Topic>parcels</Topic>$1</TopicDefinition>",
      ],
      [/Queue>/g, "QueueDefinition>"],
      [/View>/g, "view>"],
    );
    expect(instances[0].entries.map(({ kind, name }) => `${kind} ${name}`)).toEqual([
      "topic parcels",
      "queue dispatch",
      "view parcels-by-depot",
    ]);
    expect(new Set(codes)).toEqual(new Set(["warning element-case", "note legacy-spelling"]));
  });

  test("a variable in any value is never an error or a warning", async () => {
    const source = edited("east");
    const values = [...source.matchAll(/>([^<>\n]+)<\//g)];
    expect(values.length).toBeGreaterThan(40);
    for (const { index, 1: text } of values) {
      const xml = `${source.slice(0, index + 1)}\${X}${source.slice(index + 1 + text.length)}`;
      const { findings } = await check({ "east.xml": xml });
      expect(
        findings.filter(({ severity }) => severity !== "note"),
        text,
      ).toEqual([]);
    }
    expect((await east(["7007", "$${PORT}"])).instances[0].transports[0].port).toBeUndefined();
  });

  test("a finding in an include names that file, and nested paths work from either base", async () => {
    const { findings } = await check({
      "east.xml": edited("east", inSow("<Include>${AMPS_CONFIG_DIRECTORY}/parts/a.xml</Include>")),
      "parts/a.xml": '<Include comment="true">b.xml</Include><Include>parts/c.xml</Include>',
      "parts/b.xml": topic("b", ""),
      "parts/c.xml": `<?xml version="1.0"?>\n\n${topic("b", "")}`,
    });
    expect(findings.map(({ code, file, line }) => [code, basename(file), line])).toEqual([
      ["duplicate-topic", "c.xml", 3],
    ]);
  });

  test("an unread include gives one finding, not one for all that it might hold", async () => {
    const withoutLog = (path): Edit => [/<TransactionLog>[^]*<\/TransactionLog>/, `<Include>${path}</Include>`];
    expect((await east(withoutLog("log.xml"))).codes).toEqual(["error include-missing"]);
    const unknown = await east(withoutLog("$${SITE}/log.xml"));
    expect(unknown.codes).toEqual(["note include-unknown"]);
    expect(unknown.instances[0].queueNames).toBeUndefined();
  });

  test("a configuration from a server includes no local file", async () => {
    const [local] = writeConfigs(scratchFolder(), { "local.xml": "<Description>private</Description>" });
    const bytes = Buffer.from(edited("east", ["common/actions.xml", local]));
    expect(JSON.stringify(await checkConfigs([{ file: "server", bytes }]))).not.toContain("private");
  });

  test("include cycles and bombs are refused", async () => {
    const main = edited("east", ["common/actions.xml", "0.xml"]);
    const [file] = writeConfigs(scratchFolder(), { "east.xml": main, "0.xml": "<Include>again/0.xml</Include>" });
    symlinkSync(".", join(dirname(file), "again"));
    expect((await checkConfigs([{ file }])).findings[0].code).toBe("include-cycle");
    const levels = Array.from({ length: 30 }, (_, n) => [`${n}.xml`, `<Include>${n + 1}.xml</Include>`.repeat(9)]);
    expect((await check({ "east.xml": main, ...Object.fromEntries(levels), "30.xml": "" })).codes).toEqual([
      "error include-expansion",
    ]);
  });

  test("internal entities expand; external ones and bombs are refused", async () => {
    const using = (declarations) =>
      east(["<AMPSConfig>", `<!DOCTYPE AMPSConfig [\n${declarations}\n]><AMPSConfig>`], ["<Name>east</Name>", "&e;"]);
    const { instances } = await using(`<!ENTITY site "a&amp;b"><!ENTITY e '<Name>&site;</Name>'>`);
    expect([instances[0].name, instances[0].transports[0].line]).toEqual(["a&b", 12]);

    const [local] = writeConfigs(scratchFolder(), { "local.xml": "<Name>private</Name>" });
    const external = await using(`<!ENTITY e SYSTEM "file://${local}">`);
    expect(external.findings).toMatchObject([{ code: "external-entity", line: 5 }]);
    expect(JSON.stringify(external)).not.toContain("private");

    const levels = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n || ""} "${`&e${n + 1};`.repeat(10)}">`);
    expect((await using(`${levels.join("")}<!ENTITY e12 "ha">`)).codes).toEqual(["error entity-expansion"]);
    expect((await using('<!ENTITY e "&e;">')).codes).toEqual(["error entity-expansion"]);
  });

  test.each([
    ["</LeasePeriod>", "</Lease>", 40],
    ["30s", "a & b", 40],
    ["30s", "/qty < 5", 40],
    ["30s", "&nbsp;", 40],
    ["</AMPSConfig>", "", 73],
  ])("malformed XML names its line: %s as %s", async (from, to, line) => {
    expect((await east([from, to])).findings).toMatchObject([{ code: "malformed-xml", line }]);
  });

  test("text that is opened again and again, and never closed, is refused rather than searched for ever", async () => {
    const unclosed = await check({ "east.xml": `<!DOCTYPE a [${"<!-- ".repeat(300_000)}` });
    expect(unclosed.codes).toEqual(["error malformed-xml"]);
  });

  test("whatever is cut out of a file, the result is a report", async () => {
    const source = edited("east");
    const cuts = fc.tuple(fc.nat(source.length), fc.nat(200), fc.constantFrom("", "<", "&", "${", "<constructor/>"));
    await fc.assert(
      fc.asyncProperty(cuts, async ([start, length, patch]) => {
        const bytes = Buffer.from(source.slice(0, start) + patch + source.slice(start + length));
        const { instances, findings } = await checkConfigs([{ file: "cut", bytes }]);
        expect(instances.length === 1 || findings[0].severity === "error").toBe(true);
      }),
    );
  });
});

test.each<[string, ...Edit[]]>([
  ["error missing-element", ["<Name>east</Name>", ""]],
  ["error missing-element", ["<Protocol>amps</Protocol>", "<Protocol>fix</Protocol>"]],
  ["error missing-element", [/<Grouping>.*/, ""]],
  [
    "error missing-element",
    [
      "<Include>",
      "<Actions><Action><On><Module>amps-action-on-startup</Module></On><Do><Module>amps-action-do-archive-journal</Module></Do></Action></Actions><Include>",
    ],
  ],
  [
    "error unknown-module",
    [
      "<Include>",
      "<Actions><Action><On><Module>amps-action-on-startup</Module></On><Do><Module>tidy</Module></Do></Action></Actions><Include>",
    ],
  ],
  [
    "warning no-upgrade",
    [
      "<Include>",
      "<Actions><Action><On><Module>amps-action-on-startup</Module></On><Do><Module>amps-action-do-downgrade-replication</Module></Do></Action></Actions><Include>",
    ],
  ],
  ["note journal-growth", [/<Include>.*/, ""]],
  ["note statistics-growth", after("<Admin>", "<FileName>stats.db</FileName>")],
  ["note unknown-element", after("<Type>tcp</Type>", "<ReuseAddr>true</ReuseAddr>")],
  [
    "note unknown-value",
    ["<Include>", "<Logging><Target><Protocol>stdout</Protocol><Level>debug</Level></Target></Logging><Include>"],
  ],
  ["warning silent-log", ["<Include>", "<Logging><Target><Protocol>stdout</Protocol></Target></Logging><Include>"]],
  ["error port-clash", ["7008", "localhost:7007"]],
  ["error port-clash", ["7085", "7007"]],
  ["", ["7007", "a.example:7007"], ["7008", "b.example:7007"]],
  ["error bad-address", ["7007", "70007"]],
  ["error duplicate-transport", ["<Name>peers", "<Name>clients"]],
  ["error replication-transports", ["<Type>tcp", "<Type>amps-replication"]],
  ["error tls", ["<Type>tcp", "<Type>tcps"]],
  ["error tls", after("<Type>tcp</Type>", "<VerifyClient>True</VerifyClient>")],
  ["error sql-transport", ["<SQLTransport>browsers", "<SQLTransport>clients"]],
  [
    "",
    [">websocket<", ">ws2<"],
    ["<SOW>", "<Protocols><Protocol><Name>ws2</Name><Module>websocket</Module></Protocol></Protocols><SOW>"],
  ],
  ["note no-admin", ["<InetAddr>7085</InetAddr>", ""]],
  ["error out-of-range", after("<Admin>", "<Interval>500MS</Interval>")],
  ["error out-of-range", after("</SyncType>", "<AckConflationInterval>1s</AckConflationInterval>")],
  ["error out-of-range", after("</FileName>", "<SlabSize>2G</SlabSize>")],
  ["", after("</FileName>", "<SlabSize>1024mb</SlabSize>")],
  ["error out-of-range", after("</LeasePeriod>", "<TargetQueueDepth>999</TargetQueueDepth>")],
  ["", after("</LeasePeriod>", "<TargetQueueDepth>1k</TargetQueueDepth>")],
  ["warning bad-value", ["30s", "soon"]],
  ["warning bad-filter", after("</LeasePeriod>", "<Filter>/kg &gt;</Filter>")],
  ["warning bad-pattern", [">.*</Pass", ">*</Pass"]],
  ["", inSow(topic("all", "<Pattern>^(a+)+$</Pattern>") + topic(`${"a".repeat(60)}b`, ""))],
  ["note no-unit", ["30s", "30"]],
  ["warning repeated-element", after("</LeasePeriod>", "<LeasePeriod>1m</LeasePeriod>")],
  ["warning journal-size", after("</JournalDirectory>", "<JournalSize>1M</JournalSize>")],
  ["warning direct-io-off", after("</JournalDirectory>", "<O_DIRECT>disabled</O_DIRECT>")],
  ["error duplicate-topic", inSow(topic("parcels", ""))],
  ["", inSow(topic("parcels", "", "fix"))],
  ["warning unknown-message-type", inSow(topic("a", "", "jsno"))],
  [
    "error shared-file",
    ["sow/%n.sow", "one.sow"],
    inSow("<Topic><Name>a</Name><MessageType>json</MessageType><FileName>./one.sow</FileName></Topic>"),
  ],
  ["warning no-file-name", [/<FileName>.*/, ""]],
  ["error history-conflict", inSow(topic("a", `${HISTORY}<Expiration>1h</Expiration>`))],
  ["", inSow(topic("a", `${HISTORY}<Expiration>disabled</Expiration>`))],
  ["error history-conflict", inSow(topic("a", `${HISTORY}<Pattern>^a/</Pattern>`))],
  ["error key-domain", inSow(topic("a", "<KeyDomain>d</KeyDomain>"))],
  ["error binary-content", inSow(topic("a", "<Key>/id</Key>", "binary"))],
  ["warning regex-name", inSow(topic("vans.*", ""))],
  ["", inSow(topic("vans.eu", ""))],
  ["error pattern-order", inSow(topic("all", "<Pattern>^vans/</Pattern>") + topic("vans/1", ""))],
  [
    "error queue-not-logged",
    inSow("<Queue><Name>q</Name><MessageType>fix</MessageType><UnderlyingTopic>bookings</UnderlyingTopic></Queue>"),
  ],
  [
    "error publish-target",
    inSow("<Queue><Name>q</Name><MessageType>json</MessageType><UnderlyingTopic>^b.*</UnderlyingTopic></Queue>"),
    ["<Name>bookings</Name><M", "<Name>^b.*</Name><M"],
  ],
  ["error queue-conflict", after("</LeasePeriod>", "<Priority>/p</Priority><TargetQueueDepth>2k</TargetQueueDepth>")],
  ["error unknown-source", JOIN],
  ["error join-order", JOIN, inSow(topic("vans", ""))],
  ["error join-filter", JOIN, after("<SOW>", topic("vans", "")), ["</View>", "<Filter>/a = 1</Filter></View>"]],
  [
    "error unknown-source",
    inSow(
      "<ConflatedTopic><Name>c</Name><MessageType>fix</MessageType><UnderlyingTopic>parcels</UnderlyingTopic></ConflatedTopic>",
    ),
  ],
  [
    "error topic-format",
    inSow(
      `${topic("all", "<Pattern>^v/</Pattern>")}<ConflatedTopic><Name>c</Name><MessageType>json</MessageType><UnderlyingTopic>all</UnderlyingTopic></ConflatedTopic>`,
    ),
  ],
  ["error replicated-not-logged", [/<Topic><Name>parcels.*/, ""]],
  ["error local-queue-replicated", [/Queue>/g, "LocalQueue>"]],
  ["error underlying-not-replicated", [/<Topic><MessageType>json<\/MessageType><Name>bookings.*/, ""]],
  [
    "warning mandatory-check",
    ["<Name>dispatch</Name></Topic>", "<Name>dispatch</Name><ExcludeValidation>queue</ExcludeValidation></Topic>"],
  ],
])("rule %#: %s", async (expected, ...edits) => {
  expect((await east(...edits)).codes.join()).toBe(expected);
});

test("secrets are masked and lines stay where they were", () => {
  const source = `<!DOCTYPE a [<!ENTITY x "hunter1">]>
    <Options><Password>
      hunter2
    </Password><LDAPBindPasswd><![CDATA[hunter<3]]></LDAPBindPasswd><ClientSecret>&x;</ClientSecret>
    <!-- <Password>hunter4</Password> or <Token> --><Pwd><!-- new -->hunter</Pwd><Name>secret</Name><Value>hunter</Value>
    <ResourceURI>https://me:hun@ter5@auth.example/?token=hunter6&amp;a=1</ResourceURI>
    <HTTPHeader>Authorization: Bearer hunter7</HTTPHeader><HTTPHeader>X-Api-Key: hunter8</HTTPHeader>
    <Command>sync --password hunter9</Command><Data>{"password": "hunter 10"}</Data>
    <Key>/id</Key><PassThrough>.*</PassThrough><PrivateKey>a.pem</PrivateKey><Token>\${TOKEN}</Token></Options>`;
  const masked = maskSource(source);
  expect(masked).not.toMatch(/hun|ter\d| 10/);
  expect(masked.split("\n")).toHaveLength(9);
  expect(masked.split("\n")[8]).toBe(source.split("\n")[8]);
});

test("the example pair has the mistakes that it was given, and no other error", async () => {
  const { findings } = await checkConfigs(exampleInputs());
  const errors = findings.filter(({ severity }) => severity === "error").map(({ code }) => code);
  expect(new Set(errors)).toEqual(new Set(["keys", "txlog", "replicated-not-logged"]));
});

test.each([
  ["https://svc:S3cr/et@auth.example/a", "https://svc:********@auth.example/a"],
  ["https://svc@corp:S3cr#et@auth.example", "https://svc@corp:********@auth.example"],
  ["password=a&amp;b", "password=********"],
  ["password=a&amp;b;c,d&amp;user=ops", "password=********&amp;user=ops"],
  ["Pwd=a;b;Server=db", "Pwd=********;Server=db"],
])("a secret is masked to its end: %s", (text, masked) => {
  expect(maskSource(`<Uri>${text}</Uri>`)).toBe(`<Uri>${masked}</Uri>`);
});

test("the documented slow-client settings, transport filters and action modules are known", async () => {
  const limits =
    "<MessageMemoryLimit>10GB</MessageMemoryLimit><MessageDiskLimit>20%</MessageDiskLimit><MessageDiskPath>/var/tmp</MessageDiskPath><ClientMessageAgeLimit>30s</ClientMessageAgeLimit>";
  const action =
    "<Actions><Action><On><Module>amps-action-on-logon-client</Module></On><Do><Module>amps-action-do-query-sow</Module></Do></Action></Actions>";
  const { codes } = await east(
    after("<Group>coast</Group>", limits + action),
    after("<Name>clients</Name>", `${limits}<TransportFilter><Module>amps-topic-translator</Module></TransportFilter>`),
  );
  expect(codes).toEqual([]);
});

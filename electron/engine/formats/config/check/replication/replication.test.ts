import { basename } from "node:path";
import { expect, test } from "vitest";
import { edited, writeConfigs, type Edit } from "../../../../../../test/support/config-files.ts";
import { scratchFolder } from "../../../../../../test/support/scratch-folder.ts";
import { loadInstances } from "../../load-instances.ts";
import { checkConfigs } from "../doctor.ts";
import { fateOf } from "../topic-fate.ts";

const inputs = (files) => writeConfigs(scratchFolder(), files).map((file) => ({ file }));
const pair = (east: Edit[], west: Edit[]) =>
  checkConfigs(inputs({ east: edited("east", ...east), west: edited("west", ...west) }));

const onRule = (name, xml): Edit => [`<Name>${name}</Name></Topic>`, `<Name>${name}</Name>${xml}</Topic>`];
const exclude = (name, checks) => onRule(name, `<ExcludeValidation>${checks}</ExcludeValidation>`);
const filter = (text) => onRule("parcels", `<Filter>${text}</Filter>`);
const unsent = (name): Edit => [`<Topic><MessageType>json</MessageType><Name>${name}</Name></Topic>`, ""];
const unlogged = (name): Edit => [`<Topic><Name>${name}</Name><MessageType>json</MessageType></Topic>`, ""];
const byPattern = (pattern): Edit => [
  /(<Topic><MessageType>.*\s+)+/,
  `<Topic><MessageType>json</MessageType><Name>${pattern}</Name></Topic>`,
];
const logPattern = (pattern): Edit => [
  /(<Topic><Name>.*\s+)+/,
  `<Topic><Name>${pattern}</Name><MessageType>json</MessageType></Topic>`,
];
const owner = (name): Edit => [
  /<Queue>([^]*)<\/Queue>/,
  `<GroupLocalQueue>$1<InitialOwner>${name}</InitialOwner></GroupLocalQueue>`,
];
const NO_SOW: Edit[] = [
  [/<Topic>\n[^]*?<\/Topic>/, ""],
  [/<View>[^]*<\/View>/, ""],
];
const NO_QUEUE: Edit = [/<Queue>[^]*<\/Queue>/, ""];

test.each<[string, Edit[], Edit[], string[]]>([
  ["a sound pair", [], [], []],
  ["txlog", [exclude("parcels", "replicate")], [unlogged("parcels"), unsent("parcels")], ["east error txlog"]],
  ["replicate", [], [unsent("parcels")], ["east error replicate"]],
  ["a one-way feed", [exclude("parcels", " replicate, cascade ")], [unsent("parcels")], []],
  [
    "only the included checks run",
    [onRule("parcels", "<IncludeValidation>txlog,sow</IncludeValidation>")],
    [unsent("parcels")],
    [],
  ],
  [
    "exclusion outranks inclusion",
    [
      onRule(
        "parcels",
        "<IncludeValidation>replicate</IncludeValidation><ExcludeValidation>replicate</ExcludeValidation>",
      ),
    ],
    [unsent("parcels")],
    [],
  ],
  ["sow", [], NO_SOW, ["east error sow"]],
  [
    "keys with sow excluded is open",
    [exclude("parcels", "sow,replicate")],
    [...NO_SOW, unsent("parcels")],
    ["east note keys"],
  ],
  ["keys", [], [["<Key>/id", "<Key>/ref"]], ["east error keys", "west error keys"]],
  ["key order is open", [], [[/(<Key>.*)\s+(<Key>.*)/, "$2$1"]], ["east note keys", "west note keys"]],
  ["replicate_filter", [filter("/kg &gt; 1")], [], ["east error replicate_filter"]],
  [
    "filters that differ",
    [filter("/d = 'a b'")],
    [filter("/d = 'ab'")],
    ["east error replicate_filter", "west error replicate_filter"],
  ],
  [
    "filters that differ in form are open",
    [filter("/a = 1 AND /b = 'x'")],
    [filter('(/a=1) and /b == "x"')],
    ["east note replicate_filter", "west note replicate_filter"],
  ],
  ["cascade", [], [exclude("parcels", "keys")], ["east error cascade"]],
  ["cascade excluded upstream", [exclude("parcels", "cascade")], [exclude("parcels", "keys,cascade")], []],
  ["queue", [], [NO_QUEUE], ["east error queue"]],
  [
    "queue cannot be excluded",
    [exclude("dispatch", "all")],
    [NO_QUEUE, exclude("dispatch", "all")],
    ["east error queue"],
  ],
  [
    "queue_underlying",
    [],
    [[">bookings</Underlying", ">parcels</Underlying"]],
    ["east error queue_underlying", "west error queue_underlying"],
  ],
  [
    "queue_underlying by filter",
    [],
    [["</Queue>", "<Filter>/a = 1</Filter></Queue>"]],
    ["east error queue_underlying", "west error queue_underlying"],
  ],
  [
    "queue_passthrough",
    [],
    [[">.*</Pass", ">inland</Pass"]],
    ["east error queue_passthrough", "west warning queue_passthrough"],
  ],
  ["only the underlying topic", [unsent("dispatch"), [/<PassThrough>.*/, ""]], [unsent("dispatch"), NO_QUEUE], []],
  ["a queue one way", [exclude("dispatch", "replicate")], [unsent("dispatch")], ["east error queue-one-way"]],
  ["two initial owners", [owner("east")], [owner("west")], ["east error initial-owner", "west error initial-owner"]],
  [
    "an owner that does not exist",
    [owner("north")],
    [owner("north")],
    ["east warning initial-owner", "west warning initial-owner"],
  ],
  ["the wrong group", [["<Group>inland", "<Group>midland"]], [], ["east error destination-group"]],
  [
    "no name, and the group in another case",
    [
      ["<Name>west</Name>", ""],
      ["<Group>inland", "<Group>INLAND"],
    ],
    [],
    ["east error destination-group"],
  ],
  ["only a group", [["<Name>west</Name>", ""]], [["<Name>east</Name>", ""]], []],
  ["only a name", [["<Group>inland</Group>", ""]], [["<Group>coast</Group>", ""]], []],
  ["the wrong port", [[":8009", ":8010"]], [], ["east warning destination-port"]],
  [
    "no replication transport",
    [],
    [[/<Transport>\s+<Name>peers[^]*?<\/Transport>/, ""]],
    ["east error no-replication-transport"],
  ],
  ["one name twice", [], [["<Name>west", "<Name>east"]], ["west error duplicate-instance"]],
  ["match-all patterns", [byPattern(".*"), logPattern(".*")], [byPattern(".*"), logPattern(".*")], []],
  [
    "a pattern is expanded",
    [byPattern(".*"), logPattern(".*")],
    [byPattern(".*"), logPattern(".*"), ["<Key>/id", "<Key>/ref"]],
    ["east error keys", "west error keys"],
  ],
  [
    "two different patterns are open",
    [byPattern("^[pbd]"), logPattern("^[pbd]")],
    [byPattern("^[pbd]"), logPattern("^[a-p]")],
    ["east note txlog"],
  ],
  [
    "a variable on the receiver is open",
    [],
    [["<Key>/id", "<Key>$${KEY}"]],
    ["east note keys", "west note variable", "west note keys"],
  ],
])("%s", async (_name, east, west, expected) => {
  const { findings } = await pair(east, west);
  expect(findings.map(({ file, severity, code }) => `${basename(file)} ${severity} ${code}`)).toEqual(expected);
  for (const { severity, code, reason } of findings) {
    if (severity === "note" && code !== "variable") expect(reason).toMatch(/^Cannot tell/);
  }
});

test("a failure points at both ends and marks its link", async () => {
  const { findings, links } = await pair([filter("/kg = 1")], []);
  expect(findings).toMatchObject([{ line: 62, related: { file: expect.stringMatching(/west$/), line: 62 } }]);
  expect(links).toMatchObject([
    { from: 0, to: 1, syncType: "sync", failures: ["replicate_filter"] },
    { from: 1, to: 0, syncType: "async", failures: [] },
  ]);
});

test("a group-mate that was not loaded is not mistaken for one that was", async () => {
  const third: Edit = [
    /<Destination>[^]*<\/Destination>/,
    "$&<Destination><Name>west-2</Name><Group>inland</Group><SyncType>sync</SyncType><Topic><MessageType>json</MessageType><Name>parcels</Name></Topic><Transport><InetAddr>west-2.example:8009</InetAddr></Transport></Destination>",
  ];
  expect((await pair([third], [])).links.map(({ to }) => to)).toEqual([1, undefined, 0]);
});

test("a message goes a second hop only where PassThrough lets it", async () => {
  const fate = async (passThrough) => {
    const west = edited(
      "west",
      ["<Name>east", "<Name>north"],
      ["<Group>coast", "<Group>hills"],
      [">.*</Pass", `>${passThrough}</Pass`],
    );
    const instances = await loadInstances(inputs({ east: edited("east"), west }));
    return fateOf({ name: "bookings", messageType: "json" }, instances)[0].steps.map(
      ({ stage, verdict }) => `${stage} ${verdict}`,
    );
  };
  expect(await fate("coast")).toEqual(["stored no", "logged yes", "feeds yes", "replicated yes", "reaches yes"]);
  expect((await fate("hills")).at(-1)).toBe("reaches no");
  expect((await fate("$${GROUPS}")).at(-1)).toBe("reaches cannot tell");
});

test.each<[string, Edit[]]>([
  [
    "destination-port",
    [
      ["<Name>west</Name>", "<Name>to-west</Name>"],
      [":8009", ":8010"],
    ],
  ],
  [
    "destination-group",
    [
      ["<Name>west</Name>", ""],
      ["<Group>inland", "<Group>inlnad"],
    ],
  ],
])("a near miss is told on its line, and the sound file is not blamed: %s", async (code, edits) => {
  const { findings } = await pair(edits, []);
  const line =
    edited("east", ...edits)
      .split("\n")
      .findIndex((text) => /8010|inlnad/.test(text)) + 1;
  expect(findings.filter(({ severity }) => severity !== "note")).toMatchObject([
    { code, line, file: expect.stringMatching(/east$/) },
  ]);
});

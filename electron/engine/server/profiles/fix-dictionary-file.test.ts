import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeBody } from "../../../../shared/message-types/index.ts";
import { previewTree } from "../../../../shared/message-types/preview.ts";
import { startEngine } from "../../../../test/support/engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { View } from "../../features/views/view.ts";
import { Table } from "../../table/table.ts";
import { fixDictionaryOf, readFixDictionary } from "./fix-dictionary-file.ts";

const VENUE = `
<?xml version="1.0"?>
<fix major="4" minor="4">
  <messages>
    <message name="Basket" msgtype="U1"><component name="Slices" required="N"/><field name="Text"/></message>
    <message name="Noted" msgtype="U2"><group name="NoSlices"><field name="Urgency"/><field name="Text"/></group></message>
  </messages>
  <components>
    <component name="Slices"><group name="NoSlices"><field name="Urgency"/><field name="Price"/></group></component>
  </components>
  <fields>
    <field number="9000" name="NoSlices" type="NUMINGROUP"/>
    <field number="9001" name="Urgency" type="CHAR"><value enum="H" description="HIGH"/></field>
  </fields>
</fix>`;

function saved(name, contents) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, contents);
  return path;
}

const fix = (text) => Buffer.from(text.replaceAll("|", "\x01"));

function outline(text, options) {
  const lineOf = ({ name, hint, text: value, meaning, children }) =>
    children ? { [name]: children.map(lineOf) } : [name, hint, value, meaning].filter(Boolean).join(" ");
  return previewTree(decodeBody("fix", fix(text)).tree, { format: "fix", ...options }).children.map(lineOf);
}

async function tableOf(text, profile) {
  const table = new Table({ messageType: "fix", fixDictionary: () => fixDictionaryOf(profile) });
  table.put({ topic: "t", body: fix(text) });
  await table.columnsSettled();
  return table;
}

test("standard codes have names, and repeating groups nest", () => {
  expect(outline("54=2|453=2|448=A|802=1|523=x|452=1|448=B|55=IBM|")).toEqual([
    "54 Side 2 Sell",
    "453 NoPartyIDs 2",
    {
      "PartyIDs 1": [
        "448 PartyID A",
        "802 NoPartySubIDs 1",
        { "PartySubIDs 1": ["523 PartySubID x"] },
        "452 PartyRole 1 Executing firm",
      ],
    },
    { "PartyIDs 2": ["448 PartyID B"] },
    "55 Symbol IBM",
  ]);
  expect(outline("54=2|55=IBM|", { find: "sell" })).toEqual(["54 Side 2 Sell"]);
});

test("a wrong count loses no field, and a nested field keeps its position in the message", () => {
  expect(outline("453=1|448=A|448=B|")).toEqual([
    "453 NoPartyIDs 1",
    { "PartyIDs 1": ["448 PartyID A"] },
    "448 PartyID B",
  ]);
  expect(outline("453=999999999|55=X|453=x|448=A|")).toHaveLength(4);
  const { children } = previewTree(decodeBody("fix", fix("453=2|448=A|448=B|")).tree, { format: "fix" });
  expect(children[2].children[0]).toMatchObject({ text: "B", position: 2 });
});

test.each(["utf8", "utf16le"])("a venue's dictionary in %s names its tags, codes and groups", async (encoding) => {
  const path = saved(`${encoding}.xml`, Buffer.from(`\ufeff${VENUE.replaceAll("\n", "\r\n")}`, encoding));
  const fixDictionary = readFixDictionary(path);
  expect(outline("35=U1|9000=1|9001=H|44=1.50|58=x|", { fixDictionary }).slice(2)).toEqual([
    { "Slices 1": ["9001 Urgency H HIGH", "44 Price 1.50"] },
    "58 Text x",
  ]);
  expect(outline("35=U2|9000=1|9001=L|58=x|", { fixDictionary })[2]).toEqual({
    "Slices 1": ["9001 Urgency L", "58 Text x"],
  });

  const table = await tableOf("54=2|9001=L|9001=H|", { fixDictionary: path });
  expect(table.columns.find(({ id }) => id === "/9001[1]").hint).toBe("Urgency");
  expect(table.cellsAt(0, ["/54", "/9001", "/9001[1]"])).toEqual([
    { kind: "number", text: "2", meaning: "Sell" },
    { kind: "string", text: "L" },
    { kind: "string", text: "H", meaning: "HIGH" },
  ]);
});

test.each([
  ["<fix><fields>", /unclosed tag/],
  ["<AMPSConfig/>", /no <field>/],
  ['<fix><fields><field name="A"/></fields></fix>', /"A" needs a number/],
  [VENUE.replace('<field name="Price"/>', '<component name="Slices"/>'), /holds itself/],
])("a bad dictionary is refused with its cause (%#)", (contents, cause) => {
  expect(() => readFixDictionary(saved("bad.xml", contents))).toThrow(cause);
});

test("rows are shown with the standard names, and a notice, when the profile's dictionary has gone", async () => {
  const table = await tableOf("54=1|", { fixDictionary: join(scratchFolder(), "gone.xml") });
  expect(table.cellsAt(0, ["/54"])[0].meaning).toBe("Buy");
  expect(table.schema.notices).toEqual([expect.stringMatching(/standard names.*gone\.xml: there is no such file/)]);
});

test("a profile is saved only with a dictionary that can be read, and its views then use it", async () => {
  const { call, connection, engine } = await startEngine({ topics: [] });
  const save = (fixDictionary) => call("profile.save", { profile: { ...connection.profile, fixDictionary } });
  await expect(save(saved("bad.xml", "<fix/>"))).rejects.toThrow(/bad\.xml cannot be used as a QuickFIX dictionary/);
  await expect(save("venue.xml")).rejects.toThrow(/full path/);
  await save(saved("venue.xml", VENUE));
  const view = new View(connection, engine);
  for (const { schema } of [view.table, view.removedTable])
    expect(schema.fixDictionary.tagNames.get("9001")).toBe("Urgency");
  view.dispose();
});

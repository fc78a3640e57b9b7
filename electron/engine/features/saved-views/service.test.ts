import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { savedViewService } from "./service.ts";

const SAMPLE = join(import.meta.dirname, "../../../../test/fixtures/formats/view-v1.json");
const text = readFileSync(SAMPLE, "utf8");
const service = savedViewService();
const read = (path) => service["savedView.import"]({ path });
function fileOf(content) {
  const path = join(scratchFolder(), "view.json");
  writeFileSync(path, content);
  return path;
}

test("the sample opens whole, also as Notepad saves it, and survives an export", () => {
  const view = read(SAMPLE);
  expect(view).toMatchObject(JSON.parse(text).data);
  expect(read(fileOf(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")))).toEqual(view);
  const path = fileOf("");
  service["savedView.export"]({ path, view });
  expect(read(path)).toEqual(view);
});

test("a file cannot bring an address or an agreement to subscribe", () => {
  const view = read(fileOf(text.replace('"topic"', '"uri": "tcp://u:secret@host", "agreed": true, "topic"')));
  expect(view).toEqual(read(SAMPLE));
});

test.each([
  [text.replace('"version": 1', '"version": 2'), /newer Ammeter/],
  [text.replace("ammeter-view", "ammeter-profiles"), /not an Ammeter view file/],
  [text.replace('"thousands"', '"roman"'), /arrangement.layout.columns/],
  [text.slice(0, 80), /not whole JSON/],
  [text.padEnd(5_000_000), /is over/],
])("a bad file is refused with its cause %#", (content, cause) => {
  expect(() => read(fileOf(content))).toThrow(cause);
});

test("a missing file is named", () => {
  expect(() => read(join(scratchFolder(), "none.json"))).toThrow(/Cannot read .*none.json: there is no such file/);
});

test.each(["queue", "trace"])("the sample that was saved in a %s opens whole", (place) => {
  const path = SAMPLE.replace(/\.json$/, `-${place}.json`);
  expect(read(path)).toMatchObject(JSON.parse(readFileSync(path, "utf8")).data);
});

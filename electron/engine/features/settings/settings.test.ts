import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { readVersioned } from "../../formats/settings/versioned-file.ts";
import * as formats from "../../formats/settings/formats.ts";

const PASSWORD = "canary:p@ss/7";
const sample = (name) => join(import.meta.dirname, `../../../../test/fixtures/formats/${name}-v1.json`);
const everythingIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "utf8"))
    .join("\n");

// Version 1 of the watches lay inside the preferences, so watch-store.test.ts opens that sample.
const filesOfVersion1 = Object.values(formats).filter(({ name }) => name !== "watches");

test.each(filesOfVersion1)("the saved sample of $name version 1 opens whole", (format) => {
  const { data } = JSON.parse(readFileSync(sample(format.name), "utf8"));
  expect(readVersioned(sample(format.name), format)).toMatchObject(data);
});

test("a workspace of version 1 opens as one group, and one of version 2 opens whole", () => {
  expect(readVersioned(sample("workspace"), formats.WORKSPACE_FORMAT).windows).toEqual([
    { id: "main", area: { id: "first", tabIds: ["t1"], frontTabId: "t1" } },
  ]);
  const path = sample("workspace").replace("-v1.json", "-v2.json");
  expect(readVersioned(path, formats.WORKSPACE_FORMAT)).toEqual(JSON.parse(readFileSync(path, "utf8")).data);
});

test.each([
  ["a BOM and CRLF", (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
  ["another case", (text) => text.replace(`"production"`, `"Production "`)],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
])("profiles saved with %s read like clean ones", (_how, resave) => {
  const path = join(scratchFolder(), "profiles.json");
  writeFileSync(path, resave(readFileSync(sample("profiles"), "utf8")));
  expect(readVersioned(path, formats.PROFILES_FORMAT)).toEqual(
    readVersioned(sample("profiles"), formats.PROFILES_FORMAT),
  );
});

test("a file cut in half is kept aside and reported, and the others still load", async () => {
  const home = scratchFolder();
  const half = readFileSync(sample("profiles"), "utf8").slice(0, 300);
  writeFileSync(join(home, "profiles.json"), half);
  cpSync(sample("settings"), join(home, "settings.json"));
  const { settings, problems } = await bareEngine({ home }).call("settings.load", {});
  const aside = readdirSync(home).find((name) => name.startsWith("profiles.json.damaged-"));
  expect(readFileSync(join(home, aside), "utf8")).toBe(half);
  expect(problems).toEqual([expect.stringContaining(aside)]);
  expect(settings.timeZone).toBe("Asia/Kolkata");
});

test("a file from a newer release is never written over", async () => {
  const home = scratchFolder();
  const newer = JSON.stringify({ format: "ammeter-settings", version: 2, data: { mood: "new" } });
  writeFileSync(join(home, "settings.json"), newer);
  const { call } = bareEngine({ home });
  expect((await call("settings.load", {})).problems).toEqual([expect.stringContaining("newer Ammeter")]);
  await call("settings.save", { theme: "dark" });
  expect(readFileSync(join(home, "settings.json"), "utf8")).toBe(newer);
});

test.each([
  [`tcp://ops:${PASSWORD}@127.0.0.1:9/amps/json`, "", {}],
  [`ops:${encodeURIComponent(PASSWORD)}@127.0.0.1:9`, "", {}],
  ["tcp://ops@127.0.0.1:9", `http://ops:${PASSWORD}@127.0.0.1:9`, { password: PASSWORD }],
])("the password in %s %s stays in memory", async (uri, adminUrl, secrets) => {
  const { engine, call } = bareEngine();
  const saved = await call("profile.save", {
    profile: { id: "p", name: uri, addresses: [{ uri, adminUrl }] },
    secrets,
  });
  await call("profile.export", { path: join(engine.home, "export.json") });
  expect(saved.user).toBe("ops");
  expect((await engine.secrets.get("p")).password).toBe(PASSWORD);
  expect(everythingIn(engine.home)).not.toMatch(/canary|ss\/7/);
});

test("secrets reach the keychain only when asked, and leave it with their profile", async () => {
  const stored = new Map();
  const keychain = {
    call: async (name, { profileId, secrets }) =>
      name === "keychain.read"
        ? stored.get(profileId)
        : name === "keychain.available" || void stored.set(profileId, secrets),
  };
  const { call, engine } = bareEngine({ keychain });
  const profile = { id: "p", name: "", addresses: [{ uri: "tcp://127.0.0.1:9" }] };
  await call("profile.save", { profile, secrets: { password: PASSWORD } });
  expect(stored.get("p")).toBeUndefined();
  await call("profile.save", { profile, remember: true });
  expect(await bareEngine({ keychain, home: engine.home }).engine.secrets.get("p")).toEqual({ password: PASSWORD });
  await call("profile.remove", { id: "p" });
  expect(stored.get("p")).toBeUndefined();
});

test("an imported profile gets a new id, and neither approval nor agreements", async () => {
  const home = scratchFolder();
  cpSync(sample("profiles"), join(home, "profiles.json"));
  const { call, engine } = bareEngine({ home });
  const [original] = engine.profiles.list();
  const [imported] = await call("profile.import", { path: sample("profiles") });
  expect(original.credentialProgram.approved).toBe(true);
  expect(imported).toMatchObject({ name: "prod-eu (2)", credentialProgram: { approved: false }, agreedTopics: [] });
  expect(imported.id).not.toBe(original.id);
  await expect(call("profile.import", { path: sample("settings") })).rejects.toThrow("is not an Ammeter profiles file");
});

test("a URI finds its saved profile, and with it the production and read-only marks", async () => {
  const home = scratchFolder();
  cpSync(sample("profiles"), join(home, "profiles.json"));
  const { call } = bareEngine({ home });
  expect(await call("profile.forUri", { uri: "tcps://amps-a.example:9007/amps/json" })).toMatchObject({
    environment: "production",
    readOnly: true,
  });
});

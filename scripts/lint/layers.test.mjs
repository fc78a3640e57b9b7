import { expect, test } from "vitest";
import { objection } from "./layers.mjs";

const feature = "electron/engine/features/queues/desk.ts";

test.each([
  [feature, "../../../amps/client/client.ts", /connection\.reader.*connection\.writer/],
  [feature, "../../../amps/index.ts", /connection\.reader/],
  [feature, "../../server/link/links.ts", /connection\.reader/],
  [feature, "node:net", /dialer/],
  [feature, "net", /dialer/],
  [feature, "node:http2", /dialer/],
  [feature, "../../../amps/transport/dialer.ts", /connection\.reader/],
  [feature, "../../../amps/client/connector.ts", /connection\.reader/],
  [feature, "../../server/writer/write-link.ts", /connection\.writer/],
  [feature, "../../server/admin/request.ts", /connection\.admin.*writer\.administer/],
  [feature, "electron/main", /Only electron\/main/],
  ["shared/base/time.ts", "fs/promises", /without Node.*shared\/contract/],
  [feature, "../publish/service.ts", /no other feature/],
  [feature, "../../../cli/terminal.ts", /imports only shared, electron\/amps/],
  [feature, "electron", /Only electron\/main/],
  ["electron/cli/commands/sow.ts", "../../amps/client/client.ts", /connection\.reader/],
  ["electron/engine/table/table.ts", "../server/admin/admin.ts", /table imports only base/],
  ["electron/engine/features/views/view.ts", "../../services.ts", /features imports only/],
  ["electron/sandbox/server/session.ts", "../../amps/transport/link.ts", /only shared, electron\/amps\/wire/],
  ["shared/base/time.ts", "../amps/uri.ts", /base imports no other folder/],
  ["shared/base/time.ts", "node:fs", /without Node/],
  ["renderer/ui/dialog.tsx", "../../electron/engine/engine.ts", /renderer imports only shared/],
  ["renderer/rows/grid/grid.tsx", "../../features/views/view-tab.tsx", /rows imports only platform, ui/],
])("%s may not import %s", (file, specifier, why) => {
  expect(objection(file, specifier)).toMatch(why);
});

test.each([
  [feature, "./take.ts"],
  [feature, "../../../amps/transport/errors.ts"],
  ["electron/engine/server/alerts/webhook.ts", "../../../amps/transport/dialer.ts"],
  [feature, "../../engine.ts"],
  [feature, "../../../amps/wire/index.ts"],
  ["electron/engine/server/reader/reader.ts", "../../../amps/client/client.ts"],
  ["electron/cli/doctor/checks.ts", "../../amps/client/client.ts"],
  ["electron/engine/services.ts", "./features/queues/service.ts"],
  ["renderer/shell/app.tsx", "../features/views/feature.tsx"],
])("%s may import %s", (file, specifier) => {
  expect(objection(file, specifier)).toBeUndefined();
});

import { expect, test } from "vitest";
import { startAdminServer } from "../../../../test/support/admin-server.ts";
import { bareEngine } from "../../../../test/support/bare-engine.ts";
import { alertOf } from "../../server/alerts/alert.ts";
import { WatchWebhook } from "./watch-webhook.ts";

test("a post that is waiting for a broken webhook goes to the one that replaces it", async () => {
  const broken = await startAdminServer((_request, response) => response.writeHead(503).end());
  const working = await startAdminServer((_request, response) => response.end());
  const webhook = new WatchWebhook(bareEngine().engine.secrets);
  await webhook.set(broken.url);
  await webhook.post(alertOf({ state: "raised", server: "a", kind: "watch", subject: "s", message: "m" }));
  await expect.poll(() => webhook.status.failure).toContain("503");
  await webhook.set(working.url);
  await expect.poll(() => working.requests).toHaveLength(1);
  expect(webhook.status.failure).toBeUndefined();
});

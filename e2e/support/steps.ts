import type { Sandbox } from "../../test/support/sandbox.ts";
import { expect, type App } from "./app.ts";

export async function connectTo({ page }: App, uri: string, fields: Record<string, string> = {}) {
  await page.getByRole("button", { name: "Connect to a server" }).click();
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries({ URI: uri, ...fields })) {
    const field = dialog.getByLabel(label, { exact: true });
    await (label === "Environment" ? field.selectOption(value) : field.fill(value));
  }
  await dialog.getByRole("button", { name: "Connect", exact: true }).click();
  await expect(dialog).toBeHidden();
}

export async function openTopic({ page, command }: App, topic: string) {
  await command("Open a topic");
  await page.getByRole("dialog").getByLabel("Topic", { exact: true }).fill(topic);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("tab", { name: topic, selected: true })).toBeVisible();
}

export async function applyFilter({ page }: App, filter: string) {
  await page.getByRole("textbox", { name: "Filter", exact: true }).fill(filter);
  await page.keyboard.press("Enter");
}

/** The topic of each subscription that the server has seen, apart from its own reserved ones. */
export async function subscribedTopics(server: Sandbox) {
  const commands = (await server.commands()).filter(({ command }) => /(^|_)subscribe$/.test(command));
  return commands.map(({ topic }) => topic).filter((topic) => !topic.startsWith("/AMPS/"));
}

export async function chooseFromMore({ page }: App, item: string) {
  await page.getByRole("button", { name: "More actions", exact: true }).click();
  await page.getByRole("menuitem", { name: item }).click();
}

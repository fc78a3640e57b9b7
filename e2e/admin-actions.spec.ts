import { axeFindings, expect, test } from "./support/app.ts";
import { pair } from "../test/support/estate-members.ts";

test("Health downgrades a link and disconnects a client, and the desk frees a message", async ({ launch, sandbox }) => {
  const server = await sandbox({ estate: pair(), admin: { intervalMs: 1000 } });
  await server.control("scenario", { name: "hung-consumer-strict" });
  await server.control("scenario", { name: "missing-row" });
  const { page, command } = await launch(`--connect=${server.uri}`, `--admin=${server.adminUrl}`);
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const question = page.getByRole("alertdialog");
  const actions = async () => (await server.control("adminRequests")).filter((path) => path.includes("administrator"));

  await test.step("Enter cancels, and a confirmed action is sent once", async () => {
    await command("Health");
    await button("Downgrade b…").click();
    await expect(question).toContainText("can then lose messages");
    expect(await axeFindings(page)).toEqual([]);
    await page.keyboard.press("Enter");
    await expect(question).toBeHidden();
    await button("Downgrade b…").click();
    await button("Downgrade b").click();
    await expect(page.getByText("Downgrade b: Confirmed.").first()).toBeVisible();
    await expect(button("Upgrade b…")).toBeVisible();
    expect(await actions()).toEqual(["/amps/administrator/replication/b/downgrade"]);
    await button("Disconnect blotter-open…").click();
    await button("Disconnect blotter-open").click();
    await expect(page.getByText("Disconnect blotter-open: Confirmed.").first()).toBeVisible();
  });

  await test.step("Free removes the message that a strict lease kept", async () => {
    await command("Open a queue");
    await page.getByRole("combobox", { name: "Queue" }).fill("payments_strict");
    await page.keyboard.press("Enter");
    await button("Head").click();
    await page.getByRole("gridcell", { name: "payment-gateway-strict" }).click();
    await button("Ack…").click();
    await expect(button("Disconnect payment-gateway-strict…")).toBeVisible();
    await page.keyboard.press("Escape");
    await button("Free…").click();
    await expect(question).toContainText("payment-gateway-strict leases nothing else.");
    await button("Disconnect and ack").click();
    await expect(page.getByRole("region", { name: "Outcome" })).toContainText("Confirmed. Acked 1 message.");
    expect((await server.bodies("payments_strict")).join()).not.toContain('"payment_id":9001');
  });

  await test.step("the window starts an estate of its own", async () => {
    await command("Start a replicating estate");
    await button("Start: A dead instance").click();
    await expect(button("Bring up ny-2")).toBeVisible();
    await expect(page.getByText("Sandbox LDN")).toBeVisible();
    expect(await axeFindings(page)).toEqual([]);
    await button("Mend everything").click();
    await expect(button("Take down ny-2")).toBeVisible();
  });
});

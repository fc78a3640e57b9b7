import { startKdc } from "../test/support/kdc.ts";
import { hasServerPrograms } from "../test/support/server-programs.ts";
import { startSshServer } from "../test/support/ssh-server.ts";
import { axeFindings, columnTexts, expect, skipDemo, test } from "./support/app.ts";

test.skip(!hasServerPrograms, "OpenSSH and MIT Kerberos are unpacked only on Linux.");

let sshd: Awaited<ReturnType<typeof startSshServer>>;
let kdc: Awaited<ReturnType<typeof startKdc>>;
test.beforeAll(async () => {
  [sshd, kdc] = await Promise.all([startSshServer(), startKdc()]);
  Object.assign(process.env, kdc.env, { KRB5CCNAME: kdc.kinit() });
});
test.afterAll(async () => {
  await Promise.all([sshd?.stop(), kdc?.stop()]);
  for (const name of Object.keys(kdc.env)) delete process.env[name];
});

test("a profile reaches a server behind a jump host with Kerberos, and outlasts a cut tunnel", async ({
  launch,
  sandbox,
  folder,
}) => {
  const server = await sandbox({ topics: [{ name: "px", keys: ["/id"] }], kerberos: { keytab: kdc.keytab } });
  await server.publish("px", { id: 1 });
  skipDemo(folder);
  const app = await launch();
  const { page } = app;
  const dialog = page.getByRole("dialog");
  const fill = (name: string, text: string) => dialog.getByRole("textbox", { name, exact: true }).fill(text);
  const show = (name: string) => dialog.getByRole("tab", { name, exact: true }).click();
  const results = dialog.getByRole("list", { name: "Test results" });
  const testConnection = () => dialog.getByRole("button", { name: "Test connection" }).click();

  await app.command("Connect to a server");
  await fill("URI", server.uri);
  await fill("Admin URL", server.adminUrl);
  await show("SSH and proxy");
  await fill("SSH jump host", "jump");
  await fill("SSH configuration", sshd.config({ hostKey: "" }));
  await testConnection();
  await expect(results).toContainText(/SSH failed.*host key is not known/);
  expect(await axeFindings(page)).toEqual([]);
  await fill("SSH configuration", sshd.config());
  await show("Kerberos");
  await fill("Kerberos service", "AMPS/localhost");
  await testConnection();
  await expect(results.locator("strong")).toHaveText([
    "SSH",
    "Kerberos",
    "Connect",
    "Logon",
    "Negotiate",
    "Admin interface",
  ]);
  expect(await axeFindings(page)).toEqual([]);
  await dialog.getByRole("button", { name: "Connect", exact: true }).click();

  await page.getByRole("treeitem", { name: /^px/ }).click();
  await expect(app.status).toContainText(/live.*1 row/);
  expect(sshd.logons()).toBe(1);
  sshd.setUp(false);
  await expect(app.status).toContainText(/stale/i);
  await expect(page.getByText(/SSH to jump failed/).first()).toBeVisible();
  await server.publish("px", { id: 2 });
  sshd.setUp(true);
  await expect(app.status).toContainText(/live.*2 rows/);
  await expect.poll(async () => (await columnTexts(app.rows, "id")).sort()).toEqual(["1", "2"]);

  await app.close();
  await expect.poll(sshd.connections).toBe(0);
});

import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { profileSchema } from "../../../../shared/contract/profile.ts";
import { instanceReply, startAdminServer } from "../../../../test/support/admin-server.ts";
import { makeCertificates } from "../../../../test/support/certificates.ts";
import { startSandbox } from "../../../../test/support/sandbox.ts";
import { scratchFolder } from "../../../../test/support/scratch-folder.ts";
import { closedPort } from "../../../../test/support/scripted-server.ts";
import { readInstance } from "../admin/statistics.ts";
import { openConnection } from "./open-connection.ts";

// The profile names ports that nothing listens on, so whatever works has gone by the route.
test.each([
  ["tcp", "http"],
  ["tcps", "https"],
])("a route carries a connection's %s links and its %s admin interface", async (scheme, adminScheme) => {
  const certificates = makeCertificates(scratchFolder());
  const sandbox = await startSandbox({
    topics: [{ name: "px", keys: ["/id"] }],
    tls: scheme === "tcps" ? certificates.server : undefined,
  });
  onTestFinished(() => sandbox.stop());
  await sandbox.publish("px", { id: 1 });
  const admin = await startAdminServer(
    (_request, response) => response.end(instanceReply({ name: "east" })),
    adminScheme === "https" ? certificates.server : undefined,
  );
  const [link, adminLink] = [(await closedPort()).server, (await closedPort()).server];
  const realUrls = { [link]: sandbox.uri, [adminLink]: admin.url };
  const route = {
    async open({ host, port }) {
      const socket = connect(Number(new URL(realUrls[`${host}:${port}`]).port), "127.0.0.1");
      await once(socket, "connect");
      return socket;
    },
  };
  const addresses = [{ uri: `${scheme}://${link}/amps/json`, adminUrl: `${adminScheme}://${adminLink}` }];
  const open = (tls) => openConnection(profileSchema.parse({ id: "far", name: "Far", addresses, tls }), { route });

  const connection = await open({ caFile: certificates.path("server.pem") });
  onTestFinished(() => connection.close());
  const sink = { signal: new AbortController().signal, onMessage() {} };
  expect(await connection.reader.query({ topic: "px" }, sink)).toEqual({ server: link, count: 1, extent: "whole" });
  expect((await readInstance(connection.requireAdmin())).name).toBe("east");
  if (scheme === "tcps") await expect(open({})).rejects.toThrow("not signed by an authority");
});

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { programIn } from "../../scripts/server-programs.mjs";
import { freePort, serverPrograms } from "./server-programs.ts";

const NOBODY = 65_534;
const USER = "ammeter-test";

/**
 * A real sshd on loopback, behind a wire that can be cut. It and its clients use only files of a scratch folder.
 * Each configuration knows it as `jump`, and as `inner` by way of `jump`.
 */
export async function startSshServer() {
  const folder = mkdtempSync(join(tmpdir(), "ammeter-sshd-"));
  const path = (name: string) => join(folder, name);
  let programs = await serverPrograms();
  if (!process.env.PATH.split(":").some((bin) => existsSync(join(bin, "ssh"))))
    process.env.PATH += `:${dirname(programIn(programs.folder, "ssh"))}`;
  for (const key of ["host", "user", "stranger"])
    programs.run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", path(key)]);

  // As root, sshd would want a system account and a folder in /run. So it runs as nobody, from a copy that nobody can read.
  const isRoot = process.getuid() === 0;
  if (isRoot) {
    execFileSync("cp", ["-a", programs.folder, path("programs")]);
    execFileSync("chown", [String(NOBODY), path("host")]);
    for (const each of [folder, path("programs"), path("user.pub")]) chmodSync(each, 0o755);
  }
  const [uid, gid] = isRoot ? [NOBODY, NOBODY] : [process.getuid(), process.getgid()];
  // The account that clients log on to exists only for this server.
  writeFileSync(path("passwd"), `${USER}:x:${uid}:${gid}::${folder}:/bin/false\n`, { mode: 0o644 });
  writeFileSync(path("group"), `${USER}:x:${gid}:\n`, { mode: 0o644 });
  const accounts = {
    LD_PRELOAD: "libnss_wrapper.so",
    NSS_WRAPPER_PASSWD: path("passwd"),
    NSS_WRAPPER_GROUP: path("group"),
  };
  programs = await serverPrograms(accounts, isRoot ? path("programs") : undefined);
  const helpers = { SshdSessionPath: "sshd-session", SshdAuthPath: "sshd-auth" };
  const files = readdirSync(programs.folder, { recursive: true, encoding: "utf8" });
  const helperLines = Object.entries(helpers).flatMap(([setting, name]) =>
    files.filter((file) => file.endsWith(`/${name}`)).map((file) => `${setting} ${join(programs.folder, file)}`),
  );
  const sshdPort = await freePort();
  const settings = `ListenAddress 127.0.0.1:${sshdPort}
    HostKey ${path("host")}
    AuthorizedKeysFile ${path("user.pub")}
    PidFile none
    StrictModes no
    PasswordAuthentication no
    KbdInteractiveAuthentication no
    PermitOpen 127.0.0.1:* localhost:*
    ${helperLines.join("\n")}`;
  writeFileSync(path("sshd_config"), `${settings}\n`, { mode: 0o644 });
  const sshd = await programs.start(
    "sshd",
    ["-D", "-e", "-f", path("sshd_config")],
    "Server listening",
    isRoot ? { uid, gid } : {},
  );

  const sockets = new Set<Socket>();
  let isUp = true;
  const wire = createServer({ noDelay: true }, (near) => {
    if (!isUp) return near.destroy();
    const far = connect({ port: sshdPort, host: "127.0.0.1", noDelay: true });
    sockets.add(near);
    near.pipe(far).pipe(near);
    for (const socket of [near, far])
      socket.on("error", () => {}).on("close", () => (sockets.delete(near), near.destroy(), far.destroy()));
  }).listen(0, "127.0.0.1");
  await once(wire, "listening");
  const { port } = wire.address() as AddressInfo;
  const setUp = (up: boolean) => {
    isUp = up;
    if (!up) for (const socket of sockets) socket.destroy();
  };

  let configs = 0;
  return {
    port,
    user: USER,
    path,
    setUp,
    /** A new client configuration, and so a route of its own. `hostKey` is the key that the client believes in. */
    config({ hostKey = "host", identity = "user", more = "" } = {}) {
      const file = path(`config-${++configs}`);
      writeFileSync(`${file}.hosts`, hostKey && `test-jump ${readFileSync(path(`${hostKey}.pub`), "utf8")}`);
      const text = `${more}
        Host inner
          ProxyJump jump
        Host *
          HostName 127.0.0.1
          Port ${port}
          User ${this.user}
          HostKeyAlias test-jump
          IdentityFile ${path(identity)}
          IdentitiesOnly yes
          IdentityAgent none
          UserKnownHostsFile ${file}.hosts
          GlobalKnownHostsFile /dev/null\n`;
      writeFileSync(file, text);
      return file;
    },
    connections: () => sockets.size,
    logons: () => sshd.log().match(/Accepted publickey/g)?.length ?? 0,
    refusals: () => sshd.log().match(/by authenticating user/g)?.length ?? 0,
    async stop() {
      setUp(false);
      wire.close();
      await sshd.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

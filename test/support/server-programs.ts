import { execFileSync, spawn, type SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { findServerPrograms, libraryFoldersIn, programIn } from "../../scripts/server-programs.mjs";

/** Elsewhere the tests of SSH and Kerberos are skipped, and `npm test` says so. On Linux a missing program fails them. */
export const hasServerPrograms = process.platform === "linux";

/** Runs the unpacked programs with these variables, and with none of this machine's. */
export async function serverPrograms(variables: Record<string, string> = {}, from?: string) {
  const folder = from ?? (await findServerPrograms());
  const env = { PATH: process.env.PATH, LD_LIBRARY_PATH: libraryFoldersIn(folder).join(":"), ...variables };
  return {
    folder,
    run: (name: string, args: string[], input = "") =>
      execFileSync(programIn(folder, name), args, { env, input, stdio: "pipe", encoding: "utf8" }),
    /** Resolves once it has printed `ready`. */
    async start(name: string, args: string[], ready: string, options: SpawnOptions = {}) {
      const child = spawn(programIn(folder, name), args, { env, stdio: ["ignore", "ignore", "pipe"], ...options });
      const exited = once(child, "exit");
      let log = "";
      await new Promise<void>((resolve, reject) => {
        child.stderr.on("data", (chunk) => (log += chunk).includes(ready) && resolve());
        exited.then(() => reject(new Error(`${name} ended: ${log}`)), reject);
      });
      return { log: () => log, stop: () => (child.kill("SIGKILL"), exited) };
    },
  };
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

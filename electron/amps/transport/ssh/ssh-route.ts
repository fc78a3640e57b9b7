import type { Duplex } from "node:stream";
import { formatJumpHost, formatPlace, isPlainHost, parseJumpHost } from "../../../../shared/amps/reach.ts";
import { deferred, within } from "../deferred.ts";
import type { Destination, Route } from "../dialer.ts";
import { ConnectionError, RouteError } from "../errors.ts";
import { SharedLogon } from "./shared-logon.ts";
import { SshProcess } from "./ssh-process.ts";
import { Tunnel } from "./tunnel.ts";

export interface SshOptions {
  /** In place of the user's own SSH configuration. */
  readonly configFile?: string;
}

/** None of these touches host key checking. Batch mode refuses a key that ssh would otherwise ask about. */
const SETTINGS = [
  "-oBatchMode=yes",
  "-oClearAllForwardings=yes",
  "-oForwardAgent=no",
  "-oForwardX11=no",
  "-oPermitLocalCommand=no",
  "-oServerAliveInterval=5",
  "-oServerAliveCountMax=3",
];
/** ssh says that the far end has accepted only in its debugging output: over a shared logon, and over its own. */
const OPENED = /master session id|open confirm/;
const FAR_END_REFUSAL = /open failed: ([^\r\n]*)/g;

/** Goes through a jump host with the system's `ssh`. Its tunnels share one logon, except on Windows, whose ssh cannot. */
export class SshRoute implements Route {
  readonly name: string;
  readonly #jumpHost: string;
  readonly #logonArgs: readonly string[];
  #logon: SharedLogon | undefined;

  /** `jumpHost` is `[user@]host[:port]`, where the host may be a name from the SSH configuration. */
  constructor(jumpHost: string, { configFile }: SshOptions = {}) {
    const { user, host, port } = parseJumpHost(jumpHost);
    this.#jumpHost = formatJumpHost({ user, host, port });
    this.name = `the jump host ${this.#jumpHost}`;
    this.#logonArgs = [
      ...SETTINGS,
      ...(configFile ? ["-F", configFile] : []),
      ...(user ? ["-l", user] : []),
      ...(port ? ["-p", String(port)] : []),
      "--",
      host,
    ];
  }

  async open(destination: Destination, signal: AbortSignal): Promise<Duplex> {
    if ("path" in destination) throw new RouteError("ssh", "A unix:// address cannot be reached through SSH.");
    if (!isPlainHost(destination.host)) {
      throw new RouteError("ssh", `${JSON.stringify(destination.host)} is not a host name that can be given to ssh.`);
    }
    const address = formatPlace(destination.host, destination.port);
    if (!(await this.#needsOwnLogon()))
      return this.#tunnel(address, ["-oControlMaster=no", ...this.#logonArgs], signal);

    if (!this.#logon || this.#logon.isOver) this.#logon = new SharedLogon(this.#logonArgs, this.#jumpHost);
    const logon = this.#logon;
    const release = logon.hold();
    try {
      await within(logon.ready, { signal }, this.name);
      // If the shared logon has just gone, this must fail rather than make another.
      const args = ["-F", "/dev/null", "-S", logon.controlPath, "-oProxyCommand=false", "--", "shared-logon"];
      return (await this.#tunnel(address, args, signal, logon.ssh)).once("close", release);
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Ends the logon at once, and its tunnels with it. Without this it ends when idle, or with this process. */
  close(): void {
    this.#logon?.end();
  }

  /** One that the user has made in a terminal comes first, since it may have taken a password or a second factor. */
  async #needsOwnLogon(): Promise<boolean> {
    if (process.platform === "win32") return false;
    if (this.#logon?.isOver === false) return true;
    return (await new SshProcess(["-O", "check", ...this.#logonArgs]).ended) !== 0;
  }

  async #tunnel(address: string, args: readonly string[], signal: AbortSignal, master?: SshProcess): Promise<Duplex> {
    signal.throwIfAborted();
    const ssh = new SshProcess(["-vv", "-W", address, ...args]);
    const tunnel = new Tunnel(ssh);
    const opened = deferred();
    const look = (): void => void (OPENED.test(ssh.said) && opened.resolve());
    ssh.child.stderr.on("data", look);
    void ssh.ended.then(() => opened.reject(this.#explain(address, ssh, master ?? ssh)));
    try {
      await within(opened.promise, { signal }, this.name);
      return tunnel;
    } catch (error) {
      tunnel.destroy();
      throw error;
    } finally {
      ssh.child.stderr.off("data", look);
    }
  }

  #explain(address: string, ssh: SshProcess, master: SshProcess): ConnectionError {
    if (!/open failed|refused by peer/.test(ssh.said)) return master.failure(this.#jumpHost);
    const said = [...master.said.matchAll(FAR_END_REFUSAL)].at(-1)?.[1] ?? "it refused the tunnel";
    const why = /prohibited/.test(said)
      ? "it does not allow that tunnel. Ask for it in AllowTcpForwarding and PermitOpen"
      : said.replace(/^connect failed: /, "");
    return new ConnectionError("connection-refused", `Cannot connect to ${address} through ${this.name}: ${why}.`);
  }
}

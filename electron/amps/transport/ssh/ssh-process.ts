import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { RouteError } from "../errors.ts";

const KEPT_CHARS = 8000;
const QUOTED_LINES = 3;
const NOT_FOUND = 127;
/** The last is what ssh adds when the hop before it has failed, which has said why. */
const NOISE = /^(debug\d|OpenSSH_|@@@)|UNKNOWN port 65535/;

/** Ends the process group, and removes the folder `$0`, once its input closes: however this process ends, that happens. */
const WATCHDOG = `exec 3<&0; (read line <&3; command -p rm -f "$0"/control*; command -p rmdir "$0"; kill 0) >/dev/null 2>&1 & exec ssh "$@"`;

const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [
    /IDENTIFICATION HAS CHANGED|REVOKED HOST KEY/,
    "its host key has changed. Ask its administrator why before you replace the key in known_hosts",
  ],
  [
    /Host key verification failed/,
    "its host key is not known. Connect once with ssh in a terminal, and check the key's fingerprint there",
  ],
  [
    /Permission denied \(|Too many authentication failures/,
    "it refused the logon. Ammeter cannot answer ssh's prompts: load your key with ssh-add, or log on in a terminal with ControlMaster",
  ],
  [/Can't open user config|bad configuration option|Bad owner or permissions/i, "its configuration cannot be used"],
];

/** One run of the system's `ssh`, and what it said. */
export class SshProcess {
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves with the exit code. */
  readonly ended: Promise<number | null>;
  said = "";
  #isMissing = false;

  /** With `folder`, it is one that would not end by itself when this process does. */
  constructor(args: readonly string[], folder?: string) {
    // In a session of its own it has no terminal to prompt on, and Ctrl-C cannot cut it before the last writes leave.
    const options = { detached: process.platform !== "win32", windowsHide: true };
    const child = folder ? spawn("/bin/sh", ["-c", WATCHDOG, folder, ...args], options) : spawn("ssh", args, options);
    this.child = child;
    child.stdin.on("error", () => {});
    child.stderr.setEncoding("utf8").on("data", (text: string) => (this.said = (this.said + text).slice(-KEPT_CHARS)));
    this.ended = new Promise((resolve) => {
      child.on("error", (error: NodeJS.ErrnoException) => {
        this.#isMissing = error.code === "ENOENT";
        this.said += error.message;
        resolve(null);
      });
      // Not `close`, which would wait for a shared logon that holds the same pipes.
      child.on("exit", (code) => {
        this.#isMissing = code === NOT_FOUND;
        setImmediate(() => setImmediate(resolve, code));
      });
    });
  }

  /** Why it could not log on. A fault of the network may pass, and the others will not. */
  failure(jumpHost: string): RouteError {
    if (this.#isMissing) {
      return new RouteError("ssh", "There is no ssh on the PATH. Install the OpenSSH client (openssh-client).");
    }
    const lines = this.said.split(/\r?\n/).filter((line) => line.trim() && !NOISE.test(line));
    const sentences = lines.slice(-QUOTED_LINES).map((line) => line.trim().replace(/\.?$/, "."));
    const quoted = lines.length > 0 ? `ssh said: ${sentences.join(" ")}` : "ssh gave no reason.";
    const why = REFUSALS.find(([pattern]) => pattern.test(this.said))?.[1];
    if (why) return new RouteError("ssh", `SSH to ${jumpHost} failed: ${why}. ${quoted}`);
    return new RouteError("connection-refused", `SSH to ${jumpHost} failed: it cannot be reached. ${quoted}`);
  }
}

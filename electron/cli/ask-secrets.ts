import { openSync } from "node:fs";
import { Writable } from "node:stream";
import { ReadStream } from "node:tty";
import { parseProxy } from "../../shared/amps/reach.ts";
import { cancelledError, messageOf } from "../../shared/base/errors.ts";
import type { Profile, Secrets } from "../../shared/contract/profile.ts";
import { readTlsFiles } from "../engine/server/connection/tls-files.ts";
import { logsOnWithPassword } from "../engine/server/profiles/needs-password.ts";
import { terminalText } from "./terminal.ts";

/** How far a command goes: along the route only, to the admin interface, or to a logon as well. */
export type SecretUse = "route" | "admin" | "logon";

/** A command may resolve one profile twice. */
const answers = new Map<string, string>();

/** Adds the passwords that `use` needs and `known` lacks, if a person is there to type them. An empty answer is none. */
export async function askForSecrets(profile: Profile, known: Secrets, use: SecretUse): Promise<Secrets> {
  if (!process.stderr.isTTY) return known;
  const { name, user, adminUser, addresses, tls } = profile;
  const proxy = profile.proxy ? parseProxy(profile.proxy) : undefined;
  const hasAdmin = use !== "route" && addresses.some(({ adminUrl }) => adminUrl);
  const negotiates = Boolean(profile.kerberos ?? profile.adminKerberos);
  const servesAdmin = hasAdmin && !adminUser && !negotiates && known.adminPassword === undefined;
  const usesTls = addresses.some(
    ({ uri, adminUrl }) => (use !== "admin" && uri.startsWith("tcps:")) || adminUrl.startsWith("https:"),
  );
  const keyFile = tls.pfxFile || tls.keyFile || tls.certFile;
  const questions = {
    passphrase:
      usesTls && keyFile && known.passphrase === undefined && (await isKeyLocked(tls)) && `Passphrase of ${keyFile}`,
    proxyPassword: proxy?.user && `Password of ${proxy.user} on the proxy ${proxy.host}`,
    password: (use === "logon" || servesAdmin) && logsOnWithPassword(profile) && `Password of ${user} on ${name}`,
    adminPassword: hasAdmin && !negotiates && adminUser && `Admin password of ${adminUser} on ${name}`,
  };
  const secrets = { ...known };
  for (const secret of ["proxyPassword", "passphrase", "password", "adminPassword"] as const) {
    const question = questions[secret];
    if (!question || secrets[secret] !== undefined) continue;
    if (!answers.has(question)) answers.set(question, await askUnseen(question));
    secrets[secret] = answers.get(question) || undefined;
  }
  return secrets;
}

/** Any other fault of the files is for the connection to report. */
async function isKeyLocked(files: Profile["tls"]): Promise<boolean> {
  const { NEEDS_PASSPHRASE, tlsConnectOptions } = await import("../amps/transport/tls.ts");
  try {
    tlsConnectOptions({ ...readTlsFiles(files, undefined), verify: false });
    return false;
  } catch (error) {
    return messageOf(error) === NEEDS_PASSPHRASE;
  }
}

/** Reads from the terminal itself, since standard input may be the command's data. */
async function askUnseen(question: string): Promise<string> {
  const { createInterface } = await import("node:readline");
  let input: ReadStream;
  try {
    input = new ReadStream(openSync(process.platform === "win32" ? "\\\\.\\CONIN$" : "/dev/tty", "r+"));
  } catch {
    return "";
  }
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input, output: nowhere, terminal: true, historySize: 0 });
  process.stderr.write(`${terminalText(question)}: `);
  try {
    return await new Promise((resolve, reject) =>
      lines.once("line", resolve).once("close", () => reject(cancelledError())),
    );
  } finally {
    lines.close();
    input.destroy();
    process.stderr.write("\n");
  }
}

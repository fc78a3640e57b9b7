import { spawn } from "node:child_process";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import { launchOf, PROGRAM_TIMEOUT_MS } from "../connection/program-launch.ts";
import { Refusal, type Recipient } from "./courier.ts";

const SECRET_VARIABLE = /^AMMETER_(.*PASSWORD|PASSPHRASE|WEBHOOK)$/;
const STDERR = 2;

/** Runs the program once for each alert, with no shell and with the alert as one line on its standard input. */
export function programAt(command: string): Recipient {
  const { file, args, windowsVerbatimArguments } = launchOf(command, [], "");
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SECRET_VARIABLE.test(name)));
  return (body, signal) =>
    new Promise((resolve, reject) => {
      // What it prints must not come between the JSON lines.
      const child = spawn(file, args, {
        env,
        signal,
        stdio: ["pipe", STDERR, STDERR],
        windowsHide: true,
        windowsVerbatimArguments,
      });
      const timer = setTimeout(() => child.kill("SIGKILL"), PROGRAM_TIMEOUT_MS);
      child.on("error", (error) => {
        clearTimeout(timer);
        reject(new AmmeterError("alert-failed", `${command} could not be run: ${toFailure(error).code}.`));
      });
      child.on("exit", (code) => {
        clearTimeout(timer);
        if (code === 0) return resolve();
        const how =
          code === null
            ? `was killed, or took more than ${PROGRAM_TIMEOUT_MS / 1000} s`
            : `ended with exit code ${code}`;
        reject(new Refusal(`${command} ${how}.`));
      });
      child.stdin?.on("error", () => {}).end(`${body}\n`);
    });
}

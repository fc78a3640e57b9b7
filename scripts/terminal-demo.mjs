import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { root } from "./checkout.mjs";

const SHOW_MS = 4000;
const FIRST_LINES = 10;
const LINE_INTERVAL_MS = 100;

/** Shows the sandbox's vans for a few seconds, through the same commands that a user would type. */
export async function showVansInTerminal() {
  const children = [];
  let remarks = "";
  const ammeter = (...args) => {
    const child = spawn(process.execPath, [join(root, "dist", "cli.cjs"), ...args]);
    child.stderr.on("data", (chunk) => (remarks += chunk));
    children.unshift({ child, closed: once(child, "close") });
    return createInterface({ input: child.stdout });
  };
  try {
    const address = await firstAddress(ammeter("sandbox", "-port", "0"));
    const command = ["sow_and_subscribe", "-server", address, "-topic", "van_location"];
    console.log(`\nA sample of van_location, live from the sandbox (not AMPS):\n$ ammeter ${command.join(" ")}\n`);
    await printSample(ammeter(...command));
  } catch (error) {
    throw new Error(`${error.message}\n${remarks}`, { cause: error });
  } finally {
    for (const { child, closed } of children) {
      child.kill("SIGINT");
      await closed;
    }
  }
}

async function firstAddress(lines) {
  for await (const line of lines) {
    const address = /tcp:\/\/\S+/.exec(line);
    if (address) return address[0];
  }
  throw new Error("The sandbox stopped before it was ready.");
}

async function printSample(lines) {
  let printed = 0;
  let lastPrintedMs = 0;
  for await (const line of lines) {
    if (printed === 0) setTimeout(() => lines.close(), SHOW_MS).unref();
    if (printed >= FIRST_LINES && performance.now() - lastPrintedMs < LINE_INTERVAL_MS) continue;
    console.log(line);
    printed++;
    lastPrintedMs = performance.now();
  }
  lines.input.resume();
  if (printed === 0) throw new Error("The sandbox sent no records.");
}

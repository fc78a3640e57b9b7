// A set and a redrive against `publish` of the same records, each as a whole command against the sandbox.
import { equal } from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { SandboxProcess } from "../../electron/engine/server/sandbox/sandbox-process.ts";
import { formatCount } from "../../shared/base/format.ts";

const { values } = parseArgs({
  options: { records: { type: "string", default: "100000" }, runs: { type: "string", default: "3" } },
});
const [COUNT, RUNS] = [Number(values.records), Number(values.runs)];
/** A command that held its records would not fit. */
const HEAP_MB = 64;
const dist = join(import.meta.dirname, "../../dist");
const folder = mkdtempSync(join(tmpdir(), "ammeter-bench-"));
const [records, memoryProbe] = ["records.jsonl", "memory.cjs"].map((name) => join(folder, name));

interface Figures {
  readonly seconds: number;
  readonly megabytes: number;
}

function command(args: readonly string[], expected: string, nodeFlags: readonly string[]): Figures {
  const node = [...nodeFlags, "--require", memoryProbe, join(dist, "cli.cjs")];
  const env = { ...process.env, AMMETER_HOME: join(folder, "home"), NODE_EXTRA_CA_CERTS: undefined };
  const startedMs = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, [...node, ...args], {
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - startedMs) / 1000;
  equal(status === 0 && (stdout + stderr).includes(expected), true, stderr);
  return { seconds, megabytes: Number(/peak (\d+)/.exec(stderr)![1]) / 1024 };
}

/** Publishes the records to `topic` on a new sandbox, and then repairs them. */
async function measure(
  topic: string,
  repair: readonly string[],
  nodeFlags: readonly string[] = [],
): Promise<{ publish: Figures; repair: Figures }> {
  const topics = ["orders", "parked"].map((name) => ({ name, keys: ["/id"], logged: true }));
  const sandbox = await SandboxProcess.start(
    { demo: false, topics, queues: [{ name: "dead" }, { name: "jobs" }] },
    join(dist, "sandbox.cjs"),
  );
  const where = ["-server", sandbox.addresses.uri, "-admin", sandbox.addresses.adminUrl, "-topic", topic];
  try {
    return {
      publish: command(["publish", ...where, "-file", records], `published: ${COUNT} `, nodeFlags),
      repair: command([...repair, ...where, "-filter", "1=1"], `: ${formatCount(COUNT)} done.`, nodeFlags),
    };
  } finally {
    await sandbox.stop();
    rmSync(join(folder, "home"), { recursive: true });
  }
}

const CASES = [
  ["Set a field", "orders", ["set", "-set", "/status='held'"]],
  ["Redrive from a queue to a queue", "dead", ["queue", "move", "-to", "jobs"]],
  ["Redrive from a SOW to a queue", "orders", ["queue", "move", "-to", "jobs"]],
  ["Redrive from a queue to a SOW", "dead", ["queue", "move", "-to", "parked"]],
] as const;

try {
  const order = (id: number): string =>
    JSON.stringify({
      id,
      symbol: `SYM${id % 500}`,
      side: "buy",
      qty: id % 1000,
      px: id / 100,
      status: "new",
      desk: "cash",
      account: `A-${id % 97}`,
      note: "x".repeat(60),
    });
  writeFileSync(records, Array.from({ length: COUNT }, (_, id) => order(id)).join("\n"));
  writeFileSync(memoryProbe, 'process.on("exit", () => console.error(`peak ${process.resourceUsage().maxRSS}`));');
  console.log(
    `| ${formatCount(COUNT)} records | Repair | \`publish\` | Times (target: 3 or less) | Peak memory | With a ${HEAP_MB} MB heap |`,
  );
  console.log("| --- | ---: | ---: | ---: | ---: | ---: |");
  for (const [name, topic, args] of CASES) {
    const runs = [];
    for (let run = 0; run < RUNS; run++) runs.push(await measure(topic, args));
    const ratioOf = ({ repair, publish }: Awaited<ReturnType<typeof measure>>): number =>
      repair.seconds / publish.seconds;
    const median = runs.sort((a, b) => ratioOf(a) - ratioOf(b))[RUNS >> 1];
    const { repair, publish } = median;
    // So small a heap is collected all the time, which no user's command is, so the times come from the other runs.
    const small = await measure(topic, args, [`--max-old-space-size=${HEAP_MB}`]);
    const memory = `${Math.round(repair.megabytes)} MB | ${ratioOf(small).toFixed(1)} times, ${Math.round(small.repair.megabytes)} MB`;
    console.log(
      `| ${name} | ${repair.seconds.toFixed(2)} s | ${publish.seconds.toFixed(2)} s | ${ratioOf(median).toFixed(1)}${ratioOf(median) > 3 ? " NO" : ""} | ${memory} |`,
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}

import { readdirSync, readFileSync } from "node:fs";
import type { ElectronApplication } from "playwright-core";

/** The first row is the header. */
export function markdownTable(rows: readonly (readonly string[])[]): string {
  return [rows[0], rows[0].map(() => "---"), ...rows.slice(1)].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export const TARGET_HEADER = ["Target", "Wanted", "Measured", "Met"];

export function targetRow(
  name: string,
  value: number,
  bound: "≤" | "≥",
  limit: number,
  show: (value: number) => string,
): string[] {
  const isMet = bound === "≤" ? value <= limit : value >= limit;
  return [name, `${bound} ${show(limit)}`, show(value), isMet ? "yes" : "NO"];
}

export function times(ratio: number): string {
  return `${ratio.toFixed(2)}×`;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** All of an app's processes. On Linux it is their proportional set size, which counts a shared page once. */
export async function appBytes(app: ElectronApplication): Promise<number> {
  if (process.platform === "linux") return treeBytes(app.process().pid!);
  const metrics = await app.evaluate((electron) => electron.app.getAppMetrics());
  return metrics.reduce((sum, { memory }) => sum + memory.workingSetSize * 1024, 0);
}

function treeBytes(pid: number): number {
  const read = (path: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${path}`, "utf8");
    } catch {
      // A thread or process may end while it is being read.
      return "";
    }
  };
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => read(`task/${task}/children`).match(/\d+/g) ?? [],
  );
  const own = Number(/^Pss:\s+(\d+)/m.exec(read("smaps_rollup"))?.[1] ?? 0) * 1024;
  return children.reduce((sum, child) => sum + treeBytes(Number(child)), own);
}

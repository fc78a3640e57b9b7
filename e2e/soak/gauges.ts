import { readdirSync, readlinkSync } from "node:fs";
import type { Sandbox } from "../../test/support/sandbox.ts";
import type { App } from "../support/app.ts";

const MB = 1024 * 1024;

function countSockets(pid: number) {
  const isSocket = (fd: string) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`).startsWith("socket:");
    } catch {
      return false;
    }
  };
  return readdirSync(`/proc/${pid}/fd`).filter(isSocket).length;
}

/** Everything that a leak would make grow. Linux only, and the engine's thread must be in `globalThis.engineThread`. */
export async function readGauges({ electron, page }: App, server: Sandbox) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("HeapProfiler.collectGarbage");
  const dom = await devtools.send("Memory.getDOMCounters");
  const heap = await devtools.send("Runtime.getHeapUsage");
  await devtools.detach();
  const main = await electron.evaluate(async ({ app }) => ({
    pid: process.pid,
    residentKb: app.getAppMetrics().reduce((sum, { memory }) => sum + memory.workingSetSize, 0),
    engineHeap: (await globalThis.engineThread.getHeapStatistics()).used_heap_size,
  }));
  return {
    "Resident, all processes (MB)": Math.round(main.residentKb / 1024),
    "Engine heap (MB)": Math.round(main.engineHeap / MB),
    "Window heap (MB)": Math.round(heap.usedSize / MB),
    "DOM nodes": dom.nodes,
    Documents: dom.documents,
    "DOM listeners": dom.jsEventListeners,
    Sockets: countSockets(main.pid),
    "Links at the server": (await server.control("state")).links.length,
  };
}

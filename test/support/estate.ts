import { onTestFinished } from "vitest";
import type { SandboxMember, SandboxOptions } from "../../shared/contract/sandbox.ts";
import { startSandbox } from "./sandbox.ts";

export type Estate = Awaited<ReturnType<typeof startEstate>>;

/**
 * Replicating instances that last for one test: by default the demo's ny-1, ny-2 and ldn-1, with their feeds.
 * `instance(name)` gives what `startSandbox` does, and `control` has `setLink`, `setInstance` and `rehearse`.
 * Outside vitest, use `startSandbox({ estate })` and stop it yourself.
 */
export async function startEstate(members: true | readonly SandboxMember[] = true, shared: SandboxOptions = {}) {
  const estate = await startSandbox({ ...shared, estate: members });
  onTestFinished(() => estate.stop());
  return estate;
}

/** Instances `a` and `b`, with no feeds, which send the SOW topic `orders` (on `/id`) and the queue `work` both ways. */
export function pair(syncType: "sync" | "async" = "sync"): SandboxMember[] {
  const member = (name: string, to: string): SandboxMember => ({
    name,
    topics: [{ name: "orders", keys: ["/id"], logged: true }],
    queues: [{ name: "work" }],
    replication: [{ to, syncType, topics: ["orders", "work"] }],
  });
  return [member("a", "b"), member("b", "a")];
}

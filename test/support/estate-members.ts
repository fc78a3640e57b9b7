import type { SandboxMember } from "../../shared/contract/sandbox.ts";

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

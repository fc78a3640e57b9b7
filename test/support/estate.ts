import { onTestFinished } from "vitest";
import type { SandboxMember, SandboxOptions } from "../../shared/contract/sandbox.ts";
import { startSandbox } from "./sandbox.ts";

export { pair } from "./estate-members.ts";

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

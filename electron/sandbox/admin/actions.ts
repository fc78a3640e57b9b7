import type { Instance } from "../server/instance.ts";

/** Runs the action at these steps below `/amps/administrator`. Gives false if there is no such action or target. */
export function runAction(instance: Instance, steps: readonly string[]): boolean {
  const [kind, id, verb] = steps;
  if (steps.length !== 3) return false;
  if (kind === "clients" && verb === "disconnect") {
    const session = [...instance.sessions].find((each) => String(each.id) === id);
    session?.drop("admin disconnect");
    return session !== undefined;
  }
  if (kind === "replication" && (verb === "downgrade" || verb === "upgrade")) {
    const link = instance.replication.links.find(({ destination }) => destination.name === id);
    link?.setSyncType(verb === "upgrade" ? "sync" : "async");
    return link !== undefined;
  }
  return false;
}

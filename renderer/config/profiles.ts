import type { InstanceSummary, TransportAccess } from "../../shared/config.ts";
import { plural } from "../../shared/format.ts";
import type { Profile } from "../../shared/profile.ts";
import { editProfile } from "../connections/profile-dialog.tsx";
import { engine } from "../shell/ipc.ts";
import { confirm } from "../ui/confirm.tsx";
import { toast } from "../ui/toast.tsx";
import { instanceLabel } from "./places.tsx";

/** Opens the profile dialog filled in, since a file seldom says by which name its host is reached. */
export function makeProfile(
  instance: InstanceSummary,
  access: Extract<TransportAccess, { scheme: string }>,
): Promise<void> {
  const { file, admin, queueNames } = instance;
  const readFrom = /^https?:/.test(file) ? new URL(file).hostname : undefined;
  const host = readFrom ?? (access.scheme === "unix" ? undefined : access.host) ?? "localhost";
  const path = `/amps/${access.messageType ?? "json"}`;
  const uri =
    access.scheme === "unix"
      ? `unix://localhost:0${path}?path=${encodeURIComponent(access.path)}`
      : `${access.scheme}://${host}:${access.port}${path}`;
  return editProfile({
    name: instanceLabel(instance),
    addresses: [{ uri, adminUrl: admin ? `${admin.scheme}://${readFrom ?? admin.host ?? host}:${admin.port}` : "" }],
    queueTopics: [...(queueNames ?? [])],
    queuesComplete: queueNames !== undefined,
  });
}

/** From then on, every other topic of that profile counts as known not to be a queue. */
export async function shareQueueList(
  instance: InstanceSummary,
  queueNames: readonly string[],
  profile: Profile,
): Promise<void> {
  const queues =
    queueNames.length > 0 ? `${plural(queueNames.length, "queue")} (${queueNames.join(", ")})` : "no queues";
  const isAgreed = await confirm({
    title: `Use the queue list of ${instanceLabel(instance)} for ${profile.name}?`,
    body: `This configuration declares ${queues}. Ammeter will subscribe to any other topic of ${profile.name} without asking, even when read-only. If the server has a queue that is not in this file, looking at it would take its messages.`,
    confirmLabel: "Use this list",
  });
  if (!isAgreed) return;
  const queueTopics = [...new Set([...profile.queueTopics, ...queueNames])];
  await engine.call("profile.save", { profile: { ...profile, queueTopics, queuesComplete: true } });
  toast(`${profile.name} now knows its queues.`);
}

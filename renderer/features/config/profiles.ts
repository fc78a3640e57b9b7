import type { InstanceSummary, TransportAccess } from "../../../shared/amps/config-report.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Profile } from "../../../shared/contract/profile.ts";
import { engine } from "../../platform/ipc.ts";
import { newId } from "../../platform/workspace.ts";
import { confirm } from "../../ui/confirm.tsx";
import { toast } from "../../ui/toast.tsx";
import { requests } from "../../platform/requests.ts";
import { instanceLabel } from "./places.tsx";

/** Saves the profile but does not connect, since a file seldom says by which name its host is reached. */
export async function makeProfile(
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
  const profile = {
    id: newId(),
    name: instanceLabel(instance),
    addresses: [{ uri, adminUrl: admin ? `${admin.scheme}://${readFrom ?? admin.host ?? host}:${admin.port}` : "" }],
    queueTopics: [...(queueNames ?? [])],
    queuesComplete: queueNames !== undefined,
  };
  const saved = await engine.call("profile.save", { profile });
  const check = host === "localhost" ? " The file names no host, so edit the profile if the server is elsewhere." : "";
  toast(`Saved the profile ${saved.name} for ${uri}.${check}`, check ? "warn" : "ok", {
    label: "Edit",
    run: () => requests.editProfile(saved),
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
    server: profile,
    title: `Use the queue list of ${instanceLabel(instance)} for ${profile.name}?`,
    body: `This configuration declares ${queues}. Ammeter will subscribe to any other topic of ${profile.name} without asking, even when read-only. If the server has a queue that is not in this file, looking at it would take its messages.`,
    confirmLabel: "Use this list",
  });
  if (!isAgreed) return;
  const queueTopics = [...new Set([...profile.queueTopics, ...queueNames])];
  await engine.call("profile.save", { profile: { ...profile, queueTopics, queuesComplete: true } });
  toast(`${profile.name} now knows its queues.`);
}

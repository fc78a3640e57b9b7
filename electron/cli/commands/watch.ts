import { unwatchFile, watchFile } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { messageOf } from "../../../shared/base/errors.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Watch } from "../../../shared/contract/watches.ts";
import type { ProfileWithSecrets } from "../../../shared/contract/profile.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { Estate } from "../../engine/features/health/estate/estate.ts";
import { followProblems } from "../../engine/features/health/estate/problem-changes.ts";
import { runUnattended } from "../../engine/features/watches/unattended.ts";
import { WATCH_EXPORT_FORMAT } from "../../engine/formats/settings/formats.ts";
import { readVersioned } from "../../engine/formats/settings/versioned-file.ts";
import { Admins } from "../../engine/server/admin/admins.ts";
import { Courier } from "../../engine/server/alerts/courier.ts";
import { Damper, type AlertChange } from "../../engine/server/alerts/damper.ts";
import { programAt } from "../../engine/server/alerts/program.ts";
import { webhookAt } from "../../engine/server/alerts/webhook.ts";
import { PROFILES_FILE, withoutConsent } from "../../engine/server/profiles/profile-store.ts";
import { savedProfiles, withFlags } from "../connection-flags.ts";
import { addEstateFlags, membersOf, NO_SERVERS, type EstateFlags } from "../estate-flags.ts";
import { notBlank, usageError } from "../flags.ts";
import { output, report, stopped } from "../terminal.ts";

const LAST_POSTS_MS = 3000;
const PROFILES_LOOK_MS = 1000;

interface Flags extends EstateFlags {
  readonly watches?: string;
  readonly webhook?: string;
  readonly exec?: string;
}

export function define(command: Command): void {
  addEstateFlags(command)
    .option("--watches <file>", "also run the watches exported from the window", notBlank)
    .option("--webhook <url>", "post each change here; AMMETER_WEBHOOK keeps the URL off the command line")
    .option("--exec <program>", "run this for each change, with the change on its standard input", notBlank)
    .option("--json", "changes nothing, since the output is always JSON lines")
    .action(watch);
}

async function watch(flags: Flags): Promise<void> {
  const couriers = couriersFor(flags);
  const members = await membersOf(flags);
  const exported = await readExport(flags);
  if (members.length + exported.watches.length === 0)
    throw usageError(`${NO_SERVERS}, or -watches FILE with a watch in it.`);
  const ended = stopped();
  const damper = new Damper((alert) => couriers.forEach((courier) => courier.send(alert)));
  const tell = (change: AlertChange): void => {
    output.line(JSON.stringify(change.alert));
    damper.take(change);
  };

  const admins = new Admins();
  const stopWatches = runUnattended(exported.watches, exported.members, admins, tell);
  const estate = new Estate(admins);
  followProblems(estate, tell);
  estate.watch(members);
  const stopFollowing = flags.all || flags.profile ? followMutesAndThresholds(estate) : undefined;
  report(
    `Watching ${plural(estate.servers.length, "server")} and ${plural(exported.watches.length, "watch", "watches")}, read-only.`,
  );

  // With every password refused, nothing else would keep the process alive.
  const alive = setInterval(() => {}, 3_600_000);
  await ended;
  stopFollowing?.();
  estate.watch([]);
  await stopWatches();
  damper.stop();
  for (const lost of await Promise.all(couriers.map((courier) => courier.stop(LAST_POSTS_MS)))) {
    if (lost > 0) report(`warning: ${plural(lost, "change was", "changes were")} not delivered.`);
  }
  clearInterval(alive);
}

/** Takes up what the window changes. Addresses stay as they were, so no new server is contacted. Returns its end. */
function followMutesAndThresholds(estate: Estate): () => void {
  const path = join(dataHome(), PROFILES_FILE);
  const reread = async (): Promise<void> => {
    const saved = await savedProfiles(dataHome());
    for (const server of estate.servers) {
      const { mutes, thresholds } = saved.find(({ id }) => id === server.profile.id) ?? server.profile;
      server.profile = { ...server.profile, mutes, thresholds };
      server.judge();
    }
  };
  const warn = (error: unknown): void => report(`warning: ${messageOf(error)} Mutes and thresholds stay as they were.`);
  // By name, since the file is replaced and never written in place.
  watchFile(path, { interval: PROFILES_LOOK_MS }, () => void reread().catch(warn));
  return () => unwatchFile(path);
}

function couriersFor({ webhook = process.env.AMMETER_WEBHOOK || undefined, exec }: Flags): Courier[] {
  const recipients = [...(webhook === undefined ? [] : [webhookAt(webhook)]), ...(exec ? [programAt(exec)] : [])];
  return recipients.map((recipient) => new Courier(recipient, (failure) => failure && report(`warning: ${failure}`)));
}

/** A profile of the same name that is saved on this machine is used in place of the file's, with its approvals. */
async function readExport({
  watches: path,
  admin: _admin,
  profile: _profile,
  ...flags
}: Flags): Promise<{ watches: Watch[]; members: ProfileWithSecrets[] }> {
  if (path === undefined) return { watches: [], members: [] };
  const { profiles, watches } = readVersioned(path, WATCH_EXPORT_FORMAT);
  const saved = await savedProfiles(dataHome());
  const members: ProfileWithSecrets[] = [];
  for (const profile of profiles) {
    const base = saved.find(({ name }) => name === profile.name) ?? withoutConsent(profile);
    members.push(await withFlags({ ...base, id: profile.id }, flags, "logon"));
  }
  return { watches, members };
}

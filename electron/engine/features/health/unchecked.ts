import { linkSubject, type Statistics } from "../../../../shared/amps/figures.ts";
import type { Section } from "../../../../shared/contract/health.ts";

/** Without any of these, nothing worth the name has been checked. */
export const MAIN_SECTIONS: readonly Section[] = ["clients", "queues", "replication", "disks"];

/** The subject of a gap in the figures that show a slow consumer, whichever clients lack them. */
export const UNREAD = "what they have not read";

/** A part of the statistics that the server left out: a whole section, or the figures of one thing in it. */
export interface Gap {
  readonly section: Section;
  readonly subject?: string;
}

export function gapsIn({ instance = {}, host = {} }: Statistics): Gap[] {
  const { clients, queues, replication, subscriptions, views, processors } = instance;
  const { disks, memoryUsedPercent: memory } = host;
  const sections = Object.entries({ clients, queues, replication, disks, subscriptions, views, processors, memory });
  const gaps: Gap[] = sections.flatMap(([name, value]) => (value === undefined ? [{ section: name as Section }] : []));
  if (!instance.timestamp) gaps.push({ section: "server", subject: "the time of its sample" });
  const lacksFigures = clients?.some(
    (each) => (each.queuedBytes ?? each.queuedMessages ?? each.queueLatencySeconds) === undefined,
  );
  if (lacksFigures) gaps.push({ section: "clients", subject: UNREAD });
  for (const { topic, id = "unnamed", depth, oldestSeconds } of queues ?? []) {
    if (depth !== 0 && (!topic || oldestSeconds === undefined)) gaps.push({ section: "queues", subject: topic ?? id });
  }
  for (const link of replication ?? []) {
    const isKnown = link.connected === false || (link.connected && link.secondsBehind !== undefined);
    if (!isKnown) gaps.push({ section: "replication", subject: linkSubject(link) });
  }
  for (const { mountPoint, id = "unnamed", freePercent } of disks ?? []) {
    if (freePercent === undefined) gaps.push({ section: "disks", subject: mountPoint ?? id });
  }
  for (const { topic, id = "unnamed", pendingUpdates } of views ?? []) {
    if (!topic || pendingUpdates === undefined) gaps.push({ section: "views", subject: topic ?? id });
  }
  for (const { id = "unnamed", idleMs } of processors ?? []) {
    if (idleMs === undefined) gaps.push({ section: "processors", subject: id });
  }
  return gaps;
}

export function gapName({ section, subject }: Gap): string {
  return subject === undefined ? section : `${section}: ${subject}`;
}

export function isMainGap({ section }: Gap): boolean {
  return MAIN_SECTIONS.includes(section);
}

export function uncheckedIn(statistics: Statistics): string[] {
  return gapsIn(statistics).filter(isMainGap).map(gapName);
}

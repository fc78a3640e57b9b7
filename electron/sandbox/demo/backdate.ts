import type { Instance } from "../server/instance.ts";
import { hash64, nowUs } from "../server/message.ts";

export const MINUTE_MS = 60_000;

interface Backdating {
  readonly timeOf: (minutesAgo: number) => number;
  /** Puts a message in the log as if that client had published it then. */
  readonly publish: (client: string, topic: string, minutesAgo: number, record: object) => void;
}

/** For a scenario that began before now. */
export function backdating(instance: Instance): Backdating {
  const startUs = nowUs();
  const timeOf = (minutesAgo: number): number => startUs - Math.round(minutesAgo * MINUTE_MS * 1000);
  let published = 0;
  return {
    timeOf,
    publish(client, topic, minutesAgo, record) {
      // Each has a time of its own, which is its place in the log.
      const timeUs = timeOf(minutesAgo) + ++published;
      const bookmark = `${hash64(client)}|${startUs + published}|`;
      instance.publish({ topic, body: JSON.stringify(record), timeUs, bookmark, userId: client });
    },
  };
}

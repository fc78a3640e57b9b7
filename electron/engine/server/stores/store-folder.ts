import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const EXTENSIONS = { bookmarks: ".bookmarks", outbox: ".outbox" } as const;
type Use = keyof typeof EXTENSIONS;

/** Where the console keeps one profile's stores. Bookmarks and sequence numbers mean nothing to another server. */
export class StoreFolder {
  readonly path: string;

  constructor(home: string, profileId: string) {
    this.path = join(home, "stores", encode(profileId));
  }

  pathOf(use: Use, name: string): string {
    return join(this.path, encode(name) + EXTENSIONS[use]);
  }

  names(use: Use): string[] {
    try {
      return readdirSync(this.path)
        .filter((file) => file.endsWith(EXTENSIONS[use]))
        .map((file) => file.slice(0, -EXTENSIONS[use].length).replace(/%[0-7][\dA-F]/g, decodeURIComponent))
        .sort();
    } catch {
      return [];
    }
  }
}

export function isOwnStore(home: string, path: string): boolean {
  return dirname(dirname(resolve(path))) === resolve(home, "stores");
}

/** In the console's own stores a subscription's id is its topic, but an id cannot hold a comma. */
export function subIdOf(topic: string): string {
  return topic.replace(/[%,]/g, encodeURIComponent);
}

export function topicOf(subId: string): string {
  return subId.replace(/%2[5C]/g, decodeURIComponent);
}

function encode(name: string): string {
  return name.replace(
    /^\.|[^\w.\u0080-\uffff-]/g,
    (char) => `%${char.charCodeAt(0).toString(16).padStart(2, "0").toUpperCase()}`,
  );
}

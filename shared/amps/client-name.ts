const MAX_PART_CHARS = 32;

export interface ClientOwner {
  readonly user: string;
  readonly host: string;
}

/** A name goes into headers, log lines and admin paths, so it keeps to characters that none of them escapes. */
function plain(text: string): string {
  const unaccented = text.normalize("NFKD").replace(/\p{Mark}/gu, "");
  return unaccented.replace(/[^\w.-]+/g, "_").slice(0, MAX_PART_CHARS) || "unknown";
}

/** `ammeter-<user>-<host>-<random>`, and then what the link is for unless it is a connection's main one. */
export function clientNameOf({ user, host }: ClientOwner, random: string, purpose?: string): string {
  const [machine] = /^[\d.]+$/.test(host) ? [host] : host.split(".");
  return ["ammeter", plain(user), plain(machine), random, purpose].filter(Boolean).join("-");
}

/** Whether some Ammeter, here or elsewhere, opened a link of this name for that purpose. */
export function isOwnClient(name: string | undefined, purpose: string): boolean {
  return name !== undefined && name.startsWith("ammeter-") && name.endsWith(`-${purpose}`);
}

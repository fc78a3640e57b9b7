const MS_PER_UNIT: Readonly<Record<string, number>> = {
  ns: 1e-6,
  us: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 604_800_000,
};

function split(text: string | undefined): [amount: number, unit: string] {
  const [, amount, unit = ""] = /^(\d+\.?\d*|\.\d+)\s*([a-z]*)$/.exec(text?.toLowerCase() ?? "") ?? [];
  return [Number(amount), unit];
}

/** The unit of a bare number is not documented, so only a bare 0 can be read. */
export function parseIntervalMs(text: string | undefined): number | undefined {
  const [amount, unit] = split(text);
  if (amount === 0 && unit === "") return 0;
  return Object.hasOwn(MS_PER_UNIT, unit) ? amount * MS_PER_UNIT[unit] : undefined;
}

/** Whether `kb` is 1000 or 1024 is not documented, so a size is a range of bytes. */
export function parseSize(text: string | undefined): { least: number; most: number } | undefined {
  const [amount, unit] = split(text);
  const power = ["", "k", "m", "g", "t"].indexOf(unit.replace(/b$/, ""));
  if (Number.isNaN(amount) || power < 0) return undefined;
  return { least: amount * 1000 ** power, most: amount * 1024 ** power };
}

export function parseCount(text: string | undefined): number | undefined {
  const [amount, unit] = split(text);
  const power = ["", "k", "m"].indexOf(unit);
  return Number.isNaN(amount) || power < 0 ? undefined : amount * 1000 ** power;
}

export function parseSwitch(text: string | undefined): boolean | undefined {
  if (/^(enabled|true)$/i.test(text ?? "")) return true;
  return /^(disabled|false)$/i.test(text ?? "") ? false : undefined;
}

export interface InetAddress {
  /** Absent for a bare port and for the wildcard addresses. */
  readonly host?: string;
  readonly port: number;
}

/** `9007`, `host:9007` or `[::]:9007`. A variable in the host leaves the port readable. */
export function parseInetAddress(text: string | undefined): InetAddress | undefined {
  const match = /^(?:(\[[^\]\s]+\]|[^:\s]*):)?(\d{1,5})$/.exec(text ?? "");
  if (!match || Number(match[2]) > 65_535) return undefined;
  const host = ["", "0.0.0.0", "[::]", "*"].includes(match[1] ?? "") ? undefined : match[1].toLowerCase();
  return { host, port: Number(match[2]) };
}

export function isLoopback(host: string | undefined): boolean {
  return host === "localhost" || host === "127.0.0.1" || host === "[::1]";
}

export function splitList(text: string): string[] {
  return text
    .toLowerCase()
    .split(/[,\s]+/)
    .filter(Boolean);
}

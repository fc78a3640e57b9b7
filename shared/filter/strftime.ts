const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = "January February March April May June July August September October November December".split(" ");
const SHORTHANDS: Readonly<Record<string, string>> = { F: "%Y-%m-%d", T: "%H:%M:%S", D: "%m/%d/%y", R: "%H:%M" };
const READERS: Readonly<Record<string, string>> = {
  Y: "\\d{4}",
  y: "\\d\\d",
  m: "\\d\\d?",
  d: "\\d\\d?",
  H: "\\d\\d?",
  M: "\\d\\d?",
  S: "\\d\\d?(?:\\.\\d+)?",
  z: "Z|[+-]\\d\\d:?\\d\\d",
};

function expand(format: string): string {
  return format.replace(/%(.)/g, (whole, letter: string) => SHORTHANDS[letter] ?? whole);
}

/** C's `strftime`, in UTC. */
export function strftime(format: string, seconds: number): string | null {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return null;
  const pad = (value: number, width = 2): string => String(value).padStart(width, "0");
  const year = date.getUTCFullYear();
  const parts: Readonly<Record<string, string>> = {
    Y: String(year),
    y: pad(year % 100),
    m: pad(date.getUTCMonth() + 1),
    d: pad(date.getUTCDate()),
    j: pad(Math.floor((date.getTime() - Date.UTC(year, 0)) / 86_400_000) + 1, 3),
    H: pad(date.getUTCHours()),
    I: pad(date.getUTCHours() % 12 || 12),
    p: date.getUTCHours() < 12 ? "AM" : "PM",
    M: pad(date.getUTCMinutes()),
    S: pad(date.getUTCSeconds()),
    s: String(Math.floor(seconds)),
    A: DAYS[date.getUTCDay()],
    a: DAYS[date.getUTCDay()].slice(0, 3),
    B: MONTHS[date.getUTCMonth()],
    b: MONTHS[date.getUTCMonth()].slice(0, 3),
    w: String(date.getUTCDay()),
    Z: "UTC",
    z: "+0000",
    "%": "%",
  };
  return expand(format).replace(/%(.)/g, (whole, letter: string) => parts[letter] ?? whole);
}

/** C's `strptime` for the numeric directives: epoch seconds, or NaN if the text does not fit. */
export function strptime(text: string, format: string): number {
  const letters: string[] = [];
  const source = expand(format).replace(/%(.)|\W/gs, (whole, letter?: string) => {
    if (!letter || !READERS[letter]) return `\\${whole[0]}`;
    letters.push(letter);
    return `(${READERS[letter]})`;
  });
  const match = new RegExp(`^${source}`).exec(text);
  if (!match) return NaN;
  const found = (letter: string): string | undefined =>
    letters.includes(letter) ? match[letters.indexOf(letter) + 1] : undefined;
  const part = (letter: string, otherwise: number): number => Number(found(letter) ?? otherwise);
  const shortYear = part("y", 70);
  const year = part("Y", shortYear + (shortYear < 69 ? 2000 : 1900));
  const [, sign = "+", hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)/.exec(found("z") ?? "") ?? [];
  const offsetSeconds = Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60);
  return (
    Date.UTC(year, part("m", 1) - 1, part("d", 1), part("H", 0), part("M", 0)) / 1000 + part("S", 0) - offsetSeconds
  );
}

// Made on first use, since the first of Intl's objects takes a tenth of a command's start.
let whole: Intl.NumberFormat | undefined;
let compact: Intl.NumberFormat | undefined;
let natural: Intl.Collator | undefined;

/** `1,204,331` */
export function formatCount(count: number | bigint): string {
  if (typeof count === "bigint" || Number.isSafeInteger(count)) return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return (whole ??= new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 })).format(count);
}

/** Puts `orders2` before `orders10`. */
export function compareNames(a: string, b: string): number {
  return (natural ??= new Intl.Collator("en", { numeric: true })).compare(a, b);
}

/** `1.2M` */
export function formatCompact(count: number): string {
  return (compact ??= new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 1 })).format(count);
}

/** `1 row`, `1,204 rows` */
export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

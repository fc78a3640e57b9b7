const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 1 });

/** `1,204,331` */
export function formatCount(count: number | bigint): string {
  return WHOLE.format(count);
}

/** `1.2M` */
export function formatCompact(count: number): string {
  return COMPACT.format(count);
}

/** `1 row`, `1,204 rows` */
export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

// Made on first use, since the first one takes a tenth of a command's start.
let whole: Intl.NumberFormat | undefined;
let compact: Intl.NumberFormat | undefined;

/** `1,204,331` */
export function formatCount(count: number | bigint): string {
  return (whole ??= new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 })).format(count);
}

/** `1.2M` */
export function formatCompact(count: number): string {
  return (compact ??= new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 1 })).format(count);
}

/** `1 row`, `1,204 rows` */
export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

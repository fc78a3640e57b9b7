/** A number as it is typed, with or without thousands separators. */
export function parseLimit(text: string): number | undefined {
  return /^(\d{1,3}(,\d{3})+|\d+)(\.\d+)?$/.test(text.trim()) ? Number(text.replaceAll(",", "")) : undefined;
}

// Readers for replies in which anything may be missing, and numbers and booleans come as strings.

import { inSlices } from "../../base/slices.ts";

export type Fields = Readonly<Record<string, unknown>>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function fieldsAt(value: unknown, ...path: string[]): Fields | undefined {
  const found = path.reduce((parent, name) => (isFields(parent) ? parent[name] : undefined), value);
  return isFields(found) ? found : undefined;
}

export function text(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function number(value: unknown): number | undefined {
  const parsed = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof parsed === "number" && Number.isFinite(parsed) ? parsed : undefined;
}

export function flag(value: unknown): boolean | undefined {
  const word = String(value).trim().toLowerCase();
  if (word === "true" || word === "false") return word === "true";
  const numeric = number(value);
  return numeric === undefined ? undefined : numeric !== 0;
}

/** An item that is no object still counts, so that a list never looks more complete than it is. */
export function list<Item>(value: unknown, read: (fields: Fields) => Item): Item[] | undefined {
  return Array.isArray(value) ? value.map((item) => read(isFields(item) ? item : {})) : undefined;
}

/** `list`, for one that may have tens of thousands of items. */
export async function longList<Item>(
  value: unknown,
  read: (fields: Fields) => Item,
  signal?: AbortSignal,
): Promise<Item[] | undefined> {
  if (!Array.isArray(value)) return undefined;
  const items: Item[] = [];
  await inSlices(value.length, (at) => void items.push(read(isFields(value[at]) ? value[at] : {})), { signal });
  return items;
}

/** The sum of the figures that are present. */
export function sum(values: readonly (number | undefined)[]): number | undefined {
  const present = values.filter((value) => value !== undefined);
  return present.length > 0 ? present.reduce((total, value) => total + value) : undefined;
}

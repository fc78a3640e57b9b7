/** Keeps a command's header far below any server's limit. */
export const KEYS_PER_COMMAND = 1000;

export function* inGroups<Item>(items: Iterable<Item>, size: number = KEYS_PER_COMMAND): Generator<Item[]> {
  let group: Item[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

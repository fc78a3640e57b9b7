let state = 20_260_301;

/** Seeded, so that the demo starts with the same data every time. */
export function random(): number {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return state / 2 ** 32;
}

export const between = (low: number, high: number): number => low + Math.floor(random() * (high - low + 1));
export const pick = <Item>(items: readonly Item[]): Item => items[between(0, items.length - 1)];

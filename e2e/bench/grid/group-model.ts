// What the summary must come to, worked out the plain way, in whole cents.
import { traderOf } from "./workload.ts";

/** The trader, then the sum of the quantities, and the average and the greatest price. */
export type GroupRow = readonly [trader: string, quantity: string, average: string, maximum: string];

export const TOTAL = "Total";
/** An average is rounded to this many more places than its sum has. */
const AVERAGE_PLACES = 12;

/** `cents` and `quantities` are by id. */
export function modelGroups(cents: Int32Array, quantities: Int32Array): GroupRow[] {
  const groups = new Map<string, { count: bigint; quantity: bigint; cents: bigint; most: number }>();
  cents.forEach((price, id) => {
    for (const name of [TOTAL, traderOf(id)]) {
      const group = groups.get(name) ?? { count: 0n, quantity: 0n, cents: 0n, most: 0 };
      groups.set(name, group);
      group.count++;
      group.quantity += BigInt(quantities[id]);
      group.cents += BigInt(price);
      group.most = Math.max(group.most, price);
    }
  });
  return Array.from(groups, ([name, group]) => [
    name,
    String(group.quantity),
    averageOf(group.cents, group.count),
    decimalOf(BigInt(group.most), 2),
  ]);
}

/** Ammeter's figures must be the model's to the last digit. A peer's, which are doubles, get a relative `tolerance`. */
export function matchesGroups(shown: readonly GroupRow[], model: readonly GroupRow[], tolerance?: number): boolean {
  const byName = new Map(shown.map((row) => [row[0], row]));
  const isSame = (figure: string | undefined, wanted: string): boolean =>
    figure === wanted || (tolerance !== undefined && Math.abs(Number(figure) / Number(wanted) - 1) <= tolerance);
  return (
    shown.length === model.length &&
    model.every((row) => row.every((wanted, place) => isSame(byName.get(row[0])?.[place], wanted)))
  );
}

function averageOf(cents: bigint, count: bigint): string {
  const places = (decimalOf(cents, 2).split(".")[1]?.length ?? 0) + AVERAGE_PLACES;
  const dividend = cents * 10n ** BigInt(places - 2);
  const quotient = dividend / count;
  const twiceTheRest = 2n * (dividend % count);
  const roundsUp = twiceTheRest > count || (twiceTheRest === count && quotient % 2n === 1n);
  return decimalOf(roundsUp ? quotient + 1n : quotient, places);
}

function decimalOf(units: bigint, places: number): string {
  const digits = String(units).padStart(places + 1, "0");
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
}

import { between, pick, random } from "./random.ts";

export interface Instrument {
  readonly symbol: string;
  readonly venue: string;
  readonly currency: string;
  px: number;
}

const listed = (venue: string, currency: string, prices: Record<string, number>): Instrument[] =>
  Object.entries(prices).map(([symbol, px]) => ({ symbol, venue, currency, px }));

export const INSTRUMENTS: readonly Instrument[] = [
  ...listed("XNAS", "USD", { AAPL: 228.4, MSFT: 431.1, NVDA: 132.65, AMZN: 205.3, GOOG: 176.9, TSLA: 318.2 }),
  ...listed("XNYS", "USD", { IBM: 224.5, JPM: 243.8, XOM: 111.25, KO: 63.7 }),
  ...listed("XLON", "GBP", { HSBA: 7.82, SHEL: 25.1, AZN: 104.6, ULVR: 45.35 }),
  ...listed("XETR", "EUR", { SAP: 236.15, SIE: 189.4, ALV: 296.7 }),
];
export const BOOKS = ["EQ-CASH", "EQ-PROG", "DELTA-ONE", "ETF-MM"];
export const SIDES = ["buy", "sell"] as const;

/** A price near the instrument's own, with its trailing zeros, as feeds send them. */
export const quote = (instrument: Instrument): string => (instrument.px * (1 + (random() - 0.5) * 0.01)).toFixed(2);

/** One of the million rows: ten fields and about 170 bytes. */
export function execution(id: number): string {
  const instrument = pick(INSTRUMENTS);
  return (
    `{"id":${id},"symbol":"${instrument.symbol}","side":"${pick(SIDES)}","qty":${between(1, 400) * 25},` +
    `"px":${quote(instrument)},"currency":"${instrument.currency}","venue":"${instrument.venue}",` +
    `"book":"${pick(BOOKS)}","account":"ACC-${between(10_000, 99_999)}","liquidity":"${pick(["added", "removed"])}"}`
  );
}

const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export function isIntegerText(text: string): boolean {
  return INTEGER.test(text);
}

/** Whether the text spells a number: `42`, `-007`, `98.6`, `.5`, `31.4e-1`. */
export function isNumberText(text: string): boolean {
  return DECIMAL.test(text);
}

/** Orders two numbers by their digits, so that values which share a double still differ. NaN sorts last. */
export function compareNumberText(a: string, b: string): number {
  const x = Number(a);
  const y = Number(b);
  if (x < y) return -1;
  if (x > y) return 1;
  if (x !== y) return Number(Number.isNaN(x)) - Number(Number.isNaN(y));
  if (a === b) return 0;
  const p = normalise(a);
  const q = normalise(b);
  if (p.sign !== q.sign) return Math.sign(p.sign - q.sign);
  if (p.sign === 0) return 0;
  if (p.exponent !== q.exponent) return p.exponent < q.exponent ? -p.sign : p.sign;
  if (p.digits === q.digits) return 0;
  return p.digits < q.digits ? -p.sign : p.sign;
}

/** As sign × 0.digits × 10^exponent. */
export function normalise(text: string): { sign: number; digits: string; exponent: number } {
  const match = DECIMAL.exec(text);
  if (!match) return { sign: Math.sign(Number(text)), digits: "1", exponent: Infinity };
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const all = whole + fraction;
  const first = all.search(/[1-9]/);
  if (first < 0) return { sign: 0, digits: "", exponent: 0 };
  let end = all.length;
  while (all[end - 1] === "0") end--;
  return {
    sign: sign === "-" ? -1 : 1,
    digits: all.slice(first, end),
    exponent: whole.length - first + Number(exponent),
  };
}

/** A number with digits further than this from the point is not added, since `1e999999999` would take a gigabyte. */
export const MAX_PLACES = 1000;
/** An average has this many more decimal places than its sum. */
export const AVERAGE_PLACES = 12;
/** A double holds this many digits exactly. */
const SHORT_DIGITS = 15;
const POWERS = Array.from({ length: SHORT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const [MINUS, POINT, ZERO, NINE] = Array.from("-.09", (char) => char.charCodeAt(0));

/** `short` has at most 15 digits and no exponent. `too-wide` is past `MAX_PLACES`. */
export type DecimalForm = "short" | "long" | "too-wide" | "not-a-number";

/** A number as whole units of 10^-places. One is reused for each row, so that ordinary numbers allocate nothing. */
export class Decimal {
  form: DecimalForm = "not-a-number";
  shortUnits = 0;
  longUnits = 0n;
  places = 0;
  /** The nearest double. No two short numbers share one. */
  nearest = 0;

  read(text: string): this {
    this.form = this.#readShort(text) ? "short" : this.#readLong(text);
    return this;
  }

  #readShort(text: string): boolean {
    const start = text.charCodeAt(0) === MINUS ? 1 : 0;
    let units = 0;
    let pointAt = -1;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code >= ZERO && code <= NINE) units = units * 10 + (code - ZERO);
      else if (code === POINT && pointAt < 0) pointAt = at;
      else return false;
    }
    const digits = text.length - start - (pointAt < 0 ? 0 : 1);
    if (digits < 1 || digits > SHORT_DIGITS) return false;
    this.shortUnits = start === 1 ? -units : units;
    this.places = pointAt < 0 ? 0 : text.length - pointAt - 1;
    this.nearest = this.shortUnits / POWERS[this.places];
    return true;
  }

  #readLong(text: string): DecimalForm {
    const match = NUMBER.exec(text);
    if (!match) return "not-a-number";
    const [, sign, whole, fraction = "", exponent = "0"] = match;
    const padded = (whole + fraction).replace(/^0+/, "");
    const digits = withoutLastZeros(padded);
    const places = digits === "" ? 0 : fraction.length - Number(exponent) - (padded.length - digits.length);
    this.nearest = Number(text);
    if (places > MAX_PLACES || digits.length - places > MAX_PLACES) return "too-wide";
    this.longUnits = BigInt(sign + (digits || "0")) * tenTo(Math.max(0, -places));
    this.places = Math.max(0, places);
    return "long";
  }
}

/** An exact sum. It runs in a double while that holds a whole number exactly, and carries over into a bigint. */
export class ExactSum {
  #shortUnits = 0;
  #shortPlaces = 0;
  #longUnits = 0n;
  #longPlaces = 0;

  /** `number` is short or long. */
  add(number: Decimal, sign: 1 | -1): void {
    const { places } = number;
    if (number.form !== "short") return this.#addLong(sign === 1 ? number.longUnits : -number.longUnits, places);
    if (places <= this.#shortPlaces) {
      const units = sign * number.shortUnits * POWERS[this.#shortPlaces - places];
      const sum = this.#shortUnits + units;
      if (Number.isSafeInteger(units) && Number.isSafeInteger(sum)) return void (this.#shortUnits = sum);
    }
    this.#carry();
    this.#shortUnits = sign * number.shortUnits;
    this.#shortPlaces = places;
  }

  /** With no exponent, and no zero at the end of a fraction. */
  text(): string {
    this.#carry();
    return decimalText(this.#longUnits, this.#longPlaces);
  }

  /** Rounded half to even. The places go by the sum's value, so the result does not depend on rows that have left. */
  averageText(count: number): string {
    const [whole, fraction = ""] = this.text().split(".");
    const units = BigInt(whole + fraction);
    const dividend = (units < 0n ? -units : units) * tenTo(AVERAGE_PLACES);
    const divisor = BigInt(count);
    let quotient = dividend / divisor;
    const twiceTheRest = (dividend % divisor) * 2n;
    if (twiceTheRest > divisor || (twiceTheRest === divisor && quotient % 2n === 1n)) quotient++;
    return decimalText(units < 0n ? -quotient : quotient, fraction.length + AVERAGE_PLACES);
  }

  #carry(): void {
    if (this.#shortUnits !== 0) this.#addLong(BigInt(this.#shortUnits), this.#shortPlaces);
    this.#shortUnits = 0;
  }

  #addLong(units: bigint, places: number): void {
    if (places > this.#longPlaces) {
      this.#longUnits *= tenTo(places - this.#longPlaces);
      this.#longPlaces = places;
    }
    this.#longUnits += units * tenTo(this.#longPlaces - places);
  }
}

const scratch = new Decimal();

/** One spelling for `1.5`, `1.50` and `15e-1`. What cannot be worked with keeps its own. */
export function plainNumberText(text: string): string {
  const { form, shortUnits, longUnits, places } = scratch.read(text);
  if (form === "short") return decimalText(shortUnits, places);
  return form === "long" ? decimalText(longUnits, places) : text;
}

function decimalText(units: bigint | number, places: number): string {
  if (places === 0) return String(units);
  const digits = String(units < 0 ? -units : units).padStart(places + 1, "0");
  const fraction = withoutLastZeros(digits.slice(-places));
  return `${units < 0 ? "-" : ""}${digits.slice(0, -places)}${fraction && "."}${fraction}`;
}

/** A pattern would take the square of the length over a long run of zeros. */
function withoutLastZeros(digits: string): string {
  let end = digits.length;
  while (digits.charCodeAt(end - 1) === ZERO) end--;
  return digits.slice(0, end);
}

const longPowers: bigint[] = [];

function tenTo(power: number): bigint {
  return (longPowers[power] ??= 10n ** BigInt(power));
}

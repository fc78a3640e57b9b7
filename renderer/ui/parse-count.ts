const PLAIN = /^[1-9]\d{0,8}$/;
/** One separator throughout, and only between thousands, so that 1,5 is never fifteen. */
const GROUPED = /^[1-9]\d{0,2}([,_'\s])\d{3}(\1\d{3})?$/;
/** A single dot could be a decimal point. */
const DOTTED = /^[1-9]\d{0,2}\.\d{3}\.\d{3}$/;

/** A whole number from 1 to 999,999,999, as people type it. */
export function parseCount(typed: string): number | undefined {
  const text = typed.trim();
  return [PLAIN, GROUPED, DOTTED].some((form) => form.test(text)) ? Number(text.replace(/\D/g, "")) : undefined;
}

import type { XmlElement } from "../element.ts";
import type { ConfigFindings } from "../findings.ts";
import { parseCount, parseInetAddress, parseIntervalMs, parseSize, parseSwitch, splitList } from "../values.ts";

/** Called only for a value that is present and holds no variable. */
export type ValueCheck = (element: XmlElement, findings: ConfigFindings) => void;

function unreadable(element: XmlElement, findings: ConfigFindings, what: string, fix: string): void {
  findings.warning("bad-value", element, `${element.name} "${element.text}" is not ${what}.`, fix);
}

function outOfRange(element: XmlElement, findings: ConfigFindings, limit: string): void {
  findings.error(
    "out-of-range",
    element,
    `${element.name} is ${element.text}, but must be ${limit}.`,
    `Make it ${limit}.`,
  );
}

/** Lists of values change between server versions, so one that is not listed is only noted. */
export function oneOf(...known: string[]): ValueCheck {
  return (element, findings) => {
    if (known.includes(element.text.toLowerCase())) return;
    const reason = `${element.name} "${element.text}" is not a value that Ammeter knows.`;
    findings.note("unknown-value", element, reason, `Check the spelling. Known values: ${known.join(", ")}.`);
  };
}

export function eachOf(check: ValueCheck): ValueCheck {
  return (element, findings) => {
    for (const text of splitList(element.text)) check({ ...element, text }, findings);
  };
}

export const toggle: ValueCheck = (element, findings) => {
  if (parseSwitch(element.text) === undefined) oneOf("enabled", "disabled", "true", "false")(element, findings);
};

export function interval(range: { least?: string; most?: string; under?: string } = {}): ValueCheck {
  return (element, findings) => {
    const ms = parseIntervalMs(element.text);
    const limit = (text?: string): number => parseIntervalMs(text) ?? Number.NaN;
    if (ms !== undefined) {
      if (ms < limit(range.least)) outOfRange(element, findings, `at least ${range.least}`);
      if (ms > limit(range.most)) outOfRange(element, findings, `at most ${range.most}`);
      if (ms >= limit(range.under)) outOfRange(element, findings, `under ${range.under}`);
    } else if (/^[\d.]+$/.test(element.text)) {
      findings.note(
        "no-unit",
        element,
        `Cannot tell the unit of ${element.name} ${element.text}.`,
        `Add one, as in ${element.text}s.`,
      );
    } else {
      unreadable(element, findings, "an interval", "Write a number and one of ns, us, ms, s, m, h, d or w.");
    }
  };
}

export const switchOrInterval: ValueCheck = (element, findings) => {
  if (parseSwitch(element.text) === undefined) interval()(element, findings);
};

export function size(most?: string): ValueCheck {
  return (element, findings) => {
    const bytes = parseSize(element.text);
    if (!bytes) unreadable(element, findings, "a size", "Write a number and one of kb, mb, gb or tb.");
    else if (bytes.least > (parseSize(most)?.most ?? Infinity)) outOfRange(element, findings, `at most ${most}`);
  };
}

export function count(least = 0): ValueCheck {
  return (element, findings) => {
    const amount = parseCount(element.text);
    if (amount === undefined) unreadable(element, findings, "a count", "Write a number, with k or M if you like.");
    else if (amount < least) outOfRange(element, findings, `at least ${least}`);
  };
}

export const address: ValueCheck = (element, findings) => {
  if (parseInetAddress(element.text)) return;
  const reason = `${element.name} "${element.text}" is not an address with a port up to 65535.`;
  findings.error("bad-address", element, reason, "Write it as 9007, host:9007 or [::]:9007.");
};

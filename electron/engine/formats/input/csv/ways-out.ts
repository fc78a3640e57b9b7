/** How to settle each doubt about a CSV file, for `Remarks.wayOut`. */
interface WayOut {
  readonly flag: string;
  readonly window: string;
}

export const SET_SEPARATOR: WayOut = { flag: "Choose one with -csv-separator.", window: "Choose one under Separator." };

export const SET_HEADER: WayOut = {
  flag: "Give the header's line with -csv-header.",
  window: "Give the header's line under Header line.",
};

export const SET_LAYOUT: WayOut = {
  flag: "If the header or the separator was mistaken, give -csv-header or -csv-separator.",
  window: "If the header or the separator was mistaken, set Header line or Separator.",
};

export const SET_AMMETER: WayOut = {
  flag: "Give -csv ammeter to get its nesting, types, nulls and absent fields back.",
  window: "Choose Ammeter under Written by to get its nesting, types, nulls and absent fields back.",
};

export function setType(column: string): WayOut {
  return { flag: `Set its type with -csv-type ${shown(`${column}=TYPE`)}.`, window: "You can set its type below." };
}

export function setDecimalMark(column: string): WayOut {
  return {
    flag: `Give -csv-decimal point or -csv-decimal comma, or -csv-type ${shown(`${column}=text`)}.`,
    window: "Choose a Decimal mark, or set the column's type to Text.",
  };
}

/** A name or a value as a message quotes it: short, and with no control character to reach a terminal. */
export function shown(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

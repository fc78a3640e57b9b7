/** How a file holds messages. `json` is an array or indented documents, `whole` one message, `saved` our own format. */
export const INPUT_FORMATS = ["lines", "json", "csv", "zip", "whole", "saved"] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];

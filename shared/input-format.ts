/** How a file holds messages. `json` is an array or indented documents; `whole` is one message. */
export const INPUT_FORMATS = ["lines", "json", "csv", "zip", "whole"] as const;

export type InputFormat = (typeof INPUT_FORMATS)[number];

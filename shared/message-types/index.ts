// Protobuf is left out on purpose: import decoder.ts for it. The library imports fix.ts and composite.ts alone.
export * from "./codec.ts";
export * from "./columns.ts";
export * from "./delta.ts";
export * from "./diff.ts";
export * from "./fix-data-tags.ts";
export * from "./fix-tags.ts";
export * from "./json.ts";
export * from "./numbers.ts";
export * from "./tree.ts";

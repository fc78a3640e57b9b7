export { type Body, encodeFrame, encodeHeader, encodeSowBatch } from "./encode.ts";
export { type FrameListener, FrameReader, PREFIX_BYTES } from "./frame-reader.ts";
export { HeaderScanner, type WireField } from "./header-scanner.ts";
export { Field, type Header } from "./header.ts";
export { decodeFrame, MessageCursor, type MessageKind } from "./message-cursor.ts";
export { Message } from "./message.ts";
export { ProtocolError } from "./protocol-error.ts";

import type { Message } from "./message.ts";

/** Something that the server really did to a message, whatever it then told a client or failed to. */
export interface Deed {
  readonly what: "published" | "deleted" | "delivered" | "returned" | "acked" | "expired";
  readonly message: Message;
  /** On a queue: the client that got the message, or that held it until then. */
  readonly holder?: string;
}

/** Hears each deed just after it is done. */
export type Ledger = (deed: Deed) => void;

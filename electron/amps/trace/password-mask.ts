const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const COMMA = 0x2c;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const SPACE = 0x20;
const ASTERISK = 0x2a;
const NINE = 0x39;
const PREFIX_BYTES = 4;
const MAX_TEXT_CHARS = 200;

const SECRET_KEYS = new Set(["pw", "password"]);
const NOTED_KEYS = new Set(["status", "reason", "client_name", "mt", "message_type"]);

type State = "prefix" | "start" | "between" | "key" | "string" | "body" | "unframed";

/** A few fields of a header that the mask had to read anyway. Long values are cut. */
export type HeaderNotes = Readonly<Partial<Record<string, string>>>;

/**
 * Masks `pw` and `password` in the frame headers of one direction of a stream, at the same length.
 * It keeps its place between chunks and holds nothing back, so a frame may be split anywhere.
 */
export class PasswordMask {
  #state: State = "prefix";
  #prefixBytes = 0;
  #remaining = 0;
  #depth = 0;
  #escaped = false;
  #expectsValue = false;
  #key = "";
  #text = "";
  #notes: Record<string, string> | undefined;
  readonly #loose = new LooseMask();

  constructor(private readonly onNotes?: (notes: HeaderNotes) => void) {}

  /** The stream is not made of `amps` frames, so a password in it may not be found. */
  get hasLostFraming(): boolean {
    return this.#state === "unframed";
  }

  /** Returns `chunk` itself if it holds no secret, and otherwise a masked copy. */
  apply(chunk: Uint8Array): Uint8Array {
    let masked = chunk;
    let at = 0;
    while (at < chunk.length) {
      if (this.#state === "prefix" && this.#prefixBytes === 0) at = this.#skipDataFrames(chunk, at);
      if (at === chunk.length) break;
      if (this.#state === "unframed") return this.#loose.apply(masked, at);
      if (this.#state === "prefix") {
        this.#remaining = this.#remaining * 256 + chunk[at++];
        if (++this.#prefixBytes === PREFIX_BYTES) this.#state = "start";
      } else if (this.#state === "body") {
        const count = Math.min(this.#remaining, chunk.length - at);
        at += count;
        this.#remaining -= count;
      } else {
        const replacement = this.#readHeaderByte(chunk[at]);
        if (replacement !== chunk[at]) {
          if (masked === chunk) masked = Uint8Array.from(chunk);
          masked[at] = replacement;
        }
        at++;
        this.#remaining--;
      }
      this.#endFrameIfDone();
    }
    return masked;
  }

  /** The hot path: hops over frames that a glance shows to hold nothing of interest. */
  #skipDataFrames(chunk: Uint8Array, from: number): number {
    let at = from;
    while (
      at + 11 <= chunk.length &&
      (opensDataCommand(chunk, at + PREFIX_BYTES) || isPlainHeader(chunk, at + PREFIX_BYTES))
    ) {
      at += PREFIX_BYTES + chunk[at] * 0x1000000 + ((chunk[at + 1] << 16) | (chunk[at + 2] << 8) | chunk[at + 3]);
    }
    if (at <= chunk.length) return at;
    this.#state = "body";
    this.#remaining = at - chunk.length;
    return chunk.length;
  }

  #endFrameIfDone(): void {
    if (this.#remaining > 0 || this.#state === "prefix" || this.#state === "unframed") return;
    // A frame that ends inside its header had a wrong length, so the next prefix cannot be trusted.
    if (this.#state === "string" && SECRET_KEYS.has(this.#key)) this.#loose.resumeInsideSecret();
    this.#state = this.#state === "body" ? "prefix" : "unframed";
    this.#prefixBytes = 0;
  }

  #readHeaderByte(byte: number): number {
    if (this.#state === "key" || this.#state === "string") return this.#readQuoted(byte);
    if (this.#state === "start") {
      if (byte > SPACE) this.#state = byte === OPEN_BRACE ? "between" : "unframed";
      this.#expectsValue = false;
      this.#depth = 1;
      return byte;
    }
    if (byte === OPEN_BRACE) {
      // Headers are flat, but a client's reader steps over a nested value, so this must too.
      this.#depth++;
      this.#expectsValue = false;
    } else if (byte === CLOSE_BRACE) {
      if (--this.#depth > 0) return byte;
      this.#state = "body";
      if (this.#notes) this.onNotes?.(this.#notes);
      this.#notes = undefined;
    } else if (byte === COLON || byte === COMMA) {
      this.#state = "between";
      this.#expectsValue = byte === COLON;
    } else if (byte === QUOTE) {
      this.#state = this.#expectsValue ? "string" : "key";
      this.#text = "";
    } else if (byte > SPACE && this.#expectsValue) {
      // Digits, so that the header still parses.
      if (SECRET_KEYS.has(this.#key)) return NINE;
    }
    return byte;
  }

  #readQuoted(byte: number): number {
    const isKey = this.#state === "key";
    if (byte === QUOTE && !this.#escaped) {
      if (isKey) this.#key = unescaped(this.#text);
      else if (NOTED_KEYS.has(this.#key)) (this.#notes ??= {})[this.#key] = unescaped(utf8Of(this.#text));
      this.#state = "between";
      this.#expectsValue = false;
      return byte;
    }
    this.#escaped = byte === BACKSLASH && !this.#escaped;
    if (!isKey && SECRET_KEYS.has(this.#key)) return ASTERISK;
    if ((isKey || NOTED_KEYS.has(this.#key)) && this.#text.length < MAX_TEXT_CHARS) {
      this.#text += String.fromCharCode(byte);
    }
    return byte;
  }
}

/** Whether the bytes read `{"c":"` and then p, s or o: a command such as publish, sow or oof has no credentials. */
function opensDataCommand(bytes: Uint8Array, at: number): boolean {
  const initial = bytes[at + 6];
  return (
    (initial === 0x70 || initial === 0x73 || initial === 0x6f) &&
    bytes[at] === OPEN_BRACE &&
    bytes[at + 1] === QUOTE &&
    bytes[at + 2] === 0x63 &&
    bytes[at + 3] === QUOTE &&
    bytes[at + 4] === COLON &&
    bytes[at + 5] === QUOTE
  );
}

/** Whether a flat header with no escapes ends within the bytes, and has no key that starts with p, st or cl. */
function isPlainHeader(bytes: Uint8Array, start: number): boolean {
  if (bytes[start] !== OPEN_BRACE) return false;
  let isKey = true;
  for (let at = start + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === CLOSE_BRACE || byte === OPEN_BRACE) return byte === CLOSE_BRACE;
    if (byte === COMMA) isKey = true;
    if (byte !== QUOTE) continue;
    const opening = (bytes[at + 1] << 8) | bytes[at + 2];
    if (isKey && (bytes[at + 1] === 0x70 || opening === 0x7374 || opening === 0x636c)) return false;
    isKey = false;
    for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) return false;
  }
  return false;
}

function utf8Of(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}

function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  try {
    return JSON.parse(`"${text}"`) as string;
  } catch {
    return text;
  }
}

const LOOSE_KEY_ENDS = ['pw":"', 'password":"'];

/** For bytes whose framing is lost: masks whatever follows `pw":"` or `password":"`, wherever it stands. */
class LooseMask {
  #recent = "";
  #inSecret = false;
  #escaped = false;

  resumeInsideSecret(): void {
    this.#inSecret = true;
  }

  apply(chunk: Uint8Array, from: number): Uint8Array {
    let masked = chunk;
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      if (this.#inSecret) {
        this.#inSecret = byte !== QUOTE || this.#escaped;
        this.#escaped = byte === BACKSLASH && !this.#escaped;
        if (!this.#inSecret) continue;
        if (masked === chunk) masked = Uint8Array.from(chunk);
        masked[at] = ASTERISK;
      } else if (byte > SPACE && (this.#recent !== "" || byte === 0x70)) {
        this.#advance(byte);
      }
    }
    return masked;
  }

  #advance(byte: number): void {
    const text = this.#recent + String.fromCharCode(byte);
    this.#inSecret = LOOSE_KEY_ENDS.includes(text);
    const isPartial = !this.#inSecret && LOOSE_KEY_ENDS.some((end) => end.startsWith(text));
    // The byte that spoils one key may itself begin the next.
    const freshStart = byte === 0x70 ? "p" : "";
    this.#recent = isPartial ? text : freshStart;
  }
}

/** Masks one whole frame, length prefix included. */
export function maskFrame(frame: Uint8Array): Uint8Array {
  return opensDataCommand(frame, PREFIX_BYTES) ? frame : new PasswordMask().apply(frame);
}

/** Masks bytes that are not known to be a whole frame. */
export function maskUnframed(bytes: Uint8Array): Uint8Array {
  return new LooseMask().apply(bytes, 0);
}

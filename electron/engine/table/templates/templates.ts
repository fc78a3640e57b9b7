import { Words } from "../../../../shared/base/words.ts";
import { viewOf } from "../../../../shared/base/bytes.ts";
import { NONE } from "../arrays.ts";
import type { Template, ViewedBytes } from "./template.ts";

/** In a larger body the names are seldom the bulk, and one native copy is faster. */
const MAX_PACKED_BODY_BYTES = 8192;
const MAX_TEMPLATES = 1024;
/** A template may read this far past a body's end. */
const OVERREAD_BYTES = 8;

/** How the bodies of one message type are packed. */
export interface Packing {
  /** The `syntax` of its templates. */
  readonly syntax: string;
  /** Undefined where only the decoder can tell. */
  shapeOf(bytes: Uint8Array, start: number, end: number): number | undefined;
  /** The decoder has accepted `sample`, which is the template's to keep. */
  templateOf(sample: Buffer, shape: number): Template | undefined;
}

/**
 * The templates of one table. Id 0 stands for a body that is stored as it came. So does an id past the templates',
 * which is the mark of a schema that has found the body sound.
 */
export class Templates {
  /** Where `pack` leaves the values. At worst a value's length takes as many bytes as the value. */
  readonly packed: ViewedBytes = viewedBuffer(2 * MAX_PACKED_BODY_BYTES + OVERREAD_BYTES);
  packedLength = 0;
  /** Of the body that `pack` saw last, whether it fitted a template or not. */
  shape: number | undefined;
  readonly #unpacked = Buffer.alloc(MAX_PACKED_BODY_BYTES);
  readonly #padded = viewedBuffer(MAX_PACKED_BODY_BYTES + OVERREAD_BYTES);
  readonly #body = new Words();
  readonly #all: Template[] = [];
  readonly #byShape = new Map<number | undefined, Template>();
  #last: Template | undefined;
  #lastMark = MAX_TEMPLATES;

  /** A mark that no stored body has yet, or undefined if a record's two bytes for it have run out. */
  newMark(): number | undefined {
    return this.#lastMark < 0xffff ? ++this.#lastMark : undefined;
  }

  get(id: number): Template | undefined {
    return id === 0 || id > MAX_TEMPLATES ? undefined : this.#all[id - 1];
  }

  /** Returns the id of the template that the body fits. */
  pack(packing: Packing, bytes: Uint8Array, start: number, end: number): number {
    let template = this.#last;
    if (template?.syntax === packing.syntax && this.#fits(template, bytes, start, end)) {
      this.shape = template.shape;
      return template.id;
    }
    this.shape = packing.shapeOf(bytes, start, end);
    template = this.#byShape.get(this.shape);
    if (template === this.#last || template?.syntax !== packing.syntax) return 0;
    if (!this.#fits(template, bytes, start, end)) return 0;
    this.#last = template;
    return template.id;
  }

  /** Borrowed until the next call. */
  unpack(template: Template, packed: Uint8Array, start: number): Buffer {
    return this.#unpacked.subarray(0, template.unpack(packed, start, this.#unpacked));
  }

  /** The decoder has accepted `body`. Later bodies of its shape and spacing will be packed. */
  learn(packing: Packing, body: Uint8Array, shape: number): void {
    if (body.length > MAX_PACKED_BODY_BYTES || this.#all.length === MAX_TEMPLATES) return;
    if (this.#byShape.get(shape)?.syntax === packing.syntax) return;
    const template = packing.templateOf(Buffer.from(new Uint8Array(body).buffer), shape);
    if (!template) return;
    template.id = this.#all.push(template);
    this.#byShape.set(shape, template);
  }

  #fits(template: Template, bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start > MAX_PACKED_BODY_BYTES) return false;
    if (end + OVERREAD_BYTES <= bytes.length) {
      this.packedLength = template.pack(this.#body.over(bytes), start, end, this.packed);
    } else {
      this.#padded.bytes.set(end - start === bytes.length ? bytes : bytes.subarray(start, end));
      this.packedLength = template.pack(this.#padded, 0, end - start, this.packed);
    }
    return this.packedLength !== NONE;
  }
}

function viewedBuffer(length: number): ViewedBytes {
  const bytes = Buffer.alloc(length);
  return { bytes, view: viewOf(bytes) };
}

import { open, rm, type FileHandle } from "node:fs/promises";
import { format, parse } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { CaptureInfo, CaptureOptions } from "../../../../shared/contract/trace.ts";
import { AmmeterError, messageOf } from "../../../../shared/base/errors.ts";
import { EventFramer } from "../../../amps/trace/event-framer.ts";
import type { TraceEvent } from "../../../amps/trace/events.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { TraceQueue } from "../../../amps/trace/trace-queue.ts";
import { fileError } from "../../base/files/text.ts";
import { forEachMessage } from "../../../amps/trace/frame-messages.ts";
import type { Recorder } from "./recorder.ts";

const MAX_PIECE_BYTES = 65_000;
const MIN_PIECE_BYTES = 256;
/** The headers of a packet, with room for a comment. */
const PACKET_OVERHEAD_BYTES = 256;
const SLICE_MS = 5;

export interface CaptureSettings extends Omit<CaptureOptions, "stopFilter"> {
  /** The capture ends with the first frame for which this is true. */
  readonly stopAt?: (event: TraceEvent, frame: Buffer) => boolean;
  readonly maxBacklogBytes?: number;
}

/** Streams a recorder's traffic to pcapng files. All its work is done behind a queue, never on a socket's path. */
export class Capture {
  /** Resolves once the last file is closed. It never rejects: `info` says how it ended. */
  readonly done: Promise<CaptureInfo>;
  readonly #queue: TraceQueue;
  readonly #stopListening: () => void;
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #framer: EventFramer | undefined;
  readonly #files: string[];
  #handle: FileHandle;
  #encoder = new PcapngEncoder();
  #unwritten: Buffer[] = [];
  #fileNumber = 1;
  #fileBytes = 0;
  #bytes = 0;
  #messages = 0;
  /** Where in its stream the frame that met a stop condition ends. */
  #stopOffset: number | undefined;
  #stopped: string | undefined;
  #failed = false;
  #isDone = false;

  private constructor(
    recorder: Recorder,
    private readonly settings: CaptureSettings,
    handle: FileHandle,
  ) {
    const { path, rotateBytes, stopAfterMessages, stopAfterSeconds, stopAt } = settings;
    this.#handle = handle;
    this.#files = [path];
    this.#queue = new TraceQueue(settings.maxBacklogBytes);
    this.#stopListening = recorder.listen(this.#queue.push);
    if (rotateBytes ?? stopAfterMessages ?? stopAt) this.#framer = new EventFramer({ frame: this.#checkFrame });
    if (stopAfterSeconds)
      this.#timer = setTimeout(() => this.#end("it reached its time limit"), stopAfterSeconds * 1000);
    this.done = this.#run();
  }

  /** Fails at once if the file cannot be made. */
  static async start(recorder: Recorder, settings: CaptureSettings): Promise<Capture> {
    const handle = await open(settings.path, "w", 0o600).catch((error: unknown) => {
      throw fileError("write", settings.path, error);
    });
    return new Capture(recorder, settings, handle);
  }

  get info(): CaptureInfo {
    const stopped = this.#isDone ? this.#stopped : undefined;
    const { droppedBytes } = this.#queue;
    return { files: [...this.#files], bytes: this.#bytes, droppedBytes, stopped, failed: this.#failed };
  }

  /** Writes out what is waiting, and throws if any write failed. */
  async stop(reason: string = "it was stopped"): Promise<CaptureInfo> {
    this.#end(reason);
    const info = await this.done;
    if (info.failed) throw new AmmeterError("cannot-write", `The trace is incomplete. ${info.stopped}`);
    return info;
  }

  #end(reason: string): void {
    this.#stopped ??= reason;
    this.#stopListening();
    this.#queue.end();
    clearTimeout(this.#timer);
  }

  async #run(): Promise<CaptureInfo> {
    try {
      this.#append(this.#encoder.header());
      await this.#flush();
      await this.#writeEvents();
      await this.#flush();
    } catch (error) {
      this.#failed = true;
      const isSystemError = !(error instanceof AmmeterError);
      this.#stopped = messageOf(isSystemError ? fileError("write", this.#files.at(-1)!, error) : error);
    }
    this.#end("it was stopped");
    await this.#handle.close().catch(() => undefined);
    this.#isDone = true;
    return this.info;
  }

  async #writeEvents(): Promise<void> {
    const { rotateBytes = Infinity, stopAfterBytes = Infinity } = this.settings;
    const pieceBytes = Math.max(MIN_PIECE_BYTES, Math.floor(Math.min(rotateBytes, stopAfterBytes) / 4));
    for await (const events of this.#queue) {
      let sliceStart = performance.now();
      for (const piece of events.flatMap((event) => piecesOf(event, Math.min(pieceBytes, MAX_PIECE_BYTES)))) {
        const size = PACKET_OVERHEAD_BYTES + (piece.kind === "data" ? piece.bytes.length : 0);
        if (this.#bytes + size > stopAfterBytes) return this.#end("it reached its size limit");
        if (this.#fileBytes + size > rotateBytes) await this.#rotate(rotateBytes);
        this.#framer?.push(piece);
        this.#append(this.#encoder.encode(cutAt(piece, this.#stopOffset)));
        if (this.#stopOffset !== undefined) return;
        if (performance.now() - sliceStart < SLICE_MS) continue;
        await nextTurn();
        sliceStart = performance.now();
      }
      await this.#flush();
    }
  }

  readonly #checkFrame = (event: TraceEvent, frame: Buffer, endOffset: number): void => {
    const { stopAfterMessages, stopAt } = this.settings;
    if (this.#stopOffset !== undefined) return;
    if (stopAfterMessages) forEachMessage(frame, () => void this.#messages++);
    const isCounted = stopAfterMessages !== undefined && this.#messages >= stopAfterMessages;
    if (!isCounted && !stopAt?.(event, frame)) return;
    this.#stopOffset = endOffset;
    this.#stopped = isCounted ? "it reached its message count" : "a message matched its filter";
    this.#end(this.#stopped);
  };

  /** A frame that is under way starts again in the new file, so that every frame is whole in one of them. */
  async #rotate(rotateBytes: number): Promise<void> {
    const unfinished = this.#framer!.unfinished();
    if (unfinished.reduce((sum, event) => sum + event.bytes.length, 0) > rotateBytes / 2) return;
    await this.#flush();
    await this.#handle.close();
    this.#handle = await this.#openNext();
    this.#encoder = new PcapngEncoder();
    this.#fileBytes = 0;
    this.#append(this.#encoder.header());
    for (const event of unfinished) this.#append(this.#encoder.encode(event));
    while (this.#files.length > (this.settings.keepFiles ?? Infinity)) await rm(this.#files.shift()!, { force: true });
  }

  /** Only the first file's name was agreed to, so a later one never replaces anything. */
  async #openNext(): Promise<FileHandle> {
    const { dir, name, ext } = parse(this.settings.path);
    for (;;) {
      const path = format({ dir, name: `${name}_${String(++this.#fileNumber).padStart(5, "0")}`, ext });
      try {
        const handle = await open(path, "wx", 0o600);
        this.#files.push(path);
        return handle;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError("write", path, error);
      }
    }
  }

  #append(bytes: Buffer): void {
    this.#unwritten.push(bytes);
    this.#fileBytes += bytes.length;
    this.#bytes += bytes.length;
  }

  async #flush(): Promise<void> {
    await this.#handle.writeFile(Buffer.concat(this.#unwritten.splice(0)));
  }
}

function piecesOf(event: TraceEvent, pieceBytes: number): TraceEvent[] {
  if (event.kind !== "data" || event.bytes.length <= pieceBytes) return [event];
  return Array.from({ length: Math.ceil(event.bytes.length / pieceBytes) }, (_, index) => ({
    ...event,
    offset: event.offset + index * pieceBytes,
    bytes: event.bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes),
  }));
}

function cutAt(event: TraceEvent, endOffset: number | undefined): TraceEvent {
  if (endOffset === undefined || event.kind !== "data") return event;
  return { ...event, bytes: event.bytes.subarray(0, endOffset - event.offset) };
}

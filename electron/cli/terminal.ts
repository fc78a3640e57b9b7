import { once, setMaxListeners } from "node:events";
import { fstatSync, writeFileSync } from "node:fs";
import { decodeUtf8 } from "../../shared/base/bytes.ts";
import { Words } from "../../shared/base/words.ts";

const BUFFER_BYTES = 128 * 1024;
const CONTROL_CHARACTER = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g;
const PROGRESS_INTERVAL_MS = 250;
const LONG_WAIT_MS = 5000;
const STDOUT = 1;
/** The shell's convention for work that Ctrl-C left unfinished. */
export const EXIT_INTERRUPTED = 130;

/** Makes control characters visible, so that a server's or a file's text cannot drive the terminal. */
export function terminalText(text: string): string {
  return text.replace(CONTROL_CHARACTER, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Cells for a person, on one line whatever is in them. */
export function oneLine(...cells: readonly string[]): string {
  return terminalText(cells.join("  ")).replaceAll("\n", "\\n");
}

let isProgressShown = false;

function clearProgress(): void {
  if (isProgressShown) process.stderr.write("\r\x1b[K");
  isProgressShown = false;
}

/** A line for a person, on stderr. */
export function report(line: string): void {
  clearProgress();
  process.stderr.write(`${terminalText(line)}\n`);
}

/** The ending of spark's summary lines: `100 (50.00/s)`. */
export function countAndRate(count: number, startedAtMs: number): string {
  return `${count} (${((count * 1000) / Math.max(1, performance.now() - startedAtMs)).toFixed(2)}/s)`;
}

/** Keeps one line of stderr up to date while `work` runs, if stderr is a terminal. */
export async function withProgress<Result>(describe: () => string, work: () => Promise<Result>): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const timer = setInterval(() => {
    process.stderr.write(`\r\x1b[K${terminalText(describe())}`);
    isProgressShown = true;
  }, PROGRESS_INTERVAL_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    clearProgress();
  }
}

/** Says once what a long wait is for, where no line of progress does. Call the result with nothing when it is over. */
export function waitNoter(): (waitingFor?: string) => void {
  let current: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  return (waitingFor) => {
    if (waitingFor === current) return;
    current = waitingFor;
    clearTimeout(timer);
    if (waitingFor)
      timer = setTimeout(report, LONG_WAIT_MS, `note: Waiting for ${waitingFor}. Ctrl-C stops it.`).unref();
  };
}

/**
 * Standard output for data. A pipe or file gets the exact bytes, gathered into large writes;
 * a terminal gets control characters spelled out.
 */
class Output {
  /** Set once the reader has gone, as with `| head`. Later writes are dropped. */
  isClosed = false;
  /** Why writing failed, other than the reader having gone. */
  failure: Error | undefined;
  private readonly buffer = new Words().over(Buffer.allocUnsafe(BUFFER_BYTES));
  private readonly source = new Words();
  private start = 0;
  private end = 0;
  private isScheduled = false;
  private readonly isFile = fstatSync(STDOUT).isFile();
  private written: Promise<void> = Promise.resolve();

  /** A producer that sees this should stop until `drained` resolves, or memory grows with a slow pipe. */
  get isFull(): boolean {
    return process.stdout.writableLength > BUFFER_BYTES && !this.isClosed;
  }

  write(data: string | Uint8Array): void {
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    this.reserve(bytes.length);
    this.buffer.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }

  line(data: string | Uint8Array): void {
    this.write(data);
    this.write(NEWLINE);
  }

  /** As `line`, for part of a buffer. */
  lineFrom(bytes: Buffer, start: number, end: number): void {
    this.reserve(end - start + 1);
    this.end = this.source.over(bytes).copy(start, end, this.buffer, this.end);
    this.buffer.bytes[this.end++] = NEWLINE[0];
  }

  /** Resolves once all that was written has left this process, or cannot. */
  drained(): Promise<void> {
    this.flush();
    return this.written;
  }

  /** What a producer awaits between batches: nothing while the pipe keeps up. */
  readonly ready = (): Promise<void> | undefined => (this.isFull ? this.drained() : undefined);

  private reserve(length: number): void {
    if (this.end + length > this.buffer.bytes.length) {
      this.flush();
      // A file has taken the bytes by now, but a pipe may still be holding them.
      const isReusable = this.isFile && length <= this.buffer.bytes.length;
      if (!isReusable) this.buffer.over(Buffer.allocUnsafe(Math.max(BUFFER_BYTES, length)));
      this.start = this.end = 0;
    }
    if (this.isScheduled) return;
    this.isScheduled = true;
    process.nextTick(() => {
      this.isScheduled = false;
      this.flush();
    });
  }

  private flush(): void {
    const bytes = this.buffer.bytes.subarray(this.start, this.end);
    this.start = this.end;
    if (bytes.length === 0 || this.isClosed) return;
    if (this.isFile) return this.writeToFile(bytes);
    if (process.stdout.isTTY) clearProgress();
    this.written = new Promise((resolve) => {
      process.stdout.write(process.stdout.isTTY ? terminalText(decodeUtf8(bytes)) : bytes, (error) => {
        if (error) this.close(error);
        resolve();
      });
    });
  }

  /** On a full disk a write can take only part of the bytes, which Node's own stream for a file counts as all. */
  private writeToFile(bytes: Uint8Array): void {
    try {
      writeFileSync(STDOUT, bytes);
    } catch (error) {
      this.close(error as NodeJS.ErrnoException);
    }
  }

  close(error: NodeJS.ErrnoException): void {
    if (this.isClosed) return;
    this.isClosed = true;
    if (error.code !== "EPIPE") this.failure = error;
    stop.abort();
  }
}

const NEWLINE = Buffer.from("\n");
const stop = new AbortController();
// Each request under way listens to it, and past ten Node would warn the operator of a leak.
setMaxListeners(0, stop.signal);
const cleanUps: (() => Promise<void>)[] = [];
let isListening = false;

/** A handler would wait for a command that is busy computing, so one is set only where there is something to close. */
function catchSignals(): void {
  if (isListening || cleanUps.length > 0) return;
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stop.abort());
}

export const output = new Output();

/**
 * Aborts on Ctrl-C, SIGTERM, or when standard output's reader goes away. A command that asks for it
 * must then finish by itself; any other is cut short. A second Ctrl-C always ends the process.
 */
export function stopSignal(): AbortSignal {
  catchSignals();
  isListening = true;
  return stop.signal;
}

/** Resolves when `stopSignal` aborts. */
export async function stopped(): Promise<void> {
  const signal = stopSignal();
  if (!signal.aborted) await once(signal, "abort");
}

/** Runs before the process ends, if the command is cut short. */
export function onInterrupt(cleanUp: () => Promise<void>): void {
  catchSignals();
  cleanUps.push(cleanUp);
}

/** Resolves, with the exit code, once a command that does not listen to `stopSignal` has been cut short. */
export async function interrupted(): Promise<number> {
  process.stdout.on("error", (error) => output.close(error));
  process.stderr.on("error", () => {});
  await once(stop.signal, "abort");
  if (isListening) await new Promise(() => {});
  await Promise.allSettled(cleanUps.map((cleanUp) => cleanUp()));
  return output.isClosed ? 0 : EXIT_INTERRUPTED;
}

import type { RecorderInfo } from "../../../../shared/contract/trace.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Limits } from "../../../../shared/base/limits.ts";
import { Capture, type CaptureSettings } from "./capture.ts";
import { Recorder } from "./recorder.ts";
import { Tap, type TapOptions } from "./tap.ts";

/** How many closed connections keep their frozen copies. */
const MAX_CLOSED_RECORDERS = 3;
/** A smaller `recorderBytes` switches tracing off. */
const MIN_RECORDER_BYTES = 1024;

type Server = RecorderInfo["server"];

interface Entry {
  readonly name: string;
  readonly server: Server;
  readonly recorder: Recorder;
  capture?: Capture;
  tap?: Tap;
  /** Whether the connection that the tap was started from is read-only now. */
  readonly isReadOnly?: () => boolean;
}

/** The flight recorders of all connections and taps. Frozen copies outlive their connection. */
export class Recorders {
  readonly #entries = new Map<string, Entry>();
  #nextTap = 1;

  constructor(private readonly limits: Pick<Limits, "recorderBytes">) {}

  /** `id` is that of the connection. An earlier recorder with that id is closed, and keeps its frozen copies. */
  open(id: string, server: Server): Recorder {
    const recorder = new Recorder(this.limits.recorderBytes);
    if (this.limits.recorderBytes < MIN_RECORDER_BYTES) recorder.close();
    const earlier = this.#entries.get(id);
    if (earlier) {
      this.#entries.set(`${id} ${Date.now()}`, earlier);
      void this.close(earlier.recorder);
    }
    this.#entries.set(id, { name: server.name, server, recorder });
    return recorder;
  }

  /** Ends its capture and its tap, and frees its ring. */
  async close(recorder: Recorder): Promise<void> {
    const entry = [...this.#entries.values()].find((candidate) => candidate.recorder === recorder);
    await entry?.tap?.stop();
    if (entry) entry.tap = undefined;
    recorder.close();
    await entry?.capture?.stop("its connection was closed").catch(() => undefined);
    this.#prune();
  }

  async closeAll(): Promise<void> {
    await Promise.all([...this.#entries.values()].map(({ recorder }) => this.close(recorder)));
  }

  get(id: string): Recorder {
    return this.#entry(id).recorder;
  }

  list(): RecorderInfo[] {
    this.#prune();
    return [...this.#entries].map(([id, { name, server, recorder, capture, tap, isReadOnly }]) => ({
      id,
      name,
      server: { name: server.name, environment: server.environment },
      recording: recorder.isRecording,
      bytes: recorder.bytes,
      frozen: recorder.frozen.map(({ id, reason, timeUs, bytes }) => ({ id, reason, timeUs, bytes })),
      capture: capture?.info,
      tap: tap && { address: tap.address, server: tap.server, clients: tap.clients },
      maskWarning: recorder.maskWarning,
      readOnlyWarning:
        tap && isReadOnly?.()
          ? `Read-only does not cover the tap on ${tap.address}: it still forwards all that its applications send to ${tap.server}, writes included. Stopping the tap disconnects them.`
          : undefined,
    }));
  }

  async startCapture(id: string, settings: CaptureSettings): Promise<void> {
    const entry = this.#entry(id);
    if (!entry.recorder.isRecording) throw new AmmeterError("no-recorder", `${entry.name} is closed.`);
    if (entry.capture && entry.capture.info.stopped === undefined) {
      throw new AmmeterError("capture-running", `${entry.name} is already being captured. Stop that capture first.`);
    }
    entry.capture = await Capture.start(entry.recorder, settings);
  }

  async stopCapture(id: string): Promise<void> {
    await this.#entry(id).capture?.stop();
  }

  /** Returns the id of the tap's own recorder. */
  async startTap(options: Omit<TapOptions, "recorder">, server: Server, isReadOnly?: () => boolean): Promise<string> {
    const recorder = new Recorder(this.limits.recorderBytes);
    const tap = await Tap.start({ ...options, recorder });
    const id = `tap-${this.#nextTap++}`;
    this.#entries.set(id, { name: `Tap ${tap.address}`, server, recorder, tap, isReadOnly });
    return id;
  }

  #entry(id: string): Entry {
    const entry = this.#entries.get(id);
    if (!entry)
      throw new AmmeterError(
        "no-recorder",
        "There is no such flight recorder: its connection was closed, or the limit recorderBytes switches it off.",
      );
    return entry;
  }

  #prune(): void {
    let kept = 0;
    for (const [id, { recorder }] of [...this.#entries].reverse()) {
      if (recorder.isRecording) continue;
      if (recorder.frozen.length === 0 || ++kept > MAX_CLOSED_RECORDERS) this.#entries.delete(id);
    }
  }
}

import { formatBytes } from "../../../../shared/base/bytes.ts";
import { PcapngEncoder } from "../../../amps/trace/pcapng-encoder.ts";
import { TraceQueue } from "../../../amps/trace/trace-queue.ts";
import type { CaptureSource } from "./read/capture-source.ts";
import type { Recorder } from "../../server/recording/recorder.ts";
import type { RingSnapshot } from "../../server/recording/ring.ts";

const CHUNK_BYTES = 512 * 1024;
/** A live view keeps all that it shows in a scratch file, so it must end somewhere. */
const MAX_LIVE_BYTES = 2 * 1024 ** 3;

/** What a flight recorder holds, as the bytes of a pcapng file, and then what it hears from now on. */
export class RecordedSource implements CaptureSource {
  readonly chunks: AsyncIterable<Buffer>;
  readonly progress = 0;
  isLive = false;
  readonly notices: string[] = [];
  readonly #queue = new TraceQueue();
  readonly #stopListening: (() => void) | undefined;

  constructor(
    private readonly recorder: Recorder,
    past: RingSnapshot,
    follows: boolean,
  ) {
    if (follows && recorder.isRecording)
      this.#stopListening = recorder.listen(this.#queue.push, () => this.#queue.end());
    if (past.droppedBytes > 0) {
      this.notices.push(
        `The flight recorder keeps only its newest traffic. About ${formatBytes(past.droppedBytes)} that came earlier is not in this trace.`,
      );
    }
    this.chunks = this.#encode(past);
  }

  get maskWarning(): string | undefined {
    return this.recorder.maskWarning;
  }

  close(): void {
    this.#stopListening?.();
    this.#queue.end();
  }

  async *#encode(past: RingSnapshot): AsyncGenerator<Buffer> {
    const encoder = new PcapngEncoder();
    let parts = [encoder.header()];
    let bytes = 0;
    for (const event of past) {
      parts.push(encoder.encode(event));
      bytes += parts.at(-1)!.length;
      if (bytes < CHUNK_BYTES) continue;
      yield Buffer.concat(parts);
      [parts, bytes] = [[], 0];
    }
    yield Buffer.concat(parts);
    if (!this.#stopListening) return;
    this.isLive = true;
    for await (const events of this.#queue) {
      const chunk = Buffer.concat(events.map((event) => encoder.encode(event)));
      yield chunk;
      if ((bytes += chunk.length) < MAX_LIVE_BYTES) continue;
      this.notices.push(
        `This view stopped following at ${formatBytes(MAX_LIVE_BYTES)}. Open the recorder again to go on.`,
      );
      return this.close();
    }
  }
}

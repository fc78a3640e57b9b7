import { Exporter, type ExporterOptions } from "../engine/formats/output/exporter.ts";
import { output, report } from "./terminal.ts";

/** Prints bodies in the form that `-output` names. */
export class RecordPrinter {
  readonly #exporter: Exporter;

  constructor(options: ExporterOptions) {
    this.#exporter = new Exporter(options);
  }

  add(body: Uint8Array): void {
    const line = this.#exporter.add(body);
    if (line !== undefined) output.write(line);
  }

  async finish(signal?: AbortSignal): Promise<void> {
    for (const text of this.#exporter.finish()) {
      if (signal?.aborted) return;
      output.write(text);
      await output.drained();
    }
    for (const note of this.#exporter.notes) report(`note: ${note}`);
  }
}

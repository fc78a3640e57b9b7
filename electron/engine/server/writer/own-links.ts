import type { Connection } from "../connection/connection.ts";
import type { WriteGate } from "./gate.ts";
import { linkChanged, Writer } from "./writer.ts";

/**
 * Clients for writes made by hand. Each is new, sees whole records, has no store and never reconnects,
 * so nothing can be sent twice or reach another server than the one that the operator agreed to.
 */
export class OwnLinks {
  constructor(
    private readonly gate: WriteGate,
    readonly connection: Connection,
    readonly messageType: string,
  ) {}

  /** Whether that link is still the one in use. */
  isCurrent(generation: number): boolean {
    return this.connection.link.status === "connected" && this.connection.generation === generation;
  }

  /** The caller closes the writer's client. */
  async open(generation: number, purpose = "operator"): Promise<Writer> {
    const { connection, messageType } = this;
    if (generation !== connection.generation) throw linkChanged();
    const client = await connection.dedicated({ purpose, messageType, pretty: false, reconnect: false });
    return new Writer(client, this.gate, connection, () => !this.isCurrent(generation));
  }

  async using<Result>(
    work: (writer: Writer) => Promise<Result>,
    generation = this.connection.generation,
  ): Promise<Result> {
    const writer = await this.open(generation);
    try {
      return await work(writer);
    } finally {
      void writer.client.close();
    }
  }
}

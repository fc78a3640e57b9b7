import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";
import { decodeFrame, encodeFrame, FrameReader, type Header } from "../../../electron/amps/wire/index.ts";
import { sendResult } from "../../support/topic-server.ts";
import { bodyOf, centsOf, sowKeyOf } from "../grid/workload.ts";

const BATCH_RECORDS = 1000;
/** Coprime to any round number of rows, so that stepping by it visits each row once. */
const SHUFFLE_STEP = 611_953;

/** One row in a thousand, of each kind. */
const isChanged = (id: number): boolean => id % 1000 === 1;
const isMissing = (id: number): boolean => id % 1000 === 2;

/** Each topic's body for an id. All but `primary` come in another order and under other SOW keys. */
const TOPICS: Record<string, (id: number) => string | undefined> = {
  primary: (id) => bodyOf(id, centsOf(id, 0)),
  replica: (id) => bodyOf(id, centsOf(id, 0)),
  drifted: (id) => (isMissing(id) ? undefined : bodyOf(id, centsOf(id, Number(isChanged(id))))),
  restamped: (id) => bodyOf(id, centsOf(id, 0)).replace("CL-2026-", "CL-2027-"),
};

function batchOf(topic: string, ids: readonly number[]): { count: number; records: Buffer } {
  const records = ids.flatMap((id) => {
    const body = TOPICS[topic](id);
    return body ? `{"k":"${topic === "primary" ? sowKeyOf(id) : `9${id}`}","l":${body.length}}${body}` : [];
  });
  return { count: records.length, records: Buffer.from(records.join(""), "latin1") };
}

/** Serves prebuilt query results as fast as a socket takes them, so that the server is never what is measured. */
export async function serveReplicas(rows: number): Promise<number> {
  const ids = Array.from({ length: rows }, (_, id) => id);
  const idsByKey = new Map(
    ids
      .filter((id) => isChanged(id) || isMissing(id))
      .flatMap((id) => [
        [sowKeyOf(id), id],
        [`9${id}`, id],
      ]),
  );
  const batches = (topic: string) => {
    const order = topic === "primary" ? ids : ids.map((id) => (id * SHUFFLE_STEP) % rows);
    return Array.from({ length: rows / BATCH_RECORDS }, (_, at) =>
      batchOf(topic, order.slice(at * BATCH_RECORDS, (at + 1) * BATCH_RECORDS)),
    );
  };
  const whole = new Map(Object.keys(TOPICS).map((topic) => [topic, batches(topic)]));

  async function reply(
    socket: Socket,
    { command, commandId, queryId = "", topic = "", sowKeys, filter }: Header,
  ): Promise<void> {
    socket.write(encodeFrame({ command: "ack", commandId, ackType: "processed", status: "success" }));
    if (command !== "sow") return;
    const named = sowKeys?.split(",").flatMap((key) => idsByKey.get(key) ?? []) ?? filter?.match(/\d+/g)?.map(Number);
    await sendResult(
      { socket, queryId, subId: "" },
      topic,
      named ? [batchOf(topic, named)].filter(({ count }) => count > 0) : whole.get(topic)!,
    );
    socket.write(encodeFrame({ command: "ack", commandId, ackType: "completed", status: "success" }));
  }

  const server = createServer((socket) => {
    const reader = new FrameReader((bytes, start, end) => void reply(socket, decodeFrame(bytes, start, end)[0]));
    socket
      .setNoDelay()
      .on("data", (chunk) => reader.push(chunk))
      .on("error", () => socket.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

type Answer = (request: IncomingMessage, response: ServerResponse) => unknown;

/** An HTTP server on loopback that answers as a test says, and keeps the raw path of each request. */
export async function startAdminServer(answer: Answer, tls?: { cert: string; key: string }) {
  const requests: string[] = [];
  const server = (tls ? createSecureServer(tls) : createServer()).on("request", (request, response) => {
    requests.push(request.url ?? "");
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = (): void => {
    server.closeAllConnections();
    server.close();
  };
  onTestFinished(stop);
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`, requests, stop };
}

export function instanceReply(instance: object): string {
  return JSON.stringify({ amps: { instance } });
}

import { onTestFinished } from "vitest";
import type { ClientOptions } from "../../electron/amps/client/client-options.ts";
import { Client } from "../../electron/amps/client/client.ts";

/** A logged-on client that is closed when the test ends. */
export async function connectClient(uris: string | string[], options?: ClientOptions) {
  const client = new Client(options);
  onTestFinished(() => client.close());
  await client.connect(uris);
  return client;
}

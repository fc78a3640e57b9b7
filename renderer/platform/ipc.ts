import type { Bridge, Channel, desktopCalls } from "../../shared/contract/desktop.ts";
import type { EngineCalls } from "../../shared/contract/index.ts";
import { RpcClient, type Contract } from "../../shared/contract/rpc.ts";

const bridge = (window as unknown as { ammeter: Bridge }).ammeter;

function connect<Calls extends Contract>(channel: Channel): RpcClient<Calls> {
  // Replies meant for the page before a reload must not match this page's calls.
  const client = new RpcClient<Calls>((request) => bridge.send(channel, request), Date.now() * 1000);
  bridge.listen(channel, (reply) => client.receive(reply));
  return client;
}

export const engine = connect<EngineCalls>("engine");
export const desktop = connect<typeof desktopCalls>("desktop");

import type { explainCalls } from "../../../shared/contract/explain.ts";
import type { Handlers } from "../../../shared/rpc.ts";
import type { Engine } from "../engine.ts";
import { explainRecord } from "./explain-record.ts";

export function explainService({ connections }: Engine): Handlers<typeof explainCalls> {
  return {
    "explain.record": async ({ connectionId, ...query }, { signal }) => {
      const connection = connections.get(connectionId);
      await connection.ready(signal);
      return explainRecord(connection, query, signal);
    },
  };
}

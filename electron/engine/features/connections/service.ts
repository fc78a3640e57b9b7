import type { connectionCalls, TestStep } from "../../../../shared/contract/connections.ts";
import { messageOf } from "../../../../shared/base/errors.ts";
import { untilAborted, type Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import { cleanProfile } from "../../server/profiles/clean-profile.ts";
import { testConnection } from "../../server/connection/test-connection.ts";

export function connectionService({ connections, secrets }: Engine): Handlers<typeof connectionCalls> {
  return {
    "connection.open": ({ id, profileId, readOnly }, { signal, update }) =>
      connections.open(id, profileId, readOnly, (connection) => {
        update(connection.info);
        connection.changes.add(update, signal);
        return untilAborted(signal);
      }),
    "connection.retry": async ({ id, secrets: typed = {}, withoutPassword }) => {
      const connection = connections.get(id);
      await secrets.set(connection.profile.id, typed);
      if (withoutPassword) connections.allowNoPassword(connection);
      void connections.connect(connection);
    },
    "connection.makeAllReadOnly": () => connections.makeAllReadOnly(),
    "connection.test": async (typed, { signal, update }) => {
      const steps: TestStep[] = [];
      const report = (step: TestStep): void => {
        steps.push(step);
        update(steps);
      };
      try {
        const clean = cleanProfile(typed.profile, typed.secrets);
        const known = await secrets.get(clean.profile.id);
        await testConnection(clean.profile, { ...known, ...clean.secrets }, report, signal);
      } catch (error) {
        report({ step: "Address", ok: false, detail: messageOf(error) });
      }
      return steps;
    },
    "connection.maySubscribe": ({ id, topic, messageType }) =>
      connections.get(id).reader.maySubscribe(topic, messageType),
  };
}

import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { plural } from "../../../shared/base/format.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { askingIfChanged, confirmWrite } from "../../writes/confirm-write.tsx";
import { OUTCOME_TONES, outcomeText } from "../../writes/outcome.tsx";
import { engine } from "../../platform/ipc.ts";
import { Banner } from "../../ui/feedback.tsx";
import { toast } from "../../ui/toast.tsx";

export async function restoreBackup(connection: ConnectionInfo, path: string): Promise<Outcome | undefined> {
  const { topic, count, server, time } = await engine.call("delete.readBackup", { path });
  const records = plural(count, "record");
  const body = (
    <>
      <p>
        The backup of {time} is published again, byte for byte. Subscribers of {topic} see new publishes, with new
        timestamps and the topic's own expiration.
      </p>
      {server !== connection.address && <Banner tone="warn">The backup is from another address: {server}.</Banner>}
    </>
  );
  if (
    !(await confirmWrite(connection, {
      title: `Restore ${records} to ${topic}?`,
      body,
      confirmLabel: `Restore ${records}`,
    }))
  ) {
    return undefined;
  }
  const { id: connectionId, generation } = connection;
  return askingIfChanged(connection, "Overwrite them", (evenIfChanged) =>
    engine.call("delete.restore", { connectionId, generation, path, evenIfChanged }),
  );
}

export function restoredText({ count }: Outcome): string {
  return count ? `Restored ${plural(count, "record")}.` : "";
}

export async function restoreAndTell(connection: ConnectionInfo, path: string): Promise<void> {
  const outcome = await restoreBackup(connection, path);
  if (outcome) toast(outcomeText(outcome, restoredText(outcome)), OUTCOME_TONES[outcome.status]);
}

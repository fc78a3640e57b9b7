import { AmmeterError } from "../../../../shared/base/errors.ts";
import { describeRepairCounts } from "../../../../shared/contract/repair-words.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { RepairJournal } from "../../formats/repair/journal.ts";
import type { Connection } from "../../server/connection/connection.ts";
import { saveJournal } from "../../server/repair/new-journal.ts";
import { readLogFacts } from "../../server/versions/log-facts.ts";
import type { Planner, Planning } from "./plans/planning.ts";

/** Reads the server, and saves the plan with every record before and after. It sends no write. `home` is the data folder. */
export function planJob(planner: Planner, connection: Connection, home: string): JobSpec<RepairJournal> {
  const { title, messageType } = planner.header;
  const copyPlace = { home, profile: connection.profile };
  return {
    kind: "read",
    title: `Plan: ${title}`,
    stoppedSummary: "Stopped before anything was sent.",
    async run({ signal, report }) {
      const { server, generation } = connection;
      const tell = (done: number): void => report({ step: "Planning", unit: "records", done });
      tell(0);
      const facts = await readLogFacts(connection.admin, signal);
      return connection.reader.onOneLink({ messageType, purpose: "repair" }, { signal }, (reader) =>
        saveJournal(copyPlace, { ...planner.header, server }, async (journal) => {
          const add: Planning["add"] = (records) => {
            signal.throwIfAborted();
            journal.add(records);
            tell(journal.standings.length);
          };
          const plan = await planner.fill({
            connection,
            copyPlace,
            reader,
            messageType,
            facts,
            journal,
            add,
            signal,
            report,
          });
          if (connection.isOnLink(generation)) return plan;
          throw new AmmeterError(
            "not-sent",
            "The link was lost while the plan was made, so it may mix two servers. Plan again.",
          );
        }),
      );
    },
    ending: ({ standings }) => ({ state: "done", summary: describeRepairCounts(standings.counts) }),
  };
}

import type { Query } from "../engine/server/reader/query.ts";
import type { Session } from "./connect.ts";
import { output } from "./terminal.ts";

/** Prints the bodies that a query finds, which takes nothing even from a queue. Resolves to their number. */
export async function printMatches(session: Session, query: Query): Promise<number> {
  const { connection } = await session.connect();
  // Ctrl-C cuts the command short and closes the link, so nothing has to abort this.
  const { signal } = new AbortController();
  let count = 0;
  for await (const { body } of connection.reader.records(query, { signal })) {
    output.line(body);
    count++;
    if (output.isFull) await output.drained();
  }
  return count;
}

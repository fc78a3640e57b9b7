import { STATE_WORDS } from "../../shared/contract/repair-words.ts";
import { excerptOf } from "../../shared/message-types/body-notation.ts";
import { actionWord } from "../engine/features/repair/describe.ts";
import { RECORDS_PER_BATCH } from "../engine/features/repair/plans/planning.ts";
import { toSavedFields } from "../engine/formats/input/saved-messages.ts";
import type { JournalEntry, RepairJournal } from "../engine/formats/repair/journal.ts";
import { beforeAndAfter, type Standing } from "../engine/formats/repair/plan.ts";
import { output } from "./terminal.ts";

/** Prints a repair record by record: as its plan, or as its report. */
export class RepairPrinter {
  constructor(
    private readonly journal: RepairJournal,
    private readonly isJson: boolean,
  ) {}

  /** Each record whole, before and after, up to the `limit` that would be sent. */
  async plan(limit = Infinity): Promise<void> {
    let left = limit;
    const isShown = ({ state }: Standing): boolean =>
      left > 0 && state !== "done" && (state !== "planned" || left-- > 0);
    await this.#each(isShown, (entry, standing) => {
      const { state, note } = standing;
      const { before, after } = beforeAndAfter(entry);
      output.line(columns(state === "planned" ? actionWord(entry, standing) : STATE_WORDS[state], entry.name, note));
      printBody("- ", before);
      if (state !== "skipped" && state !== "untouched") printBody("+ ", after);
    });
  }

  /** Those of a batch that are done. The rest come last, where they are seen. */
  done(entries: readonly JournalEntry[]): Promise<void> | undefined {
    const done = entries.filter(({ index }) => this.journal.standings.at(index).state === "done");
    if (this.isJson) for (const entry of done) this.#json(entry);
    else
      output.write(
        done.map(({ index, name }) => `${columns("done", name, this.journal.standings.at(index).note)}\n`).join(""),
      );
    return output.ready();
  }

  /** The records that are neither done nor still to be sent. */
  others(): Promise<void> {
    return this.#each(
      ({ state }) => state !== "done" && state !== "planned",
      (entry, { state, note }) => {
        const { before, after } = beforeAndAfter(entry);
        const record = before ?? after;
        output.line(columns(STATE_WORDS[state], entry.name, note, record && excerptOf(record.body)));
      },
    );
  }

  async #each(
    isWanted: (standing: Standing) => boolean,
    print: (entry: JournalEntry, standing: Standing) => void,
  ): Promise<void> {
    const { journal } = this;
    for (const entries of journal.batches(journal.standings.indexes(isWanted), RECORDS_PER_BATCH)) {
      for (const entry of entries) {
        if (this.isJson) this.#json(entry);
        else print(entry, journal.standings.at(entry.index));
      }
      await output.ready();
    }
  }

  #json(entry: JournalEntry): void {
    const standing = this.journal.standings.at(entry.index);
    const { state, note } = standing;
    const { before, after } = beforeAndAfter(entry);
    const [old, fresh] = [before, after].map((message) => message && toSavedFields({ body: message.body }));
    output.line(
      JSON.stringify({ state, action: actionWord(entry, standing), name: entry.name, note, before: old, after: fresh }),
    );
  }
}

function printBody(mark: string, message: { readonly body: Uint8Array } | undefined): void {
  if (!message) return;
  output.write(mark);
  output.line(message.body);
}

/** A server's text must not start a column or a line of its own. */
function columns(...texts: (string | undefined)[]): string {
  let line = "";
  for (const text of texts) if (text !== undefined) line += `${line && "\t"}${text.replace(/[\t\r\n]/g, " ")}`;
  return line;
}

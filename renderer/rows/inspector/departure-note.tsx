import type { ReactNode } from "react";
import { GONE_AFTER_RELOAD, type Departure } from "../../../shared/contract/inspector.ts";
import { Banner } from "../../ui/feedback.tsx";
import { DiffTable } from "./diff-view.tsx";

const REASONS = new Map([
  ["deleted", "It was deleted."],
  ["delete", "It was deleted."],
  ["expired", "It expired."],
  ["entitlement", "This user is no longer entitled to it."],
  [
    GONE_AFTER_RELOAD,
    "It was gone after a reload. It left while this view was not listening, so the reason is not known.",
  ],
]);

function headline({ verdict, reason, why }: Departure): string {
  if (verdict === "filter") return "It no longer matches the filter.";
  if (verdict === "left-page") return "It only left the page: it still matches, but now sorts outside it.";
  if (verdict === "unexplained") return `The server says that it no longer matches. ${why}`;
  return REASONS.get(reason) ?? `The reason: ${reason}.`;
}

/** Why a row left its view: the clause that turned false, and the fields that changed. */
export function DepartureNote({ departure }: { readonly departure: Departure }): ReactNode {
  const { clauses, diff } = departure;
  return (
    <div className="departure" role="group" aria-label="Why it left" tabIndex={0}>
      <Banner tone="warn">
        <b>This row left the view.</b> {headline(departure)}
      </Banner>
      {clauses && (
        <ul className="departure-clauses" aria-label="Clauses that failed">
          {clauses.map(({ from, text, result, fields }) => (
            <li key={from}>
              <mark className="mono">{text}</mark> {result === "false" ? "became false" : "met a NULL"}
              {fields.map(({ identifier, before, after }) => (
                <div key={identifier} className="mono muted">
                  {identifier} {before === undefined || before === after ? `is ${after}` : `was ${before}, is ${after}`}
                </div>
              ))}
            </li>
          ))}
        </ul>
      )}
      {diff && <DiffTable diff={diff} />}
    </div>
  );
}

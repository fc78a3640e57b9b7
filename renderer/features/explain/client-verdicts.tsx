import type { ReactNode } from "react";
import type { Explanation, SubscriptionVerdict } from "../../../shared/contract/explain.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { Badge, Banner, ToneIcon, type Tone } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/panes.tsx";

const MAX_VERDICTS_SHOWN = 100;
export const ALL_CLIENTS = "";

const TONES: Readonly<Record<SubscriptionVerdict["outcome"], Tone>> = {
  shown: "ok",
  missing: "danger",
  stale: "danger",
  "may be stale": "warn",
  "cannot tell": "neutral",
};

export function ClientVerdictList({
  explanation,
  topic,
  clientName,
  onChoose,
}: {
  readonly explanation: Explanation;
  readonly topic: string;
  /** A name, since a client that reconnects between two looks gets another id. */
  readonly clientName: string;
  readonly onChoose: (clientName: string) => void;
}): ReactNode {
  const { clients, clientsNote, sampleNote, ownVerdict } = explanation;
  const chosen = clients.filter(({ name }) => name === clientName);
  const verdicts = (clientName === ALL_CLIENTS ? clients : chosen).flatMap(({ name, verdicts: own }) =>
    own.map((verdict) => ({ name, verdict })),
  );
  const options = [
    { value: ALL_CLIENTS, label: `Every subscriber of ${topic}` },
    ...[...new Set([...clients.map(({ name }) => name), clientName])]
      .filter((name) => name !== ALL_CLIENTS)
      .map((name) => ({ value: name, label: name })),
  ];
  return (
    <>
      {sampleNote && <Banner tone="warn">{sampleNote}</Banner>}
      {clientsNote ? (
        <Banner tone="warn">{clientsNote} You can type a client's filter above.</Banner>
      ) : (
        <Toolbar>
          <Select hideLabel label="Client" className="grow" options={options} value={clientName} onChange={onChoose} />
        </Toolbar>
      )}
      <div className="scroll grow" tabIndex={0}>
        {ownVerdict && <Verdict name="The filter that you typed" verdict={ownVerdict} />}
        {verdicts.slice(0, MAX_VERDICTS_SHOWN).map((each, index) => (
          <Verdict key={index} {...each} />
        ))}
        {verdicts.length > MAX_VERDICTS_SHOWN && (
          <p className="padded muted">
            Choose a client to see the other {formatCount(verdicts.length - MAX_VERDICTS_SHOWN)}.
          </p>
        )}
        {verdicts.length === 0 && !clientsNote && (
          <p className="padded">
            {clientName === ALL_CLIENTS ? "No client has a subscription" : `${clientName} has no subscription`} to{" "}
            {topic}, so it hears of no change. What it shows is as old as its last query.
          </p>
        )}
      </div>
    </>
  );
}

function Verdict({
  name,
  verdict: { subscription, outcome, reasons },
}: {
  readonly name: string;
  readonly verdict: SubscriptionVerdict;
}): ReactNode {
  const settings = Object.entries({
    filter: subscription.filter,
    "entitlement filter": subscription.entitlementFilter,
    options: subscription.options,
  });
  return (
    <article className="explain-verdict" aria-label={name}>
      <div className="row">
        <h3 className="truncate">{name}</h3>
        <Badge tone={TONES[outcome]}>{outcome === "shown" ? "should see it" : outcome}</Badge>
      </div>
      {settings.map(
        ([label, text]) =>
          text && (
            <p key={label} className="muted">
              {label} <code>{text}</code>
            </p>
          ),
      )}
      {reasons.map(({ tone, text, clauses }, index) => (
        <div key={index} className="explain-reason">
          <ToneIcon tone={tone} />
          <div>
            {text}
            {clauses?.map((clause, at) => (
              <p key={at}>
                <mark>{clause.text}</mark> does not hold{clause.values && `: ${clause.values}`}.
              </p>
            ))}
          </div>
        </div>
      ))}
    </article>
  );
}

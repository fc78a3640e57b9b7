import { Telescope } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { FindQuery } from "../../../shared/contract/find.ts";
import { useProfiles } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { readSpan } from "../../ui/span-fields.tsx";
import { FindForm } from "./find-form.tsx";
import "./find.css";
import type { FindParams } from "./params.ts";
import { PlanView } from "./plan-view.tsx";
import { Results } from "./results.tsx";

interface Asked {
  readonly round: number;
  readonly query?: FindQuery & { readonly profileIds: string[] };
  readonly error?: string;
  /** Set once the operator has seen the plan and started it. */
  readonly chosen?: number[];
}

export function FindTab({ params, setParams, restored }: TabProps<FindParams>): ReactNode {
  const zone = useTimeZone();
  const profiles = useProfiles((all) => all.profiles);
  const askedNow = (round: number): Asked => {
    const { span, error } = readSpan(params, zone);
    if (!span || params.text.trim() === "") return { round, error };
    const topics = params.topics.split(",").flatMap((name) => name.trim() || []);
    // A profile may have been deleted since it was ticked.
    const profileIds = params.profileIds.filter((id) => profiles.some((profile) => profile.id === id));
    return { round, query: { ...params, from: span.from, to: span.to, topics, profileIds } };
  };
  const [asked, setAsked] = useState((): Asked => (restored ? { round: 0 } : askedNow(0)));
  const { round, query, error, chosen } = asked;
  const { value: plan, failure } = useWatch("find.plan", query, round);
  const run = useWatch("find.run", plan && chosen && { planId: plan.planId, chosen });

  const change = (patch: Partial<FindParams>): void => {
    setParams(patch);
    // A plan that has not been started must not outlive the question that it was made for.
    if (!chosen) setAsked({ round });
  };
  const problem = error ?? failure?.message ?? run.failure?.message;
  return (
    <div className="fill">
      <FindForm params={params} onChange={change} onSubmit={() => setAsked(askedNow(round + 1))} />
      {problem && <Banner tone="danger">{problem}</Banner>}
      {query && !plan && !failure && (
        <EmptyState icon={Telescope} title="Asking the admin interfaces what there is to read…" />
      )}
      {query && plan && !chosen && (
        <PlanView
          key={plan.planId}
          places={plan.places}
          query={query}
          onStart={(ids) => setAsked({ ...asked, chosen: ids })}
        />
      )}
      {query && run.value && <Results key={run.value.tableId} state={run.value} query={query} />}
      {!query && (
        <EmptyState icon={Telescope} title="Where did it go?">
          Type an id. Ammeter searches the SOWs, queues and transaction logs of the ticked servers, and the traces and
          logs that are open. It shows what it will read before it starts, and takes nothing from a queue.
        </EmptyState>
      )}
    </div>
  );
}

import { ADMIN_WORDS, dangersOf, describeTarget, type AdminVerb } from "../../../shared/amps/admin-actions.ts";
import type { AdminServer } from "../../../shared/contract/admin-actions.ts";
import type { Outcome } from "../../../shared/contract/writes.ts";
import { useProfiles } from "../../platform/connections.ts";
import { engine } from "../../platform/ipc.ts";
import { Banner } from "../../ui/feedback.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { chooseTarget } from "../../writes/admin-target.tsx";
import { outcomeText, outcomeTone } from "../../writes/outcome.tsx";
import { confirmWithReason } from "../../writes/reason.tsx";

/** Looks the target up, asks, acts and tells the outcome or the failure. Resolves to nothing if nothing was sent. */
export function administer(server: AdminServer, verb: AdminVerb, name: string): Promise<Outcome | undefined> {
  return attempt(() => askAndAct(server, verb, name));
}

async function askAndAct(server: AdminServer, verb: AdminVerb, name: string): Promise<Outcome | undefined> {
  const { instanceName, targets } = await engine.call("admin.lookUp", { server, verb, name });
  const profile = useProfiles.getState().profiles.find(({ id }) => id === server.profileId);
  const target = await chooseTarget(verb, targets, profile);
  if (!target || !profile) return undefined;

  const what = `${ADMIN_WORDS[verb].verb} ${name}`;
  const [worst, ...others] = dangersOf(verb, target);
  const agreed = await confirmWithReason({
    title: verb === "disconnect" ? `${what}?` : `${ADMIN_WORDS[verb].verb} the link ${name}?`,
    server: profile,
    confirmLabel: what,
    cautious: true,
    destructive: verb !== "upgrade",
    widthPx: 600,
    atRisk: name,
    body: (
      <>
        <p className="muted">
          On {instanceName ?? profile.name}, {server.adminUrl} ({profile.environment})
        </p>
        <p className="mono">{describeTarget(target)}</p>
        <Banner tone="warn">{worst}</Banner>
        <p>{others.join(" ")} The request is sent once, and only the server's next samples can confirm it.</p>
      </>
    ),
  });
  if (!agreed) return undefined;
  const outcome = await engine.call("admin.act", { server, verb, name, key: target.key, ...agreed });
  toast(`${what}: ${outcomeText(outcome)}`, outcomeTone(outcome));
  return outcome;
}

import { CircleCheck } from "lucide-react";
import { useContext, type ReactNode } from "react";
import type { ConfigFinding, ConfigPlace, Severity } from "../../../shared/amps/config-report.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { EmptyState, ToneIcon, type Tone } from "../../ui/feedback.tsx";
import { fileName } from "../../ui/file-name.ts";
import { PlaceLink, ShowPlace } from "./places.tsx";

const MAX_FINDINGS_SHOWN = 500;
const TONES: Readonly<Record<Severity, Tone>> = { error: "danger", warning: "warn", note: "info" };

export function FindingList({
  findings,
  selected,
}: {
  readonly findings: readonly ConfigFinding[];
  readonly selected?: ConfigPlace;
}): ReactNode {
  const show = useContext(ShowPlace);
  if (findings.length === 0) {
    return (
      <EmptyState icon={CircleCheck} title="No findings">
        The last word is the server's own: <code>ampServer --verify-config</code>.
      </EmptyState>
    );
  }
  return (
    <ul className="findings" aria-label="Findings">
      {findings.slice(0, MAX_FINDINGS_SHOWN).map((finding, index) => (
        <li key={index} aria-current={finding === selected}>
          <button type="button" className="finding" onClick={() => show(finding)}>
            <span className="row">
              <ToneIcon tone={TONES[finding.severity]} />
              <strong className={`tone-${TONES[finding.severity]}`}>{finding.severity}</strong>
              <code className="grow truncate">{finding.code}</code>
              <span className="muted truncate">
                {fileName(finding.file)}:{finding.line}
              </span>
            </span>
            <span>{finding.reason}</span>
            <span className="muted">Fix: {finding.fix}</span>
          </button>
          {finding.related && (
            <p className="finding-related muted">
              See also <PlaceLink place={finding.related} />
            </p>
          )}
        </li>
      ))}
      {findings.length > MAX_FINDINGS_SHOWN && (
        <li className="padded muted">
          And {formatCount(findings.length - MAX_FINDINGS_SHOWN)} more, which <code>ammeter config check</code> lists.
        </li>
      )}
    </ul>
  );
}

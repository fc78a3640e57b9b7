import { ArrowUpFromLine, X } from "lucide-react";
import type { ReactNode, Ref } from "react";
import type { Failure } from "../../../shared/base/errors.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { Provenance } from "../../../shared/contract/provenance.ts";
import type { GridColumn } from "../../../shared/contract/table.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { FilterBox } from "./filter-box.tsx";

/** What a tab knows of the filter that its server applies. */
export interface ServerFilter {
  /** Adds a clause to it. */
  readonly narrow: (clause: string) => void;
  /** Set where the server would not read the local filter as it is read here. */
  readonly whyNotNarrow?: string;
  /** How many records the topic has, where that is known without asking. */
  readonly topicRecords?: number;
}

interface LocalFilterBarProps {
  readonly arrangement: Arrangement;
  readonly arrange: (patch: Arrangement) => void;
  readonly columns: readonly GridColumn[];
  readonly provenance?: Provenance;
  readonly isWorking: boolean;
  readonly failure?: Failure;
  readonly server?: ServerFilter;
  readonly box: Ref<{ focus(): void }>;
  readonly onEdit: (text: string) => void;
  readonly onClose: () => void;
}

/** The local filter, and what it and the server's filter each hide. */
export function LocalFilterBar(props: LocalFilterBarProps): ReactNode {
  const { arrangement, arrange, columns, isWorking, failure, server, box, onEdit, onClose } = props;
  const { where = "", group } = arrangement;
  const push = (): void => {
    server!.narrow(where);
    arrange({ where: undefined });
    onClose();
  };
  const remove = (): void => {
    arrange({ where: undefined, group: undefined });
    onClose();
  };
  return (
    <div className="local-filter" role="group" aria-label="Filtering here">
      <div className="row">
        <strong>Local</strong>
        <FilterBox
          ref={box}
          label="Local filter"
          placeholder="Filter the rows held here. Nothing is sent to the server."
          value={where}
          onEdit={onEdit}
          historyKey="local"
          identifiers={columns.flatMap(({ identifier }) => identifier ?? [])}
          onApply={(text) => arrange({ where: text || undefined })}
        />
        {server && (
          <Button
            icon={ArrowUpFromLine}
            disabled={where === "" || isWorking || Boolean(failure ?? server.whyNotNarrow)}
            title={server.whyNotNarrow ?? "Add it to the server's filter, and query again"}
            onClick={push}
          >
            Push to server
          </Button>
        )}
        <IconButton icon={X} label="Remove the local filter" onClick={remove} />
      </div>
      <div className="row local-filter-counts">
        <span className={failure ? "grow tone-danger" : "grow"}>{describeHidden(props)}</span>
        {group && (
          <Button
            variant="quiet"
            icon={X}
            title="Show every group's rows"
            onClick={() => arrange({ group: undefined })}
          >
            <span className="truncate">Group: {group}</span>
          </Button>
        )}
      </div>
    </div>
  );
}

function describeHidden({ provenance, isWorking, failure, server }: LocalFilterBarProps): string {
  const local = provenance?.localFilter;
  if (failure)
    return `Not applied: ${failure.message}. ${local ? `Still in force: ${local.text}` : "Every row is shown."}`;
  if (isWorking) return "Filtering…";
  if (!local) return "Every row that is held is shown.";
  const ours = `Showing ${formatCount(local.shown)} of ${plural(local.held, "row")}: the local filter hides ${formatCount(local.held - local.shown)}.`;
  if (!provenance.source?.filter) return ours;
  // The server's count is sampled, and rows that are not whole say nothing of its filter.
  const isWhole = provenance.caveats.every(({ kind }) => kind === "filtered");
  if (server?.topicRecords === undefined || !isWhole) return `${ours} What the server's filter hides is not counted.`;
  return `${ours} The server's filter hides about ${formatCount(Math.max(0, server.topicRecords - local.held))} more.`;
}

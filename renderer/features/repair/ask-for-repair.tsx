import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import type { RepairDraft } from "../../platform/requests.ts";
import { showDialog } from "../../ui/dialog.tsx";
import { EditDialog } from "./edit-dialog.tsx";
import { RewindDialog } from "./rewind-dialog.tsx";

/** Shows the form of that kind of repair, filled in from the draft. */
export function askForRepair(connection: ConnectionInfo, draft: RepairDraft): Promise<RepairDraft | undefined> {
  return showDialog<RepairDraft>((close) =>
    draft.kind === "rewind" ? (
      <RewindDialog {...{ connection, draft, close }} />
    ) : (
      <EditDialog {...{ connection, draft, close }} />
    ),
  );
}

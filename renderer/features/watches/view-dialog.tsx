import { useState, type ReactNode } from "react";
import { z } from "zod";
import { arrangementSchema, type Arrangement } from "../../../shared/contract/arrangement.ts";
import { watchedQuerySchema, type Condition, type RowsCondition } from "../../../shared/contract/watches.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { compileFilter } from "../../../shared/filter/index.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import type { ViewContext } from "../../platform/feature.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Checkbox, Select, TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { attempt } from "../../ui/toast.tsx";
import { GroupFields, groupCondition, type GroupChoices } from "./group-fields.tsx";
import { parseLimit } from "../../ui/parse-limit.ts";
import { addWatch } from "./watches.ts";

const KINDS = [
  { value: "row", label: "a row matches a filter" },
  { value: "silence", label: "no update has come for a time" },
  { value: "row-count", label: "it has more than a number of rows" },
] as const;
const GROUP_KIND = { value: "group", label: "a group of its summary passes a limit" } as const;

type Kind = RowsCondition["kind"];

type Rows = Pick<RowsCondition, "profileId" | "query" | "allowLarge">;

interface ViewDialogProps {
  readonly server: string;
  readonly rows: Rows;
  readonly arrangement: Arrangement;
  readonly isProduction: boolean;
  readonly close: () => void;
}

export function watchView(view: ViewContext): Promise<void> {
  const tab = useWorkspace.getState().tabs.find(({ id }) => id === view.viewId);
  // The type is spelled out, so that the watch stays on this topic if the profile's own type is changed.
  const query = { ...watchedQuerySchema.parse(tab?.params), messageType: view.messageType, filter: view.filter };
  const { id: profileId, name: server, environment } = view.connection.profile;
  const arrangement = z.object({ arrangement: arrangementSchema }).safeParse(tab?.params).data?.arrangement ?? {};
  return showTabDialog((close) => (
    <ViewDialog
      server={server}
      rows={{ profileId, query }}
      arrangement={arrangement}
      isProduction={environment === "production"}
      close={close}
    />
  ));
}

/** The condition, or what is wrong with the text. */
function conditionOf(kind: Exclude<Kind, "group">, text: string, rows: Rows): Condition | string {
  const limit = parseLimit(text);
  if (kind === "silence") return limit ? { kind, ...rows, seconds: limit } : "Type a number above 0.";
  if (kind === "row-count") return limit === undefined ? "Type a number." : { kind, ...rows, limit };
  try {
    return { kind, ...rows, filter: compileFilter(text).text };
  } catch (error) {
    return messageOf(error);
  }
}

function ViewDialog({ server, rows, arrangement, isProduction, close }: ViewDialogProps): ReactNode {
  const [kind, setKind] = useState<Kind>(arrangement.summary ? "group" : "row");
  const [texts, setTexts] = useState({ row: "", silence: "30", "row-count": "1000" });
  const [group, setGroup] = useState<GroupChoices>({ direction: "above", limit: "1000" });
  const [allowLarge, setAllowLarge] = useState(false);
  const watched = allowLarge ? { ...rows, allowLarge } : rows;
  const condition =
    kind === "group" ? groupCondition(group, arrangement, watched) : conditionOf(kind, texts[kind], watched);
  const problem = typeof condition === "string" ? condition : undefined;
  const setText = (text: string): void => setTexts((old) => ({ ...old, [kind]: text }));
  const submit = async (): Promise<void> => {
    if (typeof condition === "string") return;
    await addWatch(server, condition);
    close();
  };
  return (
    <FormDialog
      title={`Watch ${rows.query.topic}`}
      widthPx={520}
      onCancel={close}
      onSubmit={submit}
      submitLabel="Watch"
      isValid={!problem}
    >
      <Select<Kind>
        label="Tell me when"
        options={arrangement.summary ? [GROUP_KIND, ...KINDS] : KINDS}
        value={kind}
        onChange={(next) => {
          setKind(next);
          setTexts({ ...texts, row: "" });
        }}
      />
      {kind === "group" && (
        <GroupFields arrangement={arrangement} value={group} onChange={setGroup} problem={problem} />
      )}
      {kind === "row" && (
        <FilterBox
          label="Row filter"
          placeholder="such as /qty > 1000"
          value=""
          historyKey="watches"
          onChange={setText}
          onApply={() => attempt(submit)}
        />
      )}
      {(kind === "silence" || kind === "row-count") && (
        <TextField
          label={kind === "silence" ? "Seconds" : "Rows"}
          inputMode="decimal"
          value={texts[kind]}
          onChange={setText}
          error={problem}
        />
      )}
      {isProduction && rows.query.mode !== "tail" && (
        <Checkbox
          label="Allow a large load from production, at each start and reconnect"
          checked={allowLarge}
          onChange={setAllowLarge}
        />
      )}
      <p className="field-hint">
        The watch keeps this view's query as it is now, and follows it live by itself. You can change or close the tab.
      </p>
    </FormDialog>
  );
}

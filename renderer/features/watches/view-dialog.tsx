import { useState, type ReactNode } from "react";
import type { Condition } from "../../../shared/contract/watches.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { compileFilter } from "../../../shared/filter/index.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import type { ViewContext } from "../../platform/feature.ts";
import { Dialog, showDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Select, TextField } from "../../ui/fields.tsx";
import { parseLimit, WatchFooter } from "./watch-footer.tsx";
import { addWatch } from "./watches.ts";

const KINDS = [
  { value: "row", label: "a row matches a filter" },
  { value: "silence", label: "no update has come for a time" },
  { value: "row-count", label: "it has more than a number of rows" },
] as const;

type Kind = (typeof KINDS)[number]["value"];

export function watchView(view: ViewContext): Promise<void> {
  return showDialog((close) => <ViewDialog view={view} close={close} />);
}

/** The condition, or what is wrong with the text. */
function conditionOf(kind: Kind, text: string, { viewId, topic }: ViewContext): Condition | string {
  const limit = parseLimit(text);
  if (kind === "silence") return limit ? { kind, viewId, topic, seconds: limit } : "Type a number above 0.";
  if (kind === "row-count") return limit === undefined ? "Type a number." : { kind, viewId, topic, limit };
  try {
    return { kind, viewId, topic, filter: compileFilter(text).text };
  } catch (error) {
    return messageOf(error);
  }
}

function ViewDialog({ view, close }: { readonly view: ViewContext; readonly close: () => void }): ReactNode {
  const [kind, setKind] = useState<Kind>("row");
  const [texts, setTexts] = useState<Record<Kind, string>>({ row: "", silence: "30", "row-count": "1000" });
  const condition = conditionOf(kind, texts[kind], view);
  const problem = typeof condition === "string" ? condition : undefined;
  const setText = (text: string): void => setTexts((old) => ({ ...old, [kind]: text }));
  const submit = (): void => {
    if (typeof condition === "string") return;
    addWatch(view.connection.profile.name, condition);
    close();
  };
  return (
    <Dialog
      title={`Watch ${view.topic}`}
      widthPx={520}
      onClose={close}
      onSubmit={submit}
      footer={<WatchFooter isValid={!problem} onCancel={close} />}
    >
      {!view.live && <Banner tone="warn">This view is not live, so the watch cannot be checked until it is.</Banner>}
      <Select
        label="Tell me when"
        options={KINDS}
        value={kind}
        onChange={(next) => {
          setKind(next);
          setTexts({ ...texts, row: "" });
        }}
      />
      {kind === "row" ? (
        <FilterBox
          label="Row filter"
          placeholder="such as /qty > 1000"
          value=""
          historyKey="watches"
          onChange={setText}
          onApply={submit}
        />
      ) : (
        <TextField
          label={kind === "silence" ? "Seconds" : "Rows"}
          inputMode="decimal"
          value={texts[kind]}
          onChange={setText}
          error={problem}
        />
      )}
      <p className="field-hint">A watch sees only this view's rows, so keep its tab open.</p>
    </Dialog>
  );
}

import { Compartment } from "@codemirror/state";
import { EditorView, placeholder as placeholderOf } from "@codemirror/view";
import { CornerDownLeft, ListFilter, X } from "lucide-react";
import { useEffect, useId, useImperativeHandle, useLayoutEffect, useMemo, useRef, useState } from "react";
import type { ReactNode, Ref } from "react";
import { checkFilter, type Advice, type Syntax } from "../../../shared/filter/index.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { ToneIcon } from "../../ui/feedback.tsx";
import { filterExtensions, setText, showAdvice, type EditorHost } from "./editor.ts";
import "./filter.css";
import { SavedFiltersMenu, recentFilters, rememberFilter } from "./saved-filters.tsx";

export interface FilterBoxProps {
  /** The filter in force. */
  readonly value: string;
  /** Enter. It is called whatever the advice says, since the server has the last word. */
  readonly onApply: (text: string) => void;
  /** Each edit, for a form that has its own submit button. */
  readonly onChange?: (text: string) => void;
  /** Each edit, where Enter alone applies the filter but something must know that the text is another. */
  readonly onEdit?: (text: string) => void;
  /** The accessible name. */
  readonly label?: string;
  readonly placeholder?: string;
  /** Field paths to complete, such as `/order/qty`. */
  readonly identifiers?: readonly string[];
  /** Recent filters are kept under this name, such as the topic's. */
  readonly historyKey?: string;
  readonly syntax?: Syntax;
  /** It is for a subscription, where AMPS refuses some functions. */
  readonly live?: boolean;
  /** Why the server refused `value`. */
  readonly serverError?: string;
  readonly ref?: Ref<{ focus(): void }>;
}

/** Half-typed text is nearly always wrong, so advice waits for a pause. */
const ADVICE_DELAY_MS = 450;
const MAX_ADVICE_SHOWN = 3;
const NO_IDENTIFIERS: readonly string[] = [];
/** Prose, so that an empty box is never taken for a filter in force. */
const PLACEHOLDERS: Readonly<Record<Syntax, string>> = {
  filter: "Filter on the server, such as /qty > 0",
  "order-by": "such as /price DESC, /id",
  projection: "such as /symbol, SUM(/qty) AS /total",
  grouping: "such as /symbol",
  select: "such as -/, +/id, +/price",
};

const attributes = new Compartment();

/** An editor for an AMPS filter, or for one of the lists that a query's options take. */
export function FilterBox(props: FilterBoxProps): ReactNode {
  const { value, label = "Filter", syntax = "filter", identifiers = NO_IDENTIFIERS, live, serverError } = props;
  const { historyKey = syntax, placeholder = PLACEHOLDERS[syntax] } = props;
  const adviceId = useId();
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);
  const recall = useRef({ index: -1, typed: "" });
  const [text, setTyped] = useState(value);
  const [settled, setSettled] = useState(value);

  const advice = useMemo(
    () => (settled === text ? checkFilter(text, { identifiers, live }, syntax) : []),
    [settled, text, identifiers, live, syntax],
  );
  const isApplied = text.trim() === value.trim();
  const refusal = isApplied ? serverError : undefined;
  const invalid = Boolean(refusal) || advice[0]?.severity === "error";

  const apply = (typed: string): void => {
    recall.current.index = -1;
    setSettled(typed);
    if (syntax === "filter") rememberFilter(historyKey, typed.trim());
    props.onApply(typed.trim());
  };
  const replace = (next: string): void => {
    setText(view.current!, next);
    setSettled(next);
    view.current!.focus();
  };
  const pick = (next: string): void => {
    replace(next);
    apply(next);
  };

  const host: EditorHost = {
    identifiers,
    syntax,
    onApply: apply,
    onChange: (typed) => {
      setTyped(typed);
      props.onChange?.(typed);
      props.onEdit?.(typed);
    },
    onRecall: (step) => {
      const state = recall.current;
      if (state.index < 0) state.typed = text;
      const recent = recentFilters(historyKey).filter((each) => each !== state.typed);
      state.index = Math.max(-1, Math.min(recent.length - 1, state.index + step));
      replace(recent[state.index] ?? state.typed);
    },
    onRevert: () => {
      recall.current.index = -1;
      if (!isApplied) replace(value);
      return !isApplied;
    },
  };
  const latest = useRef(host);
  useLayoutEffect(() => {
    latest.current = host;
  });

  const [initial] = useState(value);
  useLayoutEffect(() => {
    const extensions = [filterExtensions(() => latest.current), attributes.of([])];
    const editor = (view.current = new EditorView({
      doc: initial.replace(/\r\n?|\n/g, " "),
      extensions,
      parent: parent.current!,
    }));
    return () => editor.destroy();
  }, [initial]);

  useLayoutEffect(() => {
    const aria = {
      "aria-label": label,
      "aria-multiline": "false",
      "aria-invalid": `${invalid}`,
      "aria-describedby": adviceId,
    };
    const extensions = [EditorView.contentAttributes.of({ ...aria, tabindex: "0" }), placeholderOf(placeholder)];
    view.current!.dispatch({ effects: attributes.reconfigure(extensions) });
  }, [label, invalid, adviceId, placeholder]);

  useEffect(() => setText(view.current!, value), [value]);
  useEffect(() => view.current!.dispatch({ effects: showAdvice.of(advice) }), [advice]);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), ADVICE_DELAY_MS);
    return () => clearTimeout(timer);
  }, [text]);
  useImperativeHandle(props.ref, () => ({ focus: () => view.current?.focus() }), []);

  const fix = ({ from, to, fix: insert }: Advice): void => replace(text.slice(0, from) + insert + text.slice(to));
  return (
    <div className="filter-box" data-invalid={invalid}>
      <div className="filter-input">
        {invalid || advice.length > 0 ? <ToneIcon tone={invalid ? "danger" : "warn"} /> : <ListFilter aria-hidden />}
        <div ref={parent} className="grow" title={isApplied ? value : undefined} />
        {!isApplied && (
          <IconButton
            icon={CornerDownLeft}
            label="Apply (Enter)"
            className="filter-apply"
            onClick={() => apply(text)}
          />
        )}
        {isApplied && text !== "" && !props.onChange && <IconButton icon={X} label="Clear" onClick={() => pick("")} />}
        {syntax === "filter" && <SavedFiltersMenu scope={historyKey} text={text.trim()} onPick={pick} />}
      </div>
      <div id={adviceId} className="filter-advice" aria-live="polite">
        {refusal && (
          <p>
            <ToneIcon tone="danger" />
            <span>The server refused it: {refusal}</span>
          </p>
        )}
        {advice.slice(0, MAX_ADVICE_SHOWN).map((each, index) => (
          <p key={index}>
            <ToneIcon tone={each.severity === "error" ? "danger" : "warn"} />
            <span>
              {each.message} {each.severity === "error" && <span className="muted">Position {each.from + 1}.</span>}
            </span>
            {each.fix !== undefined && (
              <Button title={`Change it to ${each.fix}`} onClick={() => fix(each)}>
                Use <code className="truncate">{each.fix}</code>
              </Button>
            )}
          </p>
        ))}
      </div>
    </div>
  );
}

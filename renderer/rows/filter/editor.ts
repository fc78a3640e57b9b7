import { acceptCompletion, autocompletion, completionStatus, moveCompletionSelection } from "@codemirror/autocomplete";
import { closeCompletion, selectedCompletion, snippet } from "@codemirror/autocomplete";
import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { history, historyKeymap, standardKeymap } from "@codemirror/commands";
import { EditorState, Prec, StateEffect, StateField, type Extension } from "@codemirror/state";
import { Decoration, EditorView, keymap, tooltips, type DecorationSet } from "@codemirror/view";
import { suggest, type Suggestion } from "../../../shared/filter/completion.ts";
import { tokenize, type Advice, type Syntax } from "../../../shared/filter/index.ts";

/** What the editor asks of its component, always at the latest render. */
export interface EditorHost {
  readonly identifiers: readonly string[];
  readonly syntax: Syntax;
  onChange(text: string): void;
  onApply(text: string): void;
  /** Steps through the history: 1 is older. */
  onRecall(step: 1 | -1): void;
  /** False when there was nothing to undo, so that Escape can close a dialog instead. */
  onRevert(): boolean;
}

export const showAdvice = StateEffect.define<readonly Advice[]>();

const underlines = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, newDoc }) {
    const advice = effects.find((effect) => effect.is(showAdvice))?.value as readonly Advice[] | undefined;
    if (!advice) return docChanged ? Decoration.none : marks;
    const ranges = advice.flatMap(({ from, to, severity }) => {
      // Something missing at the end is marked on the last character.
      const start = from === to ? from - 1 : from;
      return start < 0 || to > newDoc.length ? [] : Decoration.mark({ class: `filter-${severity}` }).range(start, to);
    });
    return Decoration.set(ranges, true);
  },
  provide: (field) => EditorView.decorations.from(field),
});

const colours = EditorView.decorations.compute(["doc"], ({ doc }) =>
  Decoration.set(
    tokenize(doc.toString()).map(({ type, from, to }) => Decoration.mark({ class: `filter-${type}` }).range(from, to)),
  ),
);

/** A pasted filter may span lines. One space for each break keeps every position. */
const oneLine = EditorState.transactionFilter.of((transaction) => {
  const { newDoc } = transaction;
  if (newDoc.lines === 1) return transaction;
  const breaks = Array.from({ length: newDoc.lines - 1 }, (_, index) => newDoc.line(index + 1).to);
  return [transaction, { changes: breaks.map((from) => ({ from, to: from + 1, insert: " " })), sequential: true }];
});

function completionOf({ kind, text, detail, summary }: Suggestion, typed: string): Completion {
  if (kind === "field") {
    // A field is found by its name alone, before the slash is typed.
    const label = /^\w/.test(typed) ? text.replace(/^\[?\//, "") : text;
    return { label, displayLabel: text, apply: text, boost: 2 };
  }
  if (kind === "keyword") return { label: text, apply: `${text} `, boost: 1 };
  return { label: text, detail, info: summary, apply: detail === "()" ? `${text}()` : snippet(`${text}(\${})`) };
}

export function filterExtensions(host: () => EditorHost): Extension {
  const complete = ({ state, pos, explicit }: CompletionContext): CompletionResult | null => {
    const { from, suggestions } = suggest(state.sliceDoc(0, pos), host().identifiers, host().syntax);
    if (from === pos && !explicit) return null;
    const typed = state.sliceDoc(from, pos);
    return {
      from,
      options: suggestions.map((suggestion) => completionOf(suggestion, typed)),
      getMatch: ({ label, displayLabel = label }, matched = []) =>
        matched.map((offset) => offset + displayLabel.length - label.length),
    };
  };
  const isCompleting = (view: EditorView): boolean => completionStatus(view.state) === "active";
  const recall = (step: 1 | -1) => (view: EditorView) => {
    if (isCompleting(view)) return false;
    host().onRecall(step);
    return true;
  };
  const apply = (view: EditorView): boolean => {
    // Nothing is chosen until an arrow key chooses it, so Enter never changes what was typed by surprise.
    if (acceptCompletion(view)) return true;
    closeCompletion(view);
    host().onApply(view.state.doc.toString());
    return true;
  };
  const acceptFirst = (view: EditorView): boolean => {
    if (!isCompleting(view)) return false;
    if (!selectedCompletion(view.state)) moveCompletionSelection(true)(view);
    return acceptCompletion(view);
  };
  return [
    Prec.highest(
      keymap.of([
        { key: "Enter", run: apply, shift: apply },
        { key: "Tab", run: acceptFirst },
        { key: "ArrowUp", run: recall(1) },
        { key: "ArrowDown", run: recall(-1) },
        { key: "Escape", run: (view) => (isCompleting(view) ? closeCompletion(view) : host().onRevert()) },
      ]),
    ),
    autocompletion({ override: [complete], selectOnOpen: false, icons: false, interactionDelay: 0 }),
    tooltips({ position: "fixed" }),
    history(),
    keymap.of([...historyKeymap, ...standardKeymap]),
    oneLine,
    colours,
    underlines,
    EditorView.updateListener.of(({ docChanged, state }) => docChanged && host().onChange(state.doc.toString())),
  ];
}

/** Replaces the text, with the caret at its end. */
export function setText(view: EditorView, text: string): void {
  if (view.state.doc.toString() === text) return;
  const insert = view.state.toText(text);
  view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert }, selection: { anchor: insert.length } });
}

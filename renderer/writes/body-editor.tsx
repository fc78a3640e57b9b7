import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { xml } from "@codemirror/lang-xml";
import { bracketMatching, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, placeholder, type ViewUpdate } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { useEffect, useEffectEvent, useMemo, useRef, type ReactNode } from "react";
import {
  bodyProblem,
  fromEditable,
  inNotation,
  notationsFor,
  type EditableBody,
  type Notation,
} from "../../shared/message-types/body-notation.ts";
import { messageOf } from "../../shared/base/errors.ts";
import { formatBytes } from "../../shared/base/bytes.ts";
import { formatOf } from "../../shared/message-types/index.ts";
import { Segmented } from "../ui/button.tsx";
import { ToneIcon } from "../ui/feedback.tsx";
import "./body-editor.css";

const NOTATION_NAMES: Record<Notation, string> = { text: "Text", fields: "Fields", hex: "Hex" };
const PROMPTS: Record<string, string | undefined> = {
  json: 'The body, such as {"id": 1}',
  xml: "The body, such as <order><id>1</id></order>",
  fix: "A field on each line, such as 35=D",
  nvfix: "A field on each line, such as id=1",
  hex: "The bytes, such as 00 FF C3",
};

export interface CheckedBody {
  /** Absent while the text spells no bytes. */
  readonly bytes?: Uint8Array<ArrayBuffer>;
  readonly problem?: string;
}

export function useCheckedBody(body: EditableBody, messageType: string): CheckedBody {
  return useMemo(() => {
    try {
      const bytes = fromEditable(body);
      return { bytes, problem: bodyProblem(bytes, messageType) };
    } catch (error) {
      return { problem: messageOf(error) };
    }
  }, [body, messageType]);
}

interface BodyEditorProps {
  readonly body: EditableBody;
  readonly checked: CheckedBody;
  readonly messageType: string;
  readonly onChange: (body: EditableBody) => void;
  /** Hears of pasted text that has become the whole body. */
  readonly onPasteAll?: (text: string) => void;
}

export function BodyEditor({
  body,
  checked: { bytes, problem },
  messageType,
  onChange,
  onPasteAll,
}: BodyEditorProps): ReactNode {
  const alternatives = useMemo(
    () => new Map(notationsFor(messageType).map((notation) => [notation, bytes && inNotation(bytes, notation)])),
    [bytes, messageType],
  );
  const options = [...alternatives].map(([notation, alternative]) => {
    const disabled = !alternative && notation !== body.notation;
    const title = disabled ? "These bytes cannot be written that way unchanged." : undefined;
    return { value: notation, label: NOTATION_NAMES[notation], disabled, title };
  });
  const format = body.notation === "hex" ? "hex" : (formatOf(messageType) ?? "");
  return (
    <div className="body-editor">
      <CodeEditor
        text={body.text}
        format={format}
        onChange={(text) => onChange({ ...body, text })}
        onPasteAll={onPasteAll}
      />
      <div className="body-editor-footer row">
        <Segmented
          label="Notation"
          value={body.notation}
          options={options}
          onChange={(next) => onChange(alternatives.get(next) ?? body)}
        />
        {body.text !== "" && (
          <span className="row grow" aria-live="polite">
            <ToneIcon tone={problem ? "warn" : "ok"} />
            {problem ?? `${formatBytes(bytes?.length ?? 0)} of ${messageType}`}
          </span>
        )}
      </div>
    </div>
  );
}

interface CodeEditorProps {
  readonly text: string;
  readonly format: string;
  readonly onChange: (text: string) => void;
  readonly onPasteAll?: (text: string) => void;
}

function CodeEditor({ text, format, onChange, onPasteAll }: CodeEditorProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(undefined);
  const changed = useEffectEvent((typed: string) => typed !== text && onChange(typed));
  const pastedAll = useEffectEvent((pasted: string) => onPasteAll?.(pasted));
  const currentText = useEffectEvent(() => text);

  useEffect(() => {
    const view = new EditorView({
      parent: parent.current!,
      doc: currentText(),
      extensions: [
        languageOf(format),
        lineNumbers(),
        history(),
        bracketMatching(),
        highlightSpecialChars(),
        syntaxHighlighting(classHighlighter),
        placeholder(PROMPTS[format] ?? "The body"),
        // Mod+Enter is left for publishing.
        keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Body", tabindex: "0" }),
        EditorView.updateListener.of((update) => update.docChanged && changed(update.state.doc.toString())),
        EditorView.updateListener.of((update) => isPasteOfAll(update) && pastedAll(update.state.doc.toString())),
      ],
    });
    editor.current = view;
    return () => view.destroy();
  }, [format]);

  useEffect(() => {
    const view = editor.current;
    if (view && view.state.doc.toString() !== text)
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text } });
  }, [text]);

  return <div className="code-editor mono" ref={parent} />;
}

function isPasteOfAll({ transactions, startState: { doc, selection } }: ViewUpdate): boolean {
  const isPaste = transactions.some((transaction) => transaction.isUserEvent("input.paste"));
  return isPaste && selection.main.to - selection.main.from === doc.length;
}

function languageOf(format: string): Extension {
  if (format === "json") return json();
  return format === "xml" ? xml({ autoCloseTags: false }) : [];
}

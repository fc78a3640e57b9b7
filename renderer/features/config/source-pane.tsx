import { xml } from "@codemirror/lang-xml";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorState, type Extension } from "@codemirror/state";
import { Decoration, EditorView, highlightActiveLine, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { useContext, useEffect, useRef, type ReactNode } from "react";
import type { ConfigReport, ConfigFinding, ConfigPlace } from "../../../shared/amps/config-report.ts";
import { Select } from "../../ui/fields.tsx";
import { fileName } from "../../ui/file-name.ts";
import { Pane } from "../../ui/panes.tsx";
import { ShowPlace } from "./places.tsx";

const XML_COLOURS = HighlightStyle.define([
  { tag: [tags.tagName, tags.angleBracket], color: "var(--series-1)" },
  { tag: [tags.attributeName, tags.character], color: "var(--series-4)" },
  { tag: tags.attributeValue, color: "var(--series-3)" },
  { tag: [tags.comment, tags.processingInstruction, tags.documentMeta], color: "var(--text-muted)" },
]);

export function SourcePane({
  report,
  place,
}: {
  readonly report: ConfigReport;
  readonly place?: ConfigPlace;
}): ReactNode {
  const show = useContext(ShowPlace);
  const { file, text } = report.sources.find((source) => source.file === place?.file) ?? report.sources[0];
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);

  useEffect(() => {
    const findings = report.findings.filter((finding) => finding.file === file);
    const editor = new EditorView({
      parent: host.current ?? undefined,
      doc: text,
      extensions: extensionsFor(file, findings),
    });
    view.current = editor;
    return () => editor.destroy();
  }, [file, text, report]);

  useEffect(() => {
    if (!view.current || place?.file !== file) return;
    const { doc } = view.current.state;
    const { from } = doc.line(Math.min(place.line, doc.lines));
    view.current.dispatch({ selection: { anchor: from }, effects: EditorView.scrollIntoView(from, { y: "center" }) });
  }, [file, place, report]);

  const names = report.sources.map((source) => fileName(source.file));
  const options = report.sources.map((source, index) => ({
    value: source.file,
    label: names.indexOf(names[index]) === names.lastIndexOf(names[index]) ? names[index] : source.file,
  }));
  const picker = (
    <Select
      hideLabel
      label="File"
      className="config-file"
      value={file}
      options={options}
      onChange={(next) => show({ file: next, line: 1 })}
    />
  );
  return (
    <Pane title="Source" header={picker}>
      <div ref={host} className="config-source" />
    </Pane>
  );
}

function extensionsFor(file: string, findings: readonly ConfigFinding[]): Extension {
  // Findings come worst first, and a line takes the look of its worst.
  const worst = new Map(findings.toReversed().map((finding) => [finding.line, finding]));
  const marks = EditorView.decorations.compute([], ({ doc }) =>
    Decoration.set(
      Array.from(worst.values(), ({ line, severity, reason }) =>
        Decoration.line({ attributes: { "data-severity": severity, title: `${severity}: ${reason}` } }).range(
          doc.line(Math.min(line, doc.lines)).from,
        ),
      ),
      true,
    ),
  );
  return [
    EditorState.readOnly.of(true),
    EditorView.contentAttributes.of({ "aria-label": `Source of ${fileName(file)}`, tabindex: "0" }),
    EditorView.lineWrapping,
    lineNumbers(),
    highlightActiveLine(),
    xml(),
    syntaxHighlighting(XML_COLOURS),
    marks,
  ];
}

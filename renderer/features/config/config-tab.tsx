import "./config.css";
import { FilePlus, FlaskConical, RefreshCw, Server, Stethoscope, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import { parseVariable, SEVERITIES, type ConfigReport, type ConfigPlace } from "../../../shared/amps/config-report.ts";
import type { ConfigSources } from "../../../shared/contract/config.ts";
import { plural } from "../../../shared/base/format.ts";
import { useConnections } from "../../platform/connections.ts";
import type { TabProps } from "../../platform/feature.ts";
import { desktop } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Banner, EmptyState, StatusLine, type Tone } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { fileName } from "../../ui/file-name.ts";
import { Split, SubTabs, Toolbar } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import { FindingList } from "./finding-list.tsx";
import { InstanceSummaries } from "./instance-summaries.tsx";
import { ShowPlace } from "./places.tsx";
import { Replication } from "./replication.tsx";
import { SourcePane } from "./source-pane.tsx";
import { TopicFatePage } from "./topic-fate.tsx";

type Page = "findings" | "summary" | "replication" | "topic";

function pickConfigFiles(): Promise<string[]> {
  const filters = [
    { name: "AMPS configuration", extensions: ["xml"] },
    { name: "All files", extensions: ["*"] },
  ];
  return desktop.call("dialog.open", { title: "Open server configurations", multiple: true, filters });
}

export function ConfigTab({ params, setParams }: TabProps<ConfigSources>): ReactNode {
  const { files, connectionIds, example } = params;
  const connections = Object.values(useConnections()).filter((connection) => connection !== undefined);
  const [round, setRound] = useState(0);
  const [page, setPage] = useState<Page>("findings");
  const isEmpty = files.length + connectionIds.length === 0 && !example;
  // A restored tab is mounted before its connections are open.
  const open = connections.filter(({ id }) => connectionIds.includes(id)).length;
  // Variables may hold secrets, so they are not saved with the tab.
  const [variables, setVariables] = useState<ConfigSources["variables"]>();
  const sources = { ...params, variables };
  const { result: report, failure } = useWatch("config.check", isEmpty ? undefined : sources, `${round} ${open}`);

  const addFiles = async (): Promise<void> => {
    const picked = await pickConfigFiles();
    if (picked.length > 0) setParams({ files: [...new Set([...files, ...picked])], example: false });
  };
  const adders = (
    <>
      <Button icon={FilePlus} variant={isEmpty ? "primary" : "plain"} onClick={() => attempt(addFiles)}>
        {isEmpty ? "Open files…" : "Add files…"}
      </Button>
      {connections
        .filter(({ id, adminUrl }) => adminUrl && !connectionIds.includes(id))
        .map(({ id, profile }) => (
          <Button
            key={id}
            icon={Server}
            onClick={() => setParams({ connectionIds: [...connectionIds, id], example: false })}
          >
            Read from {profile.name}
          </Button>
        ))}
    </>
  );
  if (isEmpty) {
    const actions = (
      <>
        {adders}
        <Button icon={FlaskConical} onClick={() => setParams({ example: true })}>
          Try an example
        </Button>
      </>
    );
    return (
      <EmptyState icon={Stethoscope} title="Check server configurations" actions={actions}>
        Open the XML file of one instance, or of all that replicate to one another. Their links are validated here,
        without a restart.
      </EmptyState>
    );
  }
  return (
    <div className="fill">
      <Toolbar>
        {example && <SourceChip label="Example pair" onRemove={() => setParams({ example: false })} />}
        {connectionIds.map((id) => (
          <SourceChip
            key={id}
            label={`${connections.find((each) => each.id === id)?.profile.name ?? "Closed connection"} (running)`}
            onRemove={() => setParams({ connectionIds: connectionIds.filter((other) => other !== id) })}
          />
        ))}
        {files.map((file) => (
          <SourceChip
            key={file}
            label={fileName(file)}
            title={file}
            onRemove={() => setParams({ files: files.filter((other) => other !== file) })}
          />
        ))}
        {adders}
        <span className="grow" />
        {files.length > 0 && <VariablesField onApply={setVariables} />}
        <Button icon={RefreshCw} onClick={() => setRound(round + 1)}>
          Check again
        </Button>
      </Toolbar>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      {report ? <Report {...{ report, page, setPage }} sources={sources} /> : <div className="grow" />}
      {report ? (
        <Verdict report={report} />
      ) : (
        <StatusLine tone="neutral" busy={!failure} state={failure ? "not checked" : "checking"} />
      )}
    </div>
  );
}

function VariablesField({ onApply }: { readonly onApply: (variables: ConfigSources["variables"]) => void }): ReactNode {
  const [text, setText] = useState("");
  const [error, setError] = useState<string>();
  const apply = (): void => {
    const variables = text
      .split(";")
      .filter((part) => part.trim())
      .map(parseVariable);
    const understood = variables.filter((variable) => variable !== undefined);
    const isUnderstood = understood.length === variables.length;
    setError(isUnderstood ? undefined : "Write NAME=value; OTHER=value.");
    if (isUnderstood) onApply(understood.length > 0 ? Object.fromEntries(understood) : undefined);
  };
  return (
    <TextField
      mono
      hideLabel
      label="Variables"
      placeholder="NAME=value; …"
      title="Values for the ${NAME} variables in the files"
      value={text}
      error={error}
      onChange={setText}
      onBlur={apply}
      onKeyDown={({ key }) => key === "Enter" && apply()}
    />
  );
}

function SourceChip({ label, title, onRemove }: { label: string; title?: string; onRemove: () => void }): ReactNode {
  return (
    <span className="config-chip" title={title}>
      <span className="truncate">{label}</span>
      <IconButton icon={X} label={`Remove ${label}`} onClick={onRemove} />
    </span>
  );
}

interface ReportProps {
  readonly report: ConfigReport;
  readonly sources: ConfigSources;
  readonly page: Page;
  readonly setPage: (page: Page) => void;
}

function Report({ report, sources, page, setPage }: ReportProps): ReactNode {
  const [place, setPlace] = useState<ConfigPlace | undefined>(report.findings[0]);
  const pages = [
    { value: "findings", label: `Findings (${report.findings.length})` },
    { value: "summary", label: "Summary" },
    { value: "replication", label: "Replication" },
    { value: "topic", label: "What happens to this topic?" },
  ] as const;
  return (
    <ShowPlace value={setPlace}>
      <Split id="config" orientation="horizontal" secondPercent={42}>
        <SubTabs label="Configuration report" tabs={pages} value={page} onChange={setPage}>
          {page === "findings" && <FindingList findings={report.findings} selected={place} />}
          {page === "summary" && <InstanceSummaries instances={report.instances} />}
          {page === "replication" && <Replication report={report} />}
          {page === "topic" && <TopicFatePage report={report} sources={sources} />}
        </SubTabs>
        {report.sources.length > 0 && <SourcePane report={report} place={place} />}
      </Split>
    </ShowPlace>
  );
}

function Verdict({ report: { findings, instances, links } }: { readonly report: ConfigReport }): ReactNode {
  const [errors, warnings, notes] = SEVERITIES.map(
    (each) => findings.filter(({ severity }) => severity === each).length,
  );
  return (
    <StatusLine
      tone={toneOf(errors, warnings)}
      state={errors > 0 ? plural(errors, "error") : "no errors"}
      facts={[
        plural(warnings, "warning"),
        plural(notes, "note"),
        plural(instances.length, "instance"),
        links.length > 0 && plural(links.length, "replication link"),
        "secrets masked",
      ]}
    />
  );
}

function toneOf(errors: number, warnings: number): Tone {
  if (errors > 0) return "danger";
  return warnings > 0 ? "warn" : "ok";
}

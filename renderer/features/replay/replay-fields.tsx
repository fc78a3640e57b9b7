import type { ComponentProps, ReactNode } from "react";
import { namesMessages } from "../../../shared/amps/bookmark.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import { formatTime, nowMicros } from "../../../shared/base/time.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { useTimeZone } from "../../platform/settings.ts";
import { TopicField } from "../../ui/topic-field.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox, Select, TextField } from "../../ui/fields.tsx";
import type { ReadForm, ReplayParams } from "./replay-form.ts";

const STARTS = [
  { value: "start", label: "The start of the log" },
  { value: "now", label: "Now" },
  { value: "time", label: "A time" },
  { value: "bookmark", label: "A bookmark" },
  { value: "range", label: "A range" },
  { value: "sow", label: "The SOW as of a time" },
] as const;

const IF_UNKNOWN = [
  { value: "now", label: "Start from now" },
  { value: "epoch", label: "Start from the beginning" },
  { value: "fail", label: "Fail" },
] as const;

const QUARTER_HOUR_MICROS = 15 * 60 * 1_000_000;

interface FormProps {
  readonly params: ReplayParams;
  readonly setParams: (patch: Partial<ReplayParams>) => void;
  readonly form: ReadForm;
}

interface ReplayFieldsProps extends FormProps {
  readonly connection: ConnectionInfo;
  /** Mistakes are pointed out only once the operator has tried to start. */
  readonly showsErrors: boolean;
  readonly onStart: (patch?: Partial<ReplayParams>) => void;
  /** The buttons. */
  readonly children: ReactNode;
}

export function ReplayFields({
  params,
  setParams,
  form,
  connection,
  showsErrors,
  onStart,
  children,
}: ReplayFieldsProps): ReactNode {
  const zone = useTimeZone();
  const { from, isDurable } = params;
  const bind = (name: keyof ReadForm["errors"]): Omit<ComponentProps<typeof TextField>, "label"> => ({
    className: `replay-${name}`,
    value: params[name],
    error: showsErrors ? form.errors[name] : undefined,
    hint: form.echoes[name],
    onChange: (text) => setParams({ [name]: text }),
  });
  const field = (name: keyof ReadForm["errors"], label: string, more: object = {}): ReactNode => (
    <TextField mono label={label} {...bind(name)} {...more} />
  );
  const chooseStart = (next: ReplayParams["from"]): void => {
    const aWhileAgo = formatTime(nowMicros() - QUARTER_HOUR_MICROS, zone, { precision: "seconds" }).slice(0, 19);
    setParams({ from: next, time: params.time || aWhileAgo, rangeBegin: params.rangeBegin || aWhileAgo });
  };
  const chooseDurable = (checked: boolean): void =>
    setParams({ isDurable: checked, storeName: params.storeName || fileNamePart(params.topic).slice(0, 60) });

  return (
    <form
      className="replay-form"
      aria-label="Replay settings"
      onSubmit={(event) => {
        event.preventDefault();
        onStart();
      }}
    >
      <div className="replay-row">
        <TopicField connectionId={connection.id} autoFocus={!params.topic} label="Topic" {...bind("topic")} />
        {field("messageType", "Message type", { placeholder: connection.messageType })}
        <Select label="From" options={STARTS} value={from} onChange={chooseStart} />
        {(from === "time" || from === "sow") && field("time", `Time (${zone})`)}
        {from === "bookmark" && field("bookmark", "Bookmark, list or range", { placeholder: "such as 7|42|" })}
        {from === "range" && field("rangeBegin", `Begin: time (${zone}) or bookmark`)}
        {from === "range" && field("rangeEnd", "End: time, bookmark or now")}
        {from !== "sow" &&
          field("rate", "Rate", {
            placeholder: "full speed",
            title: "Messages a second (100), bytes a second (500KB) or a multiple of the original pace (2X)",
          })}
      </div>
      <div className="replay-row">
        <div className="replay-filter">
          <FilterBox
            value={params.filter}
            onChange={(filter) => setParams({ filter })}
            onApply={(filter) => onStart({ filter })}
            live={from !== "sow"}
          />
        </div>
        {from !== "sow" && <Checkbox label="Durable" checked={isDurable} onChange={chooseDurable} />}
        {from !== "sow" && isDurable && (
          <>
            {field("storeName", "Store name", {
              hideLabel: true,
              placeholder: "store name",
              title: "The store that keeps this replay's place",
            })}
            <Checkbox label="Discard by hand" checked={params.byHand} onChange={(byHand) => setParams({ byHand })} />
          </>
        )}
        {children}
      </div>
    </form>
  );
}

/** The two things that AMPS does without a word. */
export function SilentFallbackWarning({
  params,
  setParams,
  form,
  resumedAt,
}: FormProps & { readonly resumedAt?: string }): ReactNode {
  if (params.from === "sow") {
    return (
      <Banner tone="info">
        Only a topic that keeps history can answer for a past time. Any other silently answers with the present.
      </Banner>
    );
  }
  if (params.from !== "bookmark" && !namesMessages(resumedAt ?? form.bookmark ?? "")) return null;
  const choice = (
    <Select
      className="replay-unknown"
      label="If it is unknown"
      options={IF_UNKNOWN}
      value={params.ifUnknown}
      onChange={(ifUnknown) => setParams({ ifUnknown })}
    />
  );
  return (
    <Banner tone={params.ifUnknown === "now" ? "warn" : "info"} actions={choice}>
      If the server does not have this bookmark, it silently means “now”, and what came before is skipped.
    </Banner>
  );
}

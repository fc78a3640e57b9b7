import { useState, type ReactNode } from "react";
import { LOG_LEVELS, type LogLevel, type LogQuery } from "../../../shared/amps/server-log.ts";
import { formatTime, type Micros } from "../../../shared/base/time.ts";
import { MAX_LOG_SEARCH_CHARS } from "../../../shared/contract/logs.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Chip } from "../../ui/chip.tsx";
import { Select, TextField } from "../../ui/fields.tsx";

const [LEAST, ...OTHER_LEVELS] = LOG_LEVELS;
const LEVEL_OPTIONS = [
  { value: LEAST, label: "All levels" },
  ...OTHER_LEVELS.map((level) => ({ value: level, label: `${level} and above` })),
];

interface QueryControlsProps {
  readonly query: LogQuery;
  readonly onChange: (patch: LogQuery) => void;
}

/** All that decides which entries are listed, for a toolbar. */
export function QueryControls({ query, onChange }: QueryControlsProps): ReactNode {
  const { from, to, client, level = LEAST, text = "" } = query;
  const zone = useTimeZone();
  const [typed, setTyped] = useState<string>();
  const apply = (next: string | undefined): void => {
    if (next !== undefined && next !== text) onChange({ text: next || undefined });
    setTyped(undefined);
  };
  const clock = (time: Micros | undefined, otherwise: string): string =>
    time === undefined ? otherwise : formatTime(time, zone, { date: false, precision: "seconds" });
  return (
    <>
      <TextField
        className="log-search"
        label="Search the log"
        hideLabel
        type="search"
        placeholder="Only entries with this text"
        maxLength={MAX_LOG_SEARCH_CHARS}
        value={typed ?? text}
        onChange={(next) => (next === "" ? apply(next) : setTyped(next))}
        onBlur={() => apply(typed)}
        onKeyDown={(event) => event.key === "Enter" && apply(typed)}
      />
      <Select<LogLevel>
        label="Level"
        hideLabel
        options={LEVEL_OPTIONS}
        value={level}
        onChange={(chosen) => onChange({ level: chosen === LEAST ? undefined : chosen })}
      />
      {client !== undefined && <Chip label={`Client ${client}`} onClear={() => onChange({ client: undefined })} />}
      {(from ?? to) !== undefined && (
        <Chip
          label={`${clock(from, "The start")} to ${clock(to, "the end")}`}
          onClear={() => onChange({ from: undefined, to: undefined })}
        />
      )}
    </>
  );
}

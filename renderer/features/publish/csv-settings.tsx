import type { ReactNode } from "react";
import {
  CSV_TYPES,
  SEPARATORS,
  separatorName,
  type CsvColumn,
  type CsvReading,
  type CsvType,
} from "../../../shared/contract/csv-choices.ts";
import type { CsvOptions } from "../../../shared/contract/csv-options.ts";
import { Select, TextField } from "../../ui/fields.tsx";
import { SmallTable } from "../../ui/small-table.tsx";

interface CsvProps {
  readonly options: CsvOptions;
  /** How the file was last read, if that got as far as its columns. */
  readonly reading: CsvReading | undefined;
  readonly onChange: (options: CsvOptions) => void;
}

const AUTO = "auto";
const MAX_COLUMNS_SHOWN = 500;
const TYPE_NAMES: Record<CsvColumn["type"], string> = {
  text: "Text",
  number: "Number",
  boolean: "True or false",
  json: "JSON",
  "as-exported": "As exported",
  unsettled: "Ambiguous",
};

function automatic(found: string | undefined): { value: typeof AUTO; label: string } {
  return { value: AUTO, label: found ? `${found} (automatic)` : "Automatic" };
}

function capitalised(word: string): string {
  return word[0].toUpperCase() + word.slice(1);
}

/** How the file as a whole is read. */
export function CsvSettings({ options, reading, onChange }: CsvProps): ReactNode {
  // These may change the columns' names, and a type for a column that is gone would be refused.
  const changeLayout = (change: CsvOptions): void => onChange({ ...options, ...change, types: undefined });
  const foundSeparator = reading && !options.separator ? capitalised(separatorName(reading.separator)) : undefined;
  const foundMark = reading && !options.decimalMark ? capitalised(reading.decimalMark) : undefined;
  const isUnsettled = reading?.columns.some(({ type }) => type === "unsettled");
  return (
    <div className="publish-fields publish-csv-settings" role="group" aria-label="CSV">
      <Select
        label="Written by"
        value={options.dialect ?? "plain"}
        options={[
          { value: "plain", label: "Any program" },
          { value: "ammeter", label: "Ammeter" },
        ]}
        onChange={(dialect) => changeLayout({ dialect: dialect === "ammeter" ? dialect : undefined })}
      />
      <Select<string>
        label="Separator"
        value={options.separator ?? AUTO}
        options={[
          automatic(foundSeparator),
          ...Array.from(SEPARATORS, ([name, value]) => ({ value, label: capitalised(name) })),
          { value: " ", label: "Space" },
        ]}
        onChange={(separator) => changeLayout({ separator: separator === AUTO ? undefined : separator })}
      />
      <TextField
        label="Header line"
        inputMode="numeric"
        placeholder={automatic(reading && String(reading.headerLine)).label}
        value={String(options.headerLine ?? "")}
        onChange={(text) => changeLayout({ headerLine: Number(text.replace(/\D/g, "").slice(0, 9)) || undefined })}
      />
      <Select
        label="Decimal mark"
        value={options.decimalMark ?? AUTO}
        disabled={options.dialect === "ammeter"}
        options={[
          automatic(isUnsettled ? undefined : foundMark),
          { value: "point", label: "Point: 1,234.5" },
          { value: "comma", label: "Comma: 1.234,5" },
        ]}
        onChange={(mark) => onChange({ ...options, decimalMark: mark === AUTO ? undefined : mark })}
      />
    </div>
  );
}

/** Each column with its first value, and its type to change. */
export function CsvColumns({ options, reading, onChange }: CsvProps): ReactNode {
  if (!reading) return undefined;
  const { types = [] } = options;
  const setType = (column: string, type: CsvType | typeof AUTO): void => {
    const others = types.filter((each) => each.column !== column);
    onChange({ ...options, types: type === AUTO ? others : [...others, { column, type }] });
  };
  const typeCell = ({ name, type }: CsvColumn): ReactNode => {
    const given = types.find(({ column }) => column === name)?.type;
    const found = automatic(given ? undefined : TYPE_NAMES[type]);
    return (
      <Select
        label={`Type of ${name}`}
        hideLabel
        className={type === "unsettled" ? "unsettled" : undefined}
        value={given ?? AUTO}
        options={[
          type === "unsettled" && !given ? { value: AUTO, label: TYPE_NAMES[type] } : found,
          ...CSV_TYPES.map((value) => ({ value, label: TYPE_NAMES[value] })),
        ]}
        onChange={(chosen) => setType(name, chosen)}
      />
    );
  };
  const isCut = reading.columns.length > MAX_COLUMNS_SHOWN;
  return (
    <section className="publish-csv-columns scroll" aria-label="Columns">
      <SmallTable
        className="publish-samples"
        rows={reading.columns}
        maxRows={MAX_COLUMNS_SHOWN}
        columns={[
          {
            heading: isCut ? `The first ${MAX_COLUMNS_SHOWN} columns` : "Column",
            kind: "name",
            className: "truncate",
            tooltip: ({ name }) => name,
            cell: ({ name }) => name,
          },
          {
            heading: "First value",
            className: "mono truncate",
            tooltip: ({ example }) => example,
            cell: ({ example }) => example,
          },
          { heading: "Type", width: 200, cell: typeCell },
        ]}
      />
    </section>
  );
}

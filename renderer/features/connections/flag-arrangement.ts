import { AmmeterError } from "../../../shared/base/errors.ts";
import { MAX_SORT_COLUMNS, type Arrangement } from "../../../shared/contract/arrangement.ts";
import type { LaunchFlags } from "../../../shared/contract/launch-flags.ts";
import type { SortColumn } from "../../../shared/contract/table.ts";
import { columnOfSteps } from "../../../shared/message-types/columns.ts";

/** Undefined if the flags ask nothing of the rows. */
export function arrangementOf({ where, sort }: LaunchFlags): Arrangement | undefined {
  const arrangement: Arrangement = {};
  if (where !== undefined) arrangement.where = where.trim();
  if (sort !== undefined) arrangement.sort = parseSort(sort);
  return Object.keys(arrangement).length > 0 ? arrangement : undefined;
}

function parseSort(text: string): SortColumn[] {
  const columns = text.split(",").map((item) => {
    const [, sign, path] = /^([+-]?)\/?(.*)$/s.exec(item.trim())!;
    if (path === "")
      throw new AmmeterError("usage", `--sort takes fields, as in --sort=-px,id. It was given "${text}".`);
    const { id } = columnOfSteps(path.split("/").map((name) => ({ name, repeat: 0 })));
    return { columnId: id, descending: sign === "-" };
  });
  if (columns.length > MAX_SORT_COLUMNS)
    throw new AmmeterError("usage", `--sort takes up to ${MAX_SORT_COLUMNS} fields.`);
  return columns;
}

import type { GridColumn } from "../../../shared/contract/table.ts";

/** As its header reads, such as `54 Side`. */
export function columnTitle({ name, hint }: GridColumn): string {
  return hint ? `${name} ${hint}` : name;
}

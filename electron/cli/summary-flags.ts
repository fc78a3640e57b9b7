import { type Command, InvalidArgumentError } from "commander";
import { messageOf } from "../../shared/base/errors.ts";
import { COUNT, parseAggregates, parseGroupBy, type Aggregate } from "../../shared/contract/summary-terms.ts";
import type { SummaryRequest } from "../../shared/contract/summary.ts";
import { usageError } from "./flags.ts";

export interface SummaryFlags {
  readonly groupBy?: string[];
  readonly aggregate?: Aggregate[];
}

export function addSummaryFlags(command: Command): Command {
  return command
    .option("--group-by <fields>", "print a row for each group, such as desk,side", asArgument(parseGroupBy))
    .option("--aggregate <list>", "such as 'count,sum(qty),avg(px)' (default: count)", asArgument(parseAggregates));
}

/** Undefined if the flags ask for no summary. */
export function summaryOf({ groupBy, aggregate }: SummaryFlags): SummaryRequest | undefined {
  if (!groupBy && !aggregate) return undefined;
  const request = { groupBy: groupBy ?? [], aggregates: aggregate ?? [COUNT] };
  const clash = request.aggregates.find(({ name }) => request.groupBy.includes(`/${name}`));
  if (clash) throw usageError(`Two columns would be named ${clash.name}. Write the aggregate as count(*).`);
  return request;
}

/** A flag that is given twice adds to its list. */
function asArgument<Item>(parse: (text: string) => Item[]): (text: string) => Item[] {
  const given: string[] = [];
  return (text) => {
    given.push(text);
    try {
      return parse(given.join(","));
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

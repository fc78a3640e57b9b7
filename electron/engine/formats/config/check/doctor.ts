import type { ConfigReport } from "../../../../../shared/amps/config-report.ts";
import { word } from "../element.ts";
import { ConfigFindings, placeOf } from "../findings.ts";
import { loadInstances } from "../load-instances.ts";
import type { ConfigInput } from "../read/load.ts";
import { checkInstanceNames, checkLink } from "./replication/check-links.ts";
import { findLinks } from "./replication/links.ts";
import { checkSender } from "./replication/sender.ts";
import { checkActions } from "./rules/actions.ts";
import { checkExpressions } from "./rules/expressions.ts";
import { checkGeneral } from "./rules/general.ts";
import { checkSow } from "./rules/sow.ts";
import { checkTransports } from "./rules/transports.ts";
import { maskSource } from "../secrets.ts";
import { summarize, summarizeRule } from "./summary.ts";

const INSTANCE_CHECKS = [checkGeneral, checkTransports, checkSow, checkExpressions, checkActions, checkSender];

/** Checks each configuration alone, then the replication links among them. */
export async function checkConfigs(inputs: readonly ConfigInput[]): Promise<ConfigReport> {
  const findings = new ConfigFindings();
  const sources = new Map<string, string>();
  const instances = await loadInstances(inputs, findings, sources);
  for (const instance of instances) {
    for (const check of INSTANCE_CHECKS) check(instance, findings);
  }
  checkInstanceNames(instances, findings);
  const links = findLinks(instances);
  return {
    instances: instances.map(summarize),
    links: links.map((link) => ({
      ...placeOf(link.destination.element),
      from: instances.indexOf(link.from),
      to: link.to && instances.indexOf(link.to),
      name: link.destination.name,
      group: link.destination.group,
      syncType: word(link.destination.element, "SyncType"),
      topics: link.destination.topics.map(summarizeRule),
      ...checkLink(link, links, findings),
    })),
    findings: findings.sorted([...sources.keys()]),
    sources: [...sources].map(([file, text]) => ({ file, text: maskSource(text) })),
  };
}

import { resolve } from "node:path";
import { ConfigFindings } from "./findings.ts";
import { readInstanceConfig, type Instance } from "./instance.ts";
import { conform } from "./read/conform.ts";
import { ConfigLoader, type ConfigInput } from "./read/load.ts";

/** Reads configurations. One that cannot be read leaves a finding and no instance. */
export async function loadInstances(
  inputs: readonly ConfigInput[],
  findings = new ConfigFindings(),
  sources = new Map<string, string>(),
): Promise<Instance[]> {
  const instances: Instance[] = [];
  for (const input of new Map(inputs.map((each) => [resolve(each.file), each])).values()) {
    const config = await new ConfigLoader(input, findings, sources).load();
    if (!config) continue;
    await conform(config, findings);
    instances.push(await readInstanceConfig(config));
  }
  return instances;
}

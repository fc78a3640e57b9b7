import { InvalidArgumentError, type Command } from "commander";
import {
  parseVariable,
  SEVERITIES,
  type ConfigReport,
  type ConfigFinding,
  type InstanceSummary,
} from "../../../shared/amps/config-report.ts";
import { plural } from "../../../shared/base/format.ts";
import { checkJob } from "../../engine/formats/config/check/jobs.ts";
import { runPrintingJob } from "../run-job.ts";
import { output, report, terminalText } from "../terminal.ts";

export function define(command: Command): void {
  command
    .command("check")
    .description("Check server configurations, and the replication links among them. Exits 1 if there is an error")
    .argument("<file...>")
    .option("--json", "print the instances and findings as one JSON object")
    .option("-D, --define <NAME=value>", "the value of a ${NAME} in the files; may be repeated", addVariable)
    .action(async (files: string[], flags: { json?: boolean; define?: Record<string, string> }) => {
      const job = checkJob(() => files.map((file) => ({ file, variables: flags.define })), "whole");
      const { instances, findings } = await runPrintingJob(job, "file");
      if (flags.json) output.line(JSON.stringify(asJson({ instances, findings }), null, 2));
      else for (const line of findings.flatMap(describe)) output.line(terminalText(line).replace(/\s*\n\s*/g, " "));
      await output.drained();
      const counts = SEVERITIES.map((each) =>
        plural(findings.filter(({ severity }) => severity === each).length, each),
      );
      report(`${plural(instances.length, "instance")}: ${counts.join(", ")}.`);
      if (findings.some(({ severity }) => severity === "error")) process.exitCode = 1;
    });
}

function addVariable(text: string, earlier: Record<string, string> | undefined): Record<string, string> {
  const variable = parseVariable(text);
  if (!variable) throw new InvalidArgumentError("It must be NAME=value.");
  return { ...earlier, [variable[0]]: variable[1] };
}

/** The compiler style, which editors and CI logs turn into links. */
function describe({ file, line, severity, code, reason, fix, related }: ConfigFinding): string[] {
  const lines = [`${file}:${line}: ${severity}: ${reason} [${code}]`, `    fix: ${fix}`];
  return related ? [...lines, `    see: ${related.file}:${related.line}`] : lines;
}

function asJson({ instances, findings }: Pick<ConfigReport, "instances" | "findings">): object {
  return {
    instances: instances.map(instanceAsJson),
    findings: findings.map(({ severity, code, file, line, reason, fix }) => ({
      severity,
      code,
      file,
      line,
      message: `${reason} ${fix}`,
    })),
  };
}

function instanceAsJson({ file, name, transports, entries }: InstanceSummary): object {
  const namesOf = (wanted: string): string[] =>
    entries.filter(({ kind }) => kind === wanted).map((entry) => entry.name);
  return {
    file,
    name: name ?? null,
    transports: transports.map((transport) => ({
      name: transport.name ?? null,
      type: transport.type ?? null,
      port: transport.port ?? null,
      protocol: transport.protocol ?? null,
    })),
    sowTopics: namesOf("topic"),
    queues: namesOf("queue"),
    views: namesOf("view"),
  };
}

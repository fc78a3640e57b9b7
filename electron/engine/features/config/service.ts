import type { configCalls, ConfigSources } from "../../../../shared/contract/config.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import type { JobStatus } from "../../../../shared/contract/jobs.ts";
import type { CallContext, Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import type { JobContext, JobSpec } from "../../base/jobs/job.ts";
import { follow } from "../../base/jobs/jobs.ts";
import { exampleInputs } from "./example.ts";
import type { ConfigInput } from "../../formats/config/read/load.ts";
import { checkJob, fateJob } from "../../formats/config/check/jobs.ts";

export function configService({ connections, jobs }: Engine): Handlers<typeof configCalls> {
  /** A server that cannot be read becomes a finding, so that the other sources are still checked. */
  const fromServer = async (connectionId: string, signal: AbortSignal): Promise<ConfigInput> => {
    let file = "A closed connection";
    try {
      const connection = connections.get(connectionId);
      file = `${connection.profile.name} (running)`;
      if (connection.link.status === "connecting") await connection.ready(signal);
      const admin = connection.requireAdmin();
      file = `${admin.url}/amps/instance/config.xml`;
      return { file, bytes: await admin.bytes({ kind: "config" }, signal) };
    } catch (error) {
      return { file, failure: toFailure(error) };
    }
  };
  const inputsOf = async (
    { files, connectionIds, example, variables }: ConfigSources,
    { signal, report }: JobContext,
  ): Promise<ConfigInput[]> => {
    if (connectionIds.length > 0) report({ done: 0, unit: "configurations", waitingFor: "the admin interface" });
    return [
      ...(await Promise.all(connectionIds.map((id) => fromServer(id, signal)))),
      ...files.map((file) => ({ file, variables })),
      ...(example ? exampleInputs() : []),
    ];
  };
  /** Nobody else can be shown the result, so the job ends with its tab. */
  const whileWanted = <Result>(
    spec: JobSpec<Result>,
    id: string | undefined,
    caller: CallContext<JobStatus>,
  ): Promise<Result> => {
    const job = jobs.start(spec, id);
    caller.signal.addEventListener("abort", () => job.stop());
    return follow(job, caller);
  };
  return {
    "config.check": ({ jobId, ...sources }, caller) =>
      whileWanted(
        checkJob((context) => inputsOf(sources, context), "short"),
        jobId,
        caller,
      ),
    "config.fate": ({ topic, messageType, jobId, ...sources }, caller) =>
      whileWanted(
        fateJob((context) => inputsOf(sources, context), { name: topic, messageType }),
        jobId,
        caller,
      ),
  };
}

import type { adminActionCalls, AdminServer } from "../../../../shared/contract/admin-actions.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Engine } from "../../engine.ts";
import type { Admin } from "../../server/admin/admin.ts";
import { readInstance } from "../../server/admin/statistics.ts";
import { requireTargets } from "../../server/admin/targets.ts";
import { adminAction, requireChange } from "../../server/writer/administer.ts";
import { adminHost } from "../../server/writer/host.ts";
import { Writer } from "../../server/writer/writer.ts";
import { adminActionJob } from "./action-job.ts";

export function adminActionService({ connections, gate, jobs, profiles }: Engine): Handlers<typeof adminActionCalls> {
  async function reach({ profileId, adminUrl, connectionId }: AdminServer): Promise<{ admin: Admin; writer: Writer }> {
    const connection = connectionId === undefined ? undefined : connections.get(connectionId);
    const admin = await connections.adminAt(profileId, adminUrl);
    const isReadOnly = (): boolean => connection?.readOnly || connections.isReadOnly(profileId);
    return { admin, writer: new Writer(gate, adminHost(admin.url, isReadOnly, profiles.get(profileId))) };
  }

  return {
    async "admin.lookUp"({ server, ...request }, { signal }) {
      const { admin, writer } = await reach(server);
      await writer.requireWritable(adminAction(request));
      const instance = await readInstance(admin, signal);
      const targets = requireTargets(instance, admin.url, request);
      if (targets.length === 1) requireChange(request.verb, targets[0]);
      return { instanceName: instance.name, targets };
    },
    async "admin.act"({ server, jobId, reason, ...request }, caller) {
      const { admin, writer } = await reach(server);
      return jobs.answer(adminActionJob(writer.because(reason), admin, request), jobId, caller);
    },
  };
}

import { ADMIN_WORDS } from "../../../../shared/amps/admin-actions.ts";
import type { Outcome } from "../../../../shared/contract/writes.ts";
import type { JobSpec } from "../../base/jobs/job.ts";
import type { Admin } from "../../server/admin/admin.ts";
import type { AdminControl, AdminRequest } from "../../server/writer/administer.ts";
import { asStep } from "../../server/writer/control.ts";
import { endingOf } from "../../server/writer/outcomes.ts";
import type { Writer } from "../../server/writer/writer.ts";

export function adminActionJob(
  writer: Writer,
  admin: Admin,
  request: AdminRequest,
  onTarget?: AdminControl["onTarget"],
): JobSpec<Outcome> {
  return {
    kind: "admin",
    title: `${ADMIN_WORDS[request.verb].verb} ${request.name} on ${admin.url}`,
    run: (context) =>
      writer.administer(admin, request, { ...asStep(context, { unit: "actions", total: 1 }), onTarget }),
    ending: (outcome) => endingOf(outcome, () => undefined),
  };
}

import fc from "fast-check";
import { ADMIN_VERBS } from "../../../shared/amps/admin-actions.ts";
import { watchAdminAction } from "../judge/admin-actions.ts";
import { clock } from "../machine/clock.ts";
import { CONNECTION, PROFILE } from "../operator.ts";
import { WORKER } from "../worker-client.ts";
import { outcomesOf, type Step } from "./step.ts";
import { thinkMs } from "./writes.ts";

/** What befalls the request for the action itself. */
export const adminMishap = fc.constantFrom(undefined, undefined, "cut-before", "cut-after", "ignored", "denied");

export const adminSteps: Record<string, Step> = {
  administer: {
    weight: 5,
    lane: "desk",
    args: { verb: fc.constantFrom(...ADMIN_VERBS), mishap: adminMishap, comesBack: fc.boolean(), thinkMs },
    reaches: ADMIN_VERBS.flatMap(outcomesOf),
    async run(world, { verb, mishap, comesBack, thinkMs }) {
      const { call } = world.operator;
      const site = world.current;
      const server = { profileId: PROFILE, adminUrl: site.profileAddress.adminUrl, connectionId: CONNECTION };
      const name = verb === "disconnect" ? WORKER : site.link.destination.name;
      if (verb === "disconnect") site.worker.start({ takes: false, comesBack });
      else site.link.setSyncType(verb === "upgrade" ? "async" : "sync");
      const { targets } = await call("admin.lookUp", { server, verb, name });
      await clock.sleep(thinkMs);
      site.adminMishap = mishap;
      const [{ key }] = targets;
      await watchAdminAction(world, { site, verb, key }, () => call("admin.act", { server, verb, name, key }));
    },
  },
};

import { profileSchema, type ProfileInput, type Secrets } from "../../shared/contract/profile.ts";
import { bareEngine } from "./bare-engine.ts";

/** What Test connection shows: `steps` as its headings read, and `text` with all the details. */
export async function testSteps(settings: Partial<ProfileInput>, secrets: Secrets = {}) {
  const profile = profileSchema.parse({ id: "tested", name: "Tested", ...settings });
  const steps = await bareEngine().call("connection.test", { profile, secrets });
  return {
    steps: steps.map(({ step, ok }) => (ok ? step : `${step} failed`)),
    text: steps.map(({ detail }) => detail).join("\n"),
  };
}

import { messageOf } from "../../../../shared/base/errors.ts";
import { plural } from "../../../../shared/base/format.ts";
import { dial, type Route } from "../../../amps/transport/dialer.ts";
import { ConnectionError, RouteError } from "../../../amps/transport/errors.ts";
import { firstToken } from "../../../amps/transport/kerberos/tokens.ts";
import { within } from "../../../amps/transport/deferred.ts";
import type { StepReporter } from "../link/test-logon.ts";
import type { ProfileEndpoint } from "./endpoint.ts";
import { readCas } from "./tls-files.ts";

/** Longer than a route waits for its own logon, so that it is the one to say what failed. */
const STEP_TIMEOUT_MS = 35_000;
const NAMED_FILES = 3;

/** Tries what a logon to this address rests on: its route, its authorities and its ticket. Resolves to whether all held. */
export async function testReach(
  endpoint: ProfileEndpoint,
  report: StepReporter,
  signal: AbortSignal,
): Promise<boolean> {
  const { route, principal, profile } = endpoint;
  let hasHeld = true;
  const step = async (name: string, attempt: () => string | Promise<string>): Promise<void> => {
    try {
      report({ step: name, ok: true, detail: await attempt() });
    } catch (error) {
      hasHeld = false;
      report({ step: name, ok: false, detail: messageOf(error) });
    }
  };
  if (route) await step(profile.ssh ? "SSH" : "Proxy", () => tryRoute(route, endpoint, signal));
  const { verify, caFolder } = profile.tls;
  const usesTls = endpoint.isTls || /^https:/i.test(endpoint.adminUrl);
  if (usesTls && verify && caFolder) await step("CA folder", () => describeCas(endpoint));
  if (principal) {
    await step("Kerberos", async () => {
      await within(firstToken(principal, "kerberos"), { timeoutMs: STEP_TIMEOUT_MS, signal }, "the Kerberos KDC");
      return `You have a ticket for ${principal}.`;
    });
  }
  return hasHeld;
}

async function tryRoute(
  route: Route,
  { destination, farAddress }: ProfileEndpoint,
  signal: AbortSignal,
): Promise<string> {
  try {
    (await dial(destination, farAddress, { route, signal, timeoutMs: STEP_TIMEOUT_MS })).destroy();
    return `${farAddress} is reached through ${route.name}.`;
  } catch (error) {
    // That the server behind it is down is for the next step to report.
    const isFarEnd = error instanceof ConnectionError && !(error instanceof RouteError) && error.code !== "timed-out";
    if (isFarEnd) return `Got as far as ${route.name}.`;
    throw error;
  }
}

function describeCas({ profile: { tls } }: ProfileEndpoint): string {
  const { pems, skipped } = readCas(tls);
  const named = `${skipped.slice(0, NAMED_FILES).join(", ")}${skipped.length > NAMED_FILES ? ", …" : ""}`;
  const caveat =
    skipped.length > 0 ? ` No certificate could be read from ${plural(skipped.length, "other")}: ${named}` : "";
  return `Only the authorities in ${plural(pems.length, "file")} are trusted.${caveat}`;
}

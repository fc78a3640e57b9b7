import { toFailure } from "../../../../shared/base/errors.ts";
import { ExponentialDelay, type DelayStrategy, type ServerChooser } from "../../../amps/client/failover.ts";
import type { ProfileEndpoint } from "../connection/endpoint.ts";

/** An operator is watching, so the longest wait is shorter than the library's. */
const MAX_DELAY_MS = 5000;
const STEADY_LINK_MS = 2000;
/** A port may open before its server is ready. But a silent close may also be a wrong password, which can lock an account. */
const SILENT_LOGON_TRIES = { withUser: 2, withoutUser: 5 };
const PASSING_FAULTS = ["connection-refused", "timed-out", "disconnected", "truncated", "kerberos-no-kdc"];

/** Goes round a profile's addresses, and stops once none is left that another try could help. */
export class ProfileChooser implements ServerChooser {
  #index = 0;
  #hasLoggedOn = false;
  readonly #failures = new Map<ProfileEndpoint, number>();
  readonly #hopeless = new Set<ProfileEndpoint>();

  constructor(private readonly endpoints: readonly ProfileEndpoint[]) {}

  get endpoint(): ProfileEndpoint {
    return this.endpoints[this.#index];
  }

  currentUri(): string | undefined {
    return this.#hopeless.has(this.endpoint) ? undefined : this.endpoint.secretUri();
  }

  reportFailure(error: Error): void {
    const { endpoint, endpoints } = this;
    const { code } = toFailure(error);
    if (code === "invalid-message-type" && endpoint.leaveTypeOut()) return;
    // The other addresses would refuse it too, and each refusal counts against the account.
    if (code === "authentication" && endpoint.hasUser && !endpoint.hasPassword)
      for (const each of endpoints) this.#hopeless.add(each);
    if (code === "disconnected" && !this.#hasLoggedOn)
      this.#failures.set(endpoint, (this.#failures.get(endpoint) ?? 0) + 1);
    const tries = endpoint.hasUser ? SILENT_LOGON_TRIES.withUser : SILENT_LOGON_TRIES.withoutUser;
    if (!PASSING_FAULTS.includes(code) || this.#failures.get(endpoint) === tries) this.#hopeless.add(endpoint);
    if (this.#hopeless.size === endpoints.length) return;
    do this.#index = (this.#index + 1) % endpoints.length;
    while (this.#hopeless.has(this.endpoint));
  }

  reportSuccess(): void {
    this.#hasLoggedOn = true;
    this.#failures.clear();
    this.#hopeless.clear();
  }
}

/** Keeps a connection's other clients on the address of its main one, and ends them when that gives up. */
export class FollowingChooser implements ServerChooser {
  #isHopeless = false;

  constructor(private readonly leaderUri: () => string | undefined) {}

  currentUri(): string | undefined {
    return this.#isHopeless ? undefined : this.leaderUri();
  }

  reportFailure(error: Error): void {
    this.#isHopeless = !PASSING_FAULTS.includes(toFailure(error).code);
  }

  reportSuccess(): void {}
}

/** Back-off that a link must last a while to reset, or a server that drops each one at once would be hammered. */
export class SteadyDelay implements DelayStrategy {
  readonly #delay = new ExponentialDelay({ maxMs: MAX_DELAY_MS });
  #upSinceMs: number | undefined;

  delayMs(uri: string): number {
    if (this.#upSinceMs !== undefined && performance.now() - this.#upSinceMs > STEADY_LINK_MS) this.#delay.reset();
    this.#upSinceMs = undefined;
    return this.#delay.delayMs(uri);
  }

  reset(): void {
    this.#upSinceMs = performance.now();
  }
}

import type { Duplex } from "node:stream";
import type { ReachSettings, Secrets } from "../../../../shared/contract/profile.ts";
import type { Destination, Route } from "../../../amps/transport/dialer.ts";
import { RouteError } from "../../../amps/transport/errors.ts";
import { SocksRoute } from "../../../amps/transport/socks-route.ts";
import { SshRoute } from "../../../amps/transport/ssh/ssh-route.ts";

const REFUSAL_KEPT_MS = 5 * 60_000;

/** Polls and tabs that each tried a refused logon again would lock the account, or get this machine banned. */
export class CarefulRoute implements Route {
  readonly name: string | undefined;
  #refusal: { readonly error: RouteError; readonly atMs: number } | undefined;
  /** Until one has got through, each waits for the one before it. */
  #turn: Promise<unknown> | undefined = Promise.resolve();

  constructor(
    private readonly route: Route,
    /** Its tunnels share one logon, so they need not take turns. */
    isShared: boolean,
  ) {
    this.name = route.name;
    if (isShared) this.#turn = undefined;
  }

  open(destination: Destination, signal: AbortSignal): Promise<Duplex> {
    if (!this.#turn) return this.#open(destination, signal);
    const opening = this.#turn.then(() => this.#open(destination, signal));
    this.#turn = opening.then(
      () => (this.#turn = undefined),
      () => {},
    );
    return opening;
  }

  tryAgain(): void {
    this.#refusal = undefined;
  }

  async #open(destination: Destination, signal: AbortSignal): Promise<Duplex> {
    signal.throwIfAborted();
    if (this.#refusal && performance.now() - this.#refusal.atMs < REFUSAL_KEPT_MS) throw this.#refusal.error;
    try {
      return await this.route.open(destination, signal);
    } catch (error) {
      const isRefusal = error instanceof RouteError && error.code !== "connection-refused" && "host" in destination;
      if (isRefusal) this.#refusal = { error, atMs: performance.now() };
      throw error;
    }
  }
}

const routes = new Map<string, { readonly settings: string; readonly route: CarefulRoute }>();

/** The way that these settings name, or none for a direct one. All who go one way get one route, and so one SSH logon. */
export function routeOf(reach: ReachSettings, { proxyPassword }: Secrets): Route | undefined {
  const { ssh, sshConfig, proxy } = reach;
  if (ssh && sshConfig?.approved === false) {
    const message = `The SSH configuration ${sshConfig.file} has not been approved. Review it in the profile before it may be used.`;
    return { open: () => Promise.reject(new RouteError("ssh", message)) };
  }
  if (!ssh && !proxy) return undefined;
  const settings = settingsOf(reach);
  const key = JSON.stringify([settings, proxy && proxyPassword]);
  let route = routes.get(key)?.route;
  if (!route) {
    route = ssh
      ? new CarefulRoute(new SshRoute(ssh, { configFile: sshConfig?.file }), process.platform !== "win32")
      : new CarefulRoute(new SocksRoute(proxy!, { password: proxyPassword }), proxyPassword === undefined);
    routes.set(key, { settings, route });
  }
  return route;
}

/** At the operator's word, gives a jump host or a proxy that refused us one more try. */
export function tryRoutesAgain(reach: ReachSettings): void {
  for (const { settings, route } of routes.values()) if (settings === settingsOf(reach)) route.tryAgain();
}

function settingsOf({ ssh, sshConfig, proxy }: ReachSettings): string {
  return JSON.stringify([ssh, sshConfig?.file, proxy]);
}

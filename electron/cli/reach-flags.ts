import type { Command } from "commander";
import type { ReachSettings, Secrets } from "../../shared/contract/profile.ts";
import { notBlank, usageError } from "./flags.ts";

export interface RouteFlags {
  readonly ssh?: string;
  readonly sshConfig?: string;
  readonly proxy?: string;
}

export interface ReachFlags extends RouteFlags {
  readonly kerberos?: string;
  readonly kerberosAdmin?: string;
}

/** A blank value is refused, since an unset shell variable would otherwise mean a direct connection. */
export function addRouteFlags(command: Command): Command {
  return command
    .option("--ssh <host>", "go through this jump host, [user@]host[:port], with the system's ssh", notBlank)
    .option("--ssh-config <file>", "in place of your own SSH configuration", notBlank)
    .option(
      "--proxy <url>",
      "go through socks5://[user@]host:port; AMMETER_PROXY_PASSWORD may hold the password",
      notBlank,
    );
}

/** `addConnectionFlags` includes these. A command that takes only admin URLs adds them, and reads them with `adminsFor`. */
export function addReachFlags(command: Command): Command {
  return addRouteFlags(command)
    .option(
      "--kerberos <spn>",
      "use your Kerberos ticket, for a service such as AMPS/host, and for the admin interface",
      notBlank,
    )
    .option(
      "--kerberos-admin <spn>",
      "the admin interface's service (default with -kerberos: HTTP/<its host>)",
      notBlank,
    );
}

/** A route among the flags replaces the profile's, of whichever kind. */
export function withReachFlags<Settings extends ReachSettings>(base: Settings, flags: ReachFlags): Settings {
  const { ssh, proxy } = (flags.ssh ?? flags.proxy) === undefined ? base : flags;
  if (flags.sshConfig !== undefined && !ssh) throw usageError("-ssh-config needs -ssh to name the jump host.");
  return {
    ...base,
    ssh,
    proxy,
    sshConfig: flags.sshConfig === undefined ? base.sshConfig : { file: flags.sshConfig, approved: true },
    kerberos: flags.kerberos ?? base.kerberos,
    adminKerberos: flags.kerberosAdmin ?? base.adminKerberos,
    ...(flags.kerberos !== undefined && { credentialProgram: undefined }),
  };
}

export function reachSecrets(): Secrets {
  return { proxyPassword: process.env.AMMETER_PROXY_PASSWORD || undefined };
}

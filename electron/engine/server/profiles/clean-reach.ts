import {
  formatJumpHost,
  formatProxy,
  formatServicePrincipal,
  parseJumpHost,
  parseProxy,
  parseServicePrincipal,
} from "../../../../shared/amps/reach.ts";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { ReachSettings } from "../../../../shared/contract/profile.ts";

/** Checks the settings as they were typed or imported, and takes the password out of the proxy's address. */
export function cleanReach(typed: ReachSettings): { reach: ReachSettings; proxyPassword?: string } {
  const ssh = typed.ssh?.trim() ? formatJumpHost(parseJumpHost(typed.ssh)) : undefined;
  const proxy = typed.proxy?.trim() ? parseProxy(typed.proxy) : undefined;
  if (ssh && proxy) {
    throw new AmmeterError(
      "misuse",
      "Give an SSH host or a proxy, not both. To reach the SSH host through a proxy, use ProxyCommand in your SSH configuration.",
    );
  }
  const file = typed.sshConfig?.file.trim();
  const reach = {
    ssh,
    sshConfig: ssh && file ? { file, approved: typed.sshConfig?.approved === true } : undefined,
    proxy: proxy && formatProxy(proxy),
    kerberos: cleanPrincipal(typed.kerberos),
    adminKerberos: cleanPrincipal(typed.adminKerberos),
  };
  return { reach, proxyPassword: proxy?.password };
}

function cleanPrincipal(typed: string | undefined): string | undefined {
  return typed?.trim() ? formatServicePrincipal(parseServicePrincipal(typed)) : undefined;
}

import { AmmeterError } from "../../../shared/base/errors.ts";
import type { LaunchFlags } from "../../../shared/contract/launch-flags.ts";
import { SANDBOX_PROFILE_ID } from "../../../shared/contract/profile.ts";
import { engine } from "../../platform/ipc.ts";
import { useWorkspace } from "../../platform/workspace.ts";
import { connectTo } from "../../platform/connections.ts";
import { requests } from "../../platform/requests.ts";
import { arrangementOf } from "./flag-arrangement.ts";

/** The sandbox's vans, under a filter that makes rows visibly leave. */
export function openDemo(): void {
  requests.openTopic(connectTo(SANDBOX_PROFILE_ID), { topic: "van_location", filter: "/status = 'active'" });
}

/** Acts on the flags of this launch, or of a second one. */
export async function openFromFlags(flags: LaunchFlags): Promise<void> {
  const { connect, admin, readOnly, topic, filter, live } = flags;
  const { ssh, sshConfig, proxy, kerberos, kerberosAdmin: adminKerberos } = flags;
  if (connect === undefined && (ssh ?? proxy ?? kerberos ?? adminKerberos) !== undefined)
    throw new AmmeterError("usage", "--ssh, --proxy and --kerberos need --connect to name the server.");
  if (sshConfig !== undefined && !ssh)
    throw new AmmeterError("usage", "--ssh-config needs --ssh to name the jump host.");
  if (readOnly && connect === undefined) await engine.call("connection.makeAllReadOnly", {});
  if (connect !== undefined) {
    const config = sshConfig === undefined ? undefined : { file: sshConfig, approved: true };
    const reach = { ssh, sshConfig: config, proxy, kerberos, adminKerberos };
    const profile = await engine.call("profile.forUri", { uri: connect, adminUrl: admin, reach });
    connectTo(profile.id, readOnly);
  } else if (admin !== undefined) throw new AmmeterError("usage", "--admin needs --connect to say whose it is.");
  const arrangement = arrangementOf(flags);
  if (arrangement && topic === undefined)
    throw new AmmeterError("usage", "Filtering, sorting or grouping needs --topic.");
  if (topic === undefined) return;
  const connectionId = useWorkspace.getState().currentConnectionId ?? connectTo(SANDBOX_PROFILE_ID);
  requests.openTopic(connectionId, { topic, filter: filter ?? "", arrangement }, { agreed: live });
}

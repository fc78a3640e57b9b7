import { hasVariable, value } from "../../element.ts";
import { replicationTransportOf, type ReplicationDestination, type Instance } from "../../instance.ts";
import { anyOf, same, type Verdict } from "../../matching.ts";
import { isLoopback } from "../../values.ts";

/** A destination and one instance that it reaches. A failover list gives one link for each. */
export interface ConfiguredLink {
  readonly from: Instance;
  readonly destination: ReplicationDestination;
  /** Absent when the receiver is not among the loaded files. */
  readonly to?: Instance;
  /** With no receiver: the instance that was probably meant, though its port or its group does not fit. */
  readonly nearMiss?: Instance;
}

export function findLinks(instances: readonly Instance[]): ConfiguredLink[] {
  return instances.flatMap((from) => {
    const others = instances.filter((other) => other !== from);
    return from.destinations.flatMap((destination): ConfiguredLink[] => {
      const receivers = receiversOf(from, destination, others);
      if (receivers.length > 0) return receivers.map((to) => ({ from, destination, to }));
      return [{ from, destination, nearMiss: nearMissOf(from, destination, others) }];
    });
  });
}

export function portMatches({ addresses }: ReplicationDestination, receiver: Instance): Verdict {
  const port = replicationTransportOf(receiver).transport?.address?.port;
  if (port === undefined || addresses.length === 0) return undefined;
  return anyOf(addresses.map((address) => address && address.port === port));
}

/** Without a `Group`, the destination's `Name` may be the receiver's group or its name. */
export function groupMatches({ element, group }: ReplicationDestination, receiver: Instance): Verdict {
  return (!value(element, "Group") && group === receiver.name) || same(group, receiver.group);
}

function receiversOf(from: Instance, destination: ReplicationDestination, others: readonly Instance[]): Instance[] {
  const isNamed = (other: Instance): boolean => destination.name !== undefined && other.name === destination.name;
  const onPort = (other: Instance): boolean => portMatches(destination, other) === true;
  const isOtherwiseNamed = (other: Instance): boolean =>
    from.destinations.some(
      (sibling) => sibling !== destination && sibling.name !== undefined && sibling.name === other.name,
    );

  // A group of "${GROUP}" on both sides may still be two groups.
  const inGroup = hasVariable(destination.group) ? [] : others.filter((other) => groupMatches(destination, other));
  const named = inGroup.filter(isNamed);
  const unclaimed = inGroup.filter((other) => isNamed(other) || !isOtherwiseNamed(other));
  const ported = unclaimed.filter(onPort);
  if (destination.addresses.length > 1 && ported.length > 0) return ported;
  if (named.length > 0) return named;
  if (ported.length > 0) return ported;

  // The group may have members that were not loaded: a different port together with a different name means one.
  const hasOwnName = destination.name !== undefined && destination.name !== destination.group;
  const plausible = unclaimed.filter((other) => !hasOwnName || portMatches(destination, other) === undefined);
  if (plausible.length === 1) return plausible;
  if (inGroup.length > 0) return [];

  // No group fits, so this is a receiver only if its name, its group in another case, or its port on the same host gives it away.
  const isLocal = destination.addresses.every((address) => address && (!address.host || isLoopback(address.host)));
  const butForCase = others.filter(({ group }) => group?.toLowerCase() === destination.group?.toLowerCase());
  const suspects = [
    others.filter(isNamed),
    hasVariable(destination.group) || !destination.group ? [] : butForCase,
    others.filter((other) => isLocal && onPort(other)),
  ].find((found) => found.length > 0);
  const narrowed = suspects && suspects.length > 1 && !suspects.some(isNamed) ? suspects.filter(onPort) : suspects;
  return narrowed?.length === 1 ? narrowed : [];
}

/** The one instance that no other destination reaches, and that fits this one in all but its port or its group. */
function nearMissOf(
  from: Instance,
  destination: ReplicationDestination,
  others: readonly Instance[],
): Instance | undefined {
  if (!destination.group || hasVariable(destination.group)) return undefined;
  const reached = from.destinations.flatMap((sibling) => receiversOf(from, sibling, others));
  const candidates = others.filter((other) => {
    if (reached.includes(other)) return false;
    const [group, port] = [groupMatches(destination, other), portMatches(destination, other)];
    if (group === true) return port === false;
    // Many instances use one port, so it takes a link in the other direction to make a wrong group likely.
    return group === false && port === true && other.destinations.some((back) => groupMatches(back, from));
  });
  return candidates.length === 1 ? candidates[0] : undefined;
}

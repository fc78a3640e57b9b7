import type { SandboxControls, StalledAcks } from "../../../shared/contract/sandbox.ts";
import type { Header } from "../../amps/wire/index.ts";
import { compileMatcher } from "./content.ts";
import { topicId, type Matcher } from "./message.ts";

type Args<Name extends keyof SandboxControls> = Parameters<SandboxControls[Name]>[0];

interface Entitlement {
  readonly id: string;
  readonly clientName: string;
  readonly filter: string;
  readonly matches: Matcher;
}

/** The trouble that has been switched on: refusals, entitlement filters, stalled acks and planned cuts. */
export class Faults {
  stalledAcks: StalledAcks = "none";
  refusesLogons = false;
  readonly #denied = new Map<string, Args<"deny">["access"]>();
  #entitlements: Entitlement[] = [];
  readonly #cuts: Args<"cutAt">[] = [];

  deny({ topic, messageType, access }: Args<"deny">): void {
    this.#denied.set(topicId(topic, messageType), access);
  }

  allows(access: "read" | "write", topic: string, messageType: string): boolean {
    const denied = this.#denied.size > 0 && this.#denied.get(topicId(topic, messageType));
    return denied !== access && denied !== "all";
  }

  entitle({ topic, messageType, filter, clientName = "" }: Args<"entitle">): void {
    const id = topicId(topic, messageType);
    const matches = compileMatcher(filter);
    this.#entitlements = this.#entitlements.filter((each) => each.id !== id || each.clientName !== clientName);
    if (filter) this.#entitlements.push({ id, clientName, filter, matches });
  }

  entitlementFor(clientName: string, topic: string, messageType: string): Entitlement | undefined {
    return this.#entitlements.find(
      (each) => clientName.includes(each.clientName) && each.id === topicId(topic, messageType),
    );
  }

  planCut(cut: Args<"cutAt">): void {
    this.#cuts.push({ times: 1, ...cut });
  }

  /** Uses up one planned cut, if there is one for this command. */
  takeCut({ command, topic }: Header): Args<"cutAt">["when"] | undefined {
    const cut = this.#cuts.find(
      (each) => each.times! > 0 && each.command === command && (each.topic ?? topic) === topic,
    );
    if (cut) cut.times!--;
    return cut?.when;
  }
}

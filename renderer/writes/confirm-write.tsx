import type { ReactNode } from "react";
import type { ConnectionInfo } from "../../shared/contract/connections.ts";
import { toFailure } from "../../shared/base/errors.ts";
import { linkSignal } from "../platform/connections.ts";
import { toast } from "../ui/toast.tsx";
import { confirmWithReason, type Agreement, type ReasonQuestion } from "./reason.tsx";

export const READ_ONLY_HINT = "This connection is read-only.";
export const VOIDED = "The link was lost, so the question was withdrawn. Nothing was sent.";

/** Why a button that writes is disabled. It is a courtesy: the engine refuses in any case. */
export function whyNoWrites({ readOnly, link }: ConnectionInfo): string | undefined {
  if (readOnly) return READ_ONLY_HINT;
  return link.status === "connected" ? undefined : "The link is down.";
}

interface WriteQuestion extends Pick<ReasonQuestion, "title" | "confirmLabel" | "destructive" | "reason"> {
  readonly body: ReactNode;
  /** The topic that loses something. On production its name must be typed. */
  readonly removesFrom?: string;
  /** Where the write goes, if it is tied to one of the profile's addresses. */
  readonly address?: string;
}

/** Asks before a write. Enter cancels, the server is named, and a lost link or a failover withdraws the question. */
export async function confirmWrite(
  connection: ConnectionInfo,
  question: WriteQuestion,
): Promise<Agreement | undefined> {
  const { name, environment } = connection.profile;
  const signal = linkSignal(connection.id);
  const { address = connection.address } = question;
  const agreed = await confirmWithReason({
    ...question,
    signal,
    server: connection.profile,
    cautious: true,
    destructive: question.destructive ?? question.removesFrom !== undefined,
    widthPx: 600,
    atRisk: question.removesFrom,
    body: (
      <>
        <p className="muted">
          On {name === address ? name : `${name}, ${address}`} ({environment})
        </p>
        {question.body}
      </>
    ),
  });
  if (signal.aborted) toast(VOIDED, "warn");
  return signal.aborted ? undefined : agreed;
}

/** Runs a write that stops at a changed record or a likely duplicate, and asks whether to go on. `undefined` means no. */
export async function askingIfChanged<Result>(
  connection: ConnectionInfo,
  confirmLabel: string,
  { reason }: Agreement,
  write: (agreed: Agreement & { readonly evenIfChanged: boolean }) => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await write({ reason, evenIfChanged: false });
  } catch (error) {
    const { code, message } = toFailure(error);
    if (code !== "record-changed" && code !== "may-duplicate") throw error;
    const question =
      code === "record-changed"
        ? { title: "The SOW has changed", confirmLabel, destructive: true }
        : { title: "This may make duplicates", confirmLabel: "Send them again" };
    const agreed = await confirmWrite(connection, { ...question, reason, body: <p>{message}</p> });
    return agreed && write({ ...agreed, evenIfChanged: true });
  }
}

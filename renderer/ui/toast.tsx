import { X } from "lucide-react";
import type { ReactNode } from "react";
import { create } from "zustand";
import { toFailure } from "../../shared/base/errors.ts";
import { desktop } from "../platform/ipc.ts";
import { Button, IconButton } from "./button.tsx";
import { Banner, type Tone } from "./feedback.tsx";
import { useDocument, useOperatorDocument } from "../platform/windows.ts";

const SHOWN_MS = 6000;
const PROBLEM_SHOWN_MS = 60_000;
const MOST_SHOWN = 5;

interface Toast {
  readonly message: string;
  readonly tone: Tone;
  readonly action?: { readonly label: string; readonly run: () => unknown };
}

const useToasts = create<{ shown: readonly Toast[] }>(() => ({ shown: [] }));

function dismiss(entry: Toast): void {
  useToasts.setState(({ shown }) => ({ shown: shown.filter((other) => other !== entry) }));
}

/** A passing note. Warnings and errors stay long enough to be read and acted on. */
export function toast(message: string, tone: Tone = "ok", action?: Toast["action"]): void {
  const entry = { message, tone, action };
  // One that says the same, or offers the same, is replaced.
  const isSame = (other: Toast): boolean =>
    other.message === message || (action !== undefined && other.action?.run === action.run);
  useToasts.setState(({ shown }) => ({
    shown: [...shown.filter((other) => !isSame(other)), entry].slice(-MOST_SHOWN),
  }));
  setTimeout(() => dismiss(entry), tone === "warn" || tone === "danger" ? PROBLEM_SHOWN_MS : SHOWN_MS);
}

export function showError(error: unknown): void {
  const { code, message } = toFailure(error);
  // A stopped engine has a screen of its own.
  if (code !== "cancelled" && code !== "engine-stopped") toast(message, "danger");
}

/** Runs an action, and shows its failure instead of throwing it. */
export async function attempt<Result>(action: () => Result): Promise<Awaited<Result> | undefined> {
  try {
    return await action();
  } catch (error) {
    showError(error);
    return undefined;
  }
}

export async function copyText(text: string, what: string): Promise<void> {
  await desktop.call("clipboard.write", { text });
  toast(`Copied ${what}.`);
}

/** Each window has one, and the notices are in the one where the operator is. */
export function ToastHost(): ReactNode {
  const shown = useToasts((state) => state.shown);
  const isHere = useOperatorDocument() === useDocument();
  return (
    <div className="toasts" role="log" aria-live="polite" aria-label="Notices">
      {isHere &&
        shown.map((entry) => (
          <Banner
            key={entry.message}
            tone={entry.tone}
            actions={
              <>
                {entry.action && (
                  <Button
                    onClick={() => {
                      dismiss(entry);
                      void attempt(() => entry.action?.run());
                    }}
                  >
                    {entry.action.label}
                  </Button>
                )}
                <IconButton icon={X} label="Dismiss" onClick={() => dismiss(entry)} />
              </>
            }
          >
            {entry.message}
          </Banner>
        ))}
    </div>
  );
}

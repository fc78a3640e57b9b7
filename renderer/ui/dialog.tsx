import { Dialog as Primitive } from "radix-ui";
import { Fragment, useState, type CSSProperties, type ReactNode } from "react";
import { create } from "zustand";
import { ServerMark, type Server } from "./server-mark.tsx";

interface DialogProps {
  readonly title: string;
  /** The server that it is about, if there is one. Several can be on screen, so the operator cannot be left to guess. */
  readonly server?: Server;
  readonly onClose: () => void;
  /** Runs on Enter in a field, and on a footer button with `type="submit"`. */
  readonly onSubmit?: () => void;
  readonly footer?: ReactNode;
  readonly widthPx?: number;
  readonly role?: "dialog" | "alertdialog";
  readonly children: ReactNode;
}

export function Dialog({ title, server, onClose, onSubmit, footer, widthPx, role, children }: DialogProps): ReactNode {
  // These dialogs have no trigger element for the focus to go back to.
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  return (
    <Primitive.Root open onOpenChange={onClose}>
      <Primitive.Portal>
        <Primitive.Overlay className="dialog-overlay">
          <Primitive.Content
            className="dialog"
            data-environment={server?.environment}
            role={role ?? "dialog"}
            style={{ "--dialog-width": widthPx && `${widthPx}px` } as CSSProperties}
            aria-describedby={undefined}
            onInteractOutside={(event) => event.preventDefault()}
            onCloseAutoFocus={(event) => {
              event.preventDefault();
              if (document.activeElement === document.body) opener?.focus();
            }}
          >
            <form
              onSubmit={(event) => {
                event.preventDefault();
                event.stopPropagation();
                onSubmit?.();
              }}
            >
              <div className="dialog-header">
                <Primitive.Title className="dialog-title">{title}</Primitive.Title>
                {server && <ServerMark server={server} />}
              </div>
              <div className="dialog-body stack">{children}</div>
              {footer && <div className="dialog-footer">{footer}</div>}
            </form>
          </Primitive.Content>
        </Primitive.Overlay>
      </Primitive.Portal>
    </Primitive.Root>
  );
}

interface OpenDialog {
  readonly id: number;
  readonly node: ReactNode;
  readonly dismiss: () => void;
}

const useDialogs = create<{ open: readonly OpenDialog[] }>(() => ({ open: [] }));
let nextId = 0;

/** Shows a dialog, and resolves with what it passes to `close`. Aborting `signal` dismisses it. */
export function showDialog<Result = void>(
  render: (close: (result?: Result) => void) => ReactNode,
  signal?: AbortSignal,
): Promise<Result | undefined> {
  if (signal?.aborted) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    const id = nextId++;
    const dismiss = (): void => close();
    const close = (result?: Result): void => {
      signal?.removeEventListener("abort", dismiss);
      useDialogs.setState(({ open }) => ({ open: open.filter((dialog) => dialog.id !== id) }));
      resolve(result);
    };
    signal?.addEventListener("abort", dismiss);
    useDialogs.setState(({ open }) => ({ open: [...open, { id, node: render(close), dismiss }] }));
  });
}

export function isDialogOpen(): boolean {
  return document.querySelector(".dialog") !== null;
}

export function dismissDialogs(): void {
  for (const dialog of useDialogs.getState().open) dialog.dismiss();
}

export function DialogHost(): ReactNode {
  return useDialogs(({ open }) => open).map(({ id, node }) => <Fragment key={id}>{node}</Fragment>);
}

import { Dialog as Primitive } from "radix-ui";
import { createContext, useContext, useState, type CSSProperties, type ReactNode } from "react";
import { create } from "zustand";
import { ServerMark, type Server } from "./server-mark.tsx";
import { DocumentContext, operatorDocument, useDocument } from "../platform/windows.ts";
import { useConnections } from "../platform/connections.ts";
import { findTab, useWorkspace } from "../platform/workspace.ts";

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

const ServerContext = createContext<Server | undefined>(undefined);

export function Dialog(props: DialogProps): ReactNode {
  const { title, onClose, onSubmit, footer, widthPx, role, children } = props;
  const serverOfTab = useContext(ServerContext);
  const server = props.server ?? serverOfTab;
  const shownIn = useDocument();
  // These dialogs have no trigger element for the focus to go back to.
  const [opener] = useState(() => shownIn.activeElement as HTMLElement | null);
  return (
    <Primitive.Root open onOpenChange={onClose}>
      <Primitive.Portal container={shownIn.body}>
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
              if (shownIn.activeElement === shownIn.body) opener?.focus();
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
  readonly shownIn: Document;
  readonly dismiss: () => void;
}

const useDialogs = create<{ open: readonly OpenDialog[] }>(() => ({ open: [] }));
let nextId = 0;

/** Shows a dialog in the operator's window, and resolves with what it passes to `close`. `signal` dismisses it. */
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
    useDialogs.setState(({ open }) => ({
      open: [...open, { id, node: render(close), shownIn: operatorDocument(), dismiss }],
    }));
  });
}

/** For what the active tab asks about its own rows. The dialog names that tab's server, if it has one. */
export function showTabDialog<Result = void>(
  render: (close: (result?: Result) => void) => ReactNode,
  signal?: AbortSignal,
): Promise<Result | undefined> {
  const tab = findTab(useWorkspace.getState().activeTabId);
  const server = useConnections.getState()[tab?.connectionId ?? ""]?.profile;
  return showDialog((close) => <ServerContext value={server}>{render(close)}</ServerContext>, signal);
}

export function isDialogOpen(shownIn: Document): boolean {
  return shownIn.querySelector(".dialog") !== null;
}

/** Those of one window, or else all. */
export function dismissDialogs(shownIn?: Document): void {
  for (const dialog of useDialogs.getState().open) if (!shownIn || dialog.shownIn === shownIn) dialog.dismiss();
}

export function DialogHost(): ReactNode {
  return useDialogs(({ open }) => open).map(({ id, node, shownIn }) => (
    <DocumentContext key={id} value={shownIn}>
      {node}
    </DocumentContext>
  ));
}

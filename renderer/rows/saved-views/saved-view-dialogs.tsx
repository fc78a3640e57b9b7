import { BookmarkPlus, Download, Trash2, Upload } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { Arrangement } from "../../../shared/contract/arrangement.ts";
import type { ConnectionInfo } from "../../../shared/contract/connections.ts";
import { MAX_VIEW_NAME_CHARS, type SavedView } from "../../../shared/contract/saved-views.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/confirm.tsx";
import { Dialog, showDialog, showTabDialog } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { attempt, toast } from "../../ui/toast.tsx";
import { exportView, forgetView, importView, openSavedView, saveView, useSavedViews } from "./saved-views.ts";

export type Unnamed = Omit<SavedView, "name">;

/** The rows panel that the list was opened from. */
interface Panel {
  readonly save: () => Promise<void>;
  readonly apply: (arrangement: Arrangement) => void;
}

export function askToSaveView(view: Unnamed): Promise<void> {
  return showTabDialog((close) => <SaveDialog view={view} close={close} />);
}

export function showSavedViews(connection: ConnectionInfo | undefined, panel?: Panel): Promise<void> {
  return showDialog((close) => <ListDialog {...{ connection, panel, close }} />);
}

function describe({ tool, query, arrangement }: Unnamed): string {
  const filters = [query?.filter && `server: ${query.filter}`, arrangement.where && `local: ${arrangement.where}`];
  return [query?.topic ?? "Trace", tool ?? query?.mode, ...filters].filter(Boolean).join(" · ");
}

function SaveDialog({ view, close }: { readonly view: Unnamed; readonly close: () => void }): ReactNode {
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const replaced = useSavedViews().find((other) => other.name === name);
  const save = (): void => {
    saveView({ ...view, name });
    toast(`Saved the view "${name}".`, "ok");
    close();
  };
  return (
    <FormDialog
      title="Save this view"
      submitLabel={replaced ? "Replace" : "Save"}
      isValid={name !== ""}
      onSubmit={save}
      onCancel={close}
    >
      <TextField
        label="Name"
        autoFocus
        maxLength={MAX_VIEW_NAME_CHARS}
        value={typed}
        onChange={setTyped}
        hint={
          replaced ? `This replaces: ${describe(replaced)}` : "Keeps the query, filters, sort, columns and summary."
        }
      />
    </FormDialog>
  );
}

async function askToForget(view: SavedView): Promise<void> {
  const question = { title: `Forget "${view.name}"?`, body: <p>{describe(view)}</p>, confirmLabel: "Forget the view" };
  if (await confirm({ ...question, destructive: true })) forgetView(view);
}

interface ListDialogProps {
  readonly connection: ConnectionInfo | undefined;
  readonly panel: Panel | undefined;
  readonly close: () => void;
}

function ListDialog({ connection, panel, close }: ListDialogProps): ReactNode {
  const views = useSavedViews();
  const open = (view: SavedView): void => {
    openSavedView(connection!.id, view);
    close();
  };
  const apply = ({ arrangement }: SavedView): void => {
    panel!.apply(arrangement);
    close();
  };
  const footer = (
    <>
      {panel && (
        <Button icon={BookmarkPlus} onClick={panel.save}>
          Save this view…
        </Button>
      )}
      <Button icon={Upload} onClick={() => attempt(importView)}>
        Import…
      </Button>
      <Button onClick={() => close()}>Done</Button>
    </>
  );
  return (
    <Dialog
      server={connection?.profile}
      title={connection ? `Open a saved view on ${connection.profile.name}` : "Saved views"}
      widthPx={600}
      onClose={() => close()}
      footer={footer}
    >
      {views.length === 0 && (
        <p className="muted">
          None yet. “Save this view” keeps the filters, sort, columns and summary of the tab in front.
        </p>
      )}
      {views.map((view) => (
        <div key={view.name} className="row" role="group" aria-label={view.name}>
          <div className="grow">
            <div className="truncate">{view.name}</div>
            <div className="truncate muted" title={describe(view)}>
              {describe(view)}
            </div>
          </div>
          {panel && (
            <Button
              title="Give this tab its local filter, sort, columns and summary. Nothing is sent."
              onClick={() => apply(view)}
            >
              Apply here
            </Button>
          )}
          {connection && view.query && <Button onClick={() => open(view)}>Open</Button>}
          <IconButton icon={Download} label="Export to a file" onClick={() => attempt(() => exportView(view))} />
          <IconButton icon={Trash2} label="Forget" onClick={() => askToForget(view)} />
        </div>
      ))}
    </Dialog>
  );
}

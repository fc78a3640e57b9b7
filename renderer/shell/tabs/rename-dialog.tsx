import { useState, type ReactNode } from "react";
import { MAX_TAB_NAME_CHARS } from "../../../shared/contract/workspace.ts";
import { tabTitle } from "../../platform/feature.ts";
import { changeTab, type Tab } from "../../platform/workspace.ts";
import { showDialog } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { useTabServer } from "./tab-server.ts";

export function renameTab(tab: Tab): Promise<void> {
  return showDialog((close) => <RenameDialog tab={tab} close={close} />);
}

function RenameDialog({ tab, close }: { readonly tab: Tab; readonly close: () => void }): ReactNode {
  const [name, setName] = useState(tab.name ?? "");
  const { server } = useTabServer(tab);
  const error = name.length > MAX_TAB_NAME_CHARS ? `Use at most ${MAX_TAB_NAME_CHARS} characters.` : undefined;
  const rename = (): void => {
    changeTab(tab.id, { name: name.trim() || undefined });
    close();
  };
  return (
    <FormDialog
      title="Rename the tab"
      server={server}
      submitLabel="Rename"
      isValid={!error}
      onSubmit={rename}
      onCancel={close}
    >
      <TextField
        autoFocus
        label="Name"
        hint="Leave it empty for the tab's own title."
        placeholder={tabTitle({ ...tab, name: undefined })}
        error={error}
        value={name}
        onChange={setName}
      />
    </FormDialog>
  );
}

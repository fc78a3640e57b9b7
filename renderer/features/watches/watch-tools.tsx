import { Download, Webhook } from "lucide-react";
import { useState, type ReactNode } from "react";
import { plural } from "../../../shared/base/format.ts";
import type { WebhookStatus } from "../../../shared/contract/watches.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { showDialog } from "../../ui/dialog.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/fields.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { Toolbar } from "../../ui/panes.tsx";
import { attempt, toast } from "../../ui/toast.tsx";

const KEPT: Readonly<Record<WebhookStatus["kept"], string>> = {
  nowhere: "No webhook is set.",
  "in-keychain": "Each change is posted to a webhook, whose URL is in the keychain.",
  "in-memory": "Each change is posted to a webhook. This desktop has no keychain, so its URL lasts until you quit.",
};

/** The ways to hear of a watch away from this screen. */
export function WatchTools({ canExport }: { readonly canExport: boolean }): ReactNode {
  const { value: webhook } = useWatch("watches.webhook", {});
  const isSet = webhook !== undefined && webhook.kept !== "nowhere";
  return (
    <>
      <Toolbar>
        <span className="muted grow truncate">{webhook && KEPT[webhook.kept]}</span>
        {isSet && <Button onClick={() => attempt(sendTest)}>Send a test</Button>}
        <Button icon={Webhook} onClick={() => showDialog((close) => <WebhookDialog isSet={isSet} close={close} />)}>
          Webhook…
        </Button>
        <Button icon={Download} disabled={!canExport} onClick={() => attempt(exportWatches)}>
          Export for a server…
        </Button>
      </Toolbar>
      {webhook?.failure && <Banner tone="warn">{webhook.failure}</Banner>}
    </>
  );
}

async function sendTest(): Promise<void> {
  await engine.call("watches.testWebhook", {});
  toast("The webhook accepted the test.");
}

async function exportWatches(): Promise<void> {
  const filters = [{ name: "JSON", extensions: ["json"] }];
  const path = await desktop.call("dialog.save", {
    title: "Export watches",
    defaultPath: "ammeter-watches.json",
    filters,
  });
  if (!path) return;
  const { exported, leftOut } = await engine.call("watches.export", { path });
  const done = `Exported ${plural(exported, "watch", "watches")}, for ammeter watch -watches.`;
  if (leftOut === 0) toast(done);
  else toast(`${done} Left out ${leftOut} that cannot run, or whose profile is gone.`, "warn");
}

function WebhookDialog({ isSet, close }: { readonly isSet: boolean; readonly close: () => void }): ReactNode {
  const [url, setUrl] = useState("");
  const set = async (to: string | undefined): Promise<void> => {
    await engine.call("watches.setWebhook", { url: to });
    close();
  };
  return (
    <FormDialog
      title="Post watches to a webhook"
      submitLabel="Use this webhook"
      isValid={url.trim() !== ""}
      onSubmit={() => set(url)}
      onCancel={close}
      tools={isSet && <Button onClick={() => attempt(() => set(undefined))}>Forget the webhook</Button>}
    >
      <TextField
        type="password"
        label="Webhook URL"
        hint="An incoming webhook of Slack or Mattermost, or anything that takes JSON. It is kept like a password, and never shown again."
        value={url}
        onChange={setUrl}
      />
    </FormDialog>
  );
}

import { Download, FlaskConical, Pencil, Plug, Unplug, Upload } from "lucide-react";
import { plural } from "../../../shared/base/format.ts";
import { isSandboxProfile } from "../../../shared/contract/profile.ts";
import { connectionCommand, type Feature } from "../../platform/feature.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { toast } from "../../ui/toast.tsx";
import { askToDisconnect } from "./disconnect.tsx";
import { openDemo } from "./launch.ts";
import { editProfile } from "./profile-dialog.tsx";

const filters = [{ name: "Ammeter profiles", extensions: ["json"] }];

async function exportProfiles(): Promise<void> {
  const path = await desktop.call("dialog.save", {
    title: "Export profiles",
    defaultPath: "ammeter-profiles.json",
    filters,
  });
  if (!path) return;
  const { count } = await engine.call("profile.export", { path });
  toast(`Exported ${plural(count, "profile")}, without passwords.`);
}

async function importProfiles(): Promise<void> {
  const [path] = await desktop.call("dialog.open", { title: "Import profiles", filters });
  if (!path) return;
  const profiles = await engine.call("profile.import", { path });
  toast(`Imported ${plural(profiles.length, "profile")}.`);
  for (const profile of profiles.filter(({ credentialProgram, sshConfig }) => credentialProgram ?? sshConfig)) {
    const what = profile.credentialProgram
      ? "a credential program, which will not run"
      : "an SSH configuration, which will not be used";
    const message = `${profile.name} names ${what} until you approve it.`;
    toast(message, "warn", { label: "Review", run: () => editProfile(profile) });
  }
}

export const connectionsFeature: Feature = {
  commands: [
    {
      id: "connection.new",
      title: "Connect to a server…",
      menu: "File",
      shortcut: "Mod+N",
      icon: Plug,
      run: () => editProfile(),
    },
    { id: "connection.sandbox", title: "Start the sandbox", menu: "File", icon: FlaskConical, run: openDemo },
    connectionCommand({
      id: "connection.edit",
      title: "Edit this profile…",
      menu: "File",
      icon: Pencil,
      enabled: ({ profile }) => !isSandboxProfile(profile.id),
      run: ({ profile }) => editProfile(profile),
    }),
    connectionCommand({
      id: "connection.close",
      title: "Disconnect",
      menu: "File",
      icon: Unplug,
      run: askToDisconnect,
    }),
    { id: "profile.import", title: "Import profiles…", menu: "File", icon: Upload, run: importProfiles },
    { id: "profile.export", title: "Export profiles…", menu: "File", icon: Download, run: exportProfiles },
  ],
};

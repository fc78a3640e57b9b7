import { Info, Keyboard, LifeBuoy, PanelLeft, RotateCcw, Settings, SunMoon } from "lucide-react";
import type { ReactNode } from "react";
import { SettingsDialog } from "./settings-dialog.tsx";
import { changeSettings, useTheme } from "../platform/settings.ts";
import { Button } from "../ui/button.tsx";
import { confirm } from "../ui/confirm.tsx";
import { Dialog, showDialog } from "../ui/dialog.tsx";
import { copyDiagnostics } from "./diagnostics.ts";
import type { Feature } from "../platform/feature.ts";
import { desktop } from "../platform/ipc.ts";
import { Palette } from "./palette/palette.tsx";
import { ShortcutList } from "./shortcut-list.tsx";
import { toggleSidebar } from "../platform/sidebar.ts";
import { showPicker } from "./palette/picker.tsx";
import { TAB_COMMANDS } from "./tabs/tab-commands.ts";

async function restartEngine(): Promise<void> {
  const isConfirmed = await confirm({
    title: "Restart the engine?",
    body: "Every link closes, leases go back to their queues, captures end, and your tabs load again.",
    confirmLabel: "Restart the engine",
    cautious: true,
  });
  if (isConfirmed) await desktop.call("engine.restart", {});
}

function About({ close }: { readonly close: () => void }): ReactNode {
  return (
    <Dialog title={`Ammeter ${AMMETER_VERSION}`} onClose={close} footer={<Button onClick={close}>Close</Button>}>
      <p>An operations console for AMPS, under the MIT licence.</p>
      <p className="muted">
        Ammeter is not affiliated with 60East Technologies. It has been tested against stand-ins, not against a real
        AMPS server: <code>ammeter doctor</code> checks yours without changing anything.
      </p>
    </Dialog>
  );
}

export const shellFeature: Feature = {
  commands: [
    {
      id: "shell.palette",
      title: "Command palette",
      menu: "View",
      shortcut: "Mod+K",
      run: () => showPicker((close) => <Palette close={close} />),
    },
    ...TAB_COMMANDS,
    {
      id: "shell.sidebar",
      title: "Show or hide the sidebar",
      menu: "View",
      shortcut: "Mod+B",
      icon: PanelLeft,
      run: toggleSidebar,
    },
    {
      id: "shell.theme",
      title: "Switch between the light and dark theme",
      menu: "View",
      icon: SunMoon,
      run: () => changeSettings({ theme: useTheme.getState().theme === "dark" ? "light" : "dark" }),
    },
    {
      id: "shell.settings",
      title: "Settings…",
      menu: "File",
      shortcut: "Mod+,",
      icon: Settings,
      run: () => showDialog((close) => <SettingsDialog close={close} />),
    },
    {
      id: "shell.shortcuts",
      title: "Keyboard shortcuts",
      menu: "Help",
      shortcut: "F1",
      icon: Keyboard,
      run: () => showDialog((close) => <ShortcutList close={close} />),
    },
    { id: "shell.diagnostics", title: "Copy diagnostics", menu: "Help", icon: LifeBuoy, run: copyDiagnostics },
    { id: "shell.restartEngine", title: "Restart the engine…", menu: "Help", icon: RotateCcw, run: restartEngine },
    {
      id: "shell.about",
      title: "About Ammeter",
      menu: "Help",
      icon: Info,
      run: () => showDialog((close) => <About close={close} />),
    },
  ],
};

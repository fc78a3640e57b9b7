import "./shell.css";
import { PowerOff } from "lucide-react";
import type { ReactNode } from "react";
import { JobsBar } from "../features/jobs/jobs-bar.tsx";
import { Button } from "../ui/button.tsx";
import { DialogHost } from "../ui/dialog.tsx";
import { EmptyState } from "../ui/feedback.tsx";
import { Split } from "../ui/panes.tsx";
import { ToastHost } from "../ui/toast.tsx";
import { useSidebarShown } from "../platform/sidebar.ts";
import { copyDiagnostics } from "./diagnostics.ts";
import { desktop } from "../platform/ipc.ts";
import { useSession } from "./session.ts";
import { Sidebar } from "./sidebar.tsx";
import { MainPanes } from "./panes/main-panes.tsx";
import { OpenTabs } from "./tabs/open-tabs.tsx";
import { TabWindows } from "./windows/tab-windows.tsx";
import { ToolRail } from "./tool-rail.tsx";
import { TopBar } from "./top-bar.tsx";

export function App(): ReactNode {
  const session = useSession();
  return (
    <div className="fill">
      {session.status === "ready" && <Console />}
      {session.status === "stopped" && <EngineStopped message={session.failure.message} />}
      <DialogHost />
      <ToastHost />
    </div>
  );
}

function Console(): ReactNode {
  const showSidebar = useSidebarShown();
  return (
    <>
      <TopBar />
      <div className="shell-body">
        <ToolRail />
        <Split id="sidebar" orientation="horizontal" secondPercent={83} firstMinPx={200} firstPx={248}>
          {showSidebar && <Sidebar />}
          <MainPanes />
        </Split>
      </div>
      <JobsBar />
      <TabWindows />
      {/* After the places, so that a new tab is on screen by the time that it takes the focus. */}
      <OpenTabs />
    </>
  );
}

function EngineStopped({ message }: { readonly message: string }): ReactNode {
  return (
    <main className="fill" role="alert">
      <EmptyState
        icon={PowerOff}
        title="Ammeter is not connected to anything"
        actions={
          <>
            <Button variant="primary" autoFocus onClick={() => desktop.call("engine.restart", {})}>
              Restart the engine
            </Button>
            <Button onClick={copyDiagnostics}>Copy diagnostics</Button>
          </>
        }
      >
        {message} Its links are closed, so any leases have gone back to their queues. A restart reopens your tabs; the
        action log shows whether a write was under way.
      </EmptyState>
    </main>
  );
}

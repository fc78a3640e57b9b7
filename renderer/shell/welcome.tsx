import { FlaskConical, Gauge, Plug, Table2 } from "lucide-react";
import type { ReactNode } from "react";
import { useCurrentConnection } from "../platform/connections.ts";
import { openDemo } from "../features/connections/launch.ts";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/feedback.tsx";
import { runCommand } from "../platform/commands.ts";

/** What stands in the place of a tab when none is in front. */
export function Welcome(): ReactNode {
  const connection = useCurrentConnection();
  if (connection) {
    const open = (
      <Button variant="primary" onClick={() => runCommand("view.open")}>
        Open a topic
      </Button>
    );
    return (
      <EmptyState icon={Table2} title={`Nothing is open on ${connection.profile.name}`} actions={open}>
        Pick a topic in the sidebar, or type its name. Opening a topic changes nothing on the server.
      </EmptyState>
    );
  }
  const actions = (
    <>
      <Button variant="primary" icon={Plug} onClick={() => runCommand("connection.new")}>
        New connection
      </Button>
      <Button icon={FlaskConical} onClick={openDemo}>
        Start the sandbox
      </Button>
    </>
  );
  return (
    <EmptyState icon={Gauge} title="No server is open" actions={actions}>
      Connect to an AMPS server, or look around in the sandbox: a stand-in with demo data that runs on this machine.
    </EmptyState>
  );
}

import { Clock, Lock, PanelLeft, Plug, Search } from "lucide-react";
import type { ReactNode } from "react";
import { LinkIcon, linkLabel } from "../features/connections/connection-badges.tsx";
import { useCurrentConnection } from "../platform/connections.ts";
import { useTimeZone } from "../platform/settings.ts";
import { Button, IconButton } from "../ui/button.tsx";
import { shortcutLabel } from "../platform/shortcut.ts";
import { runCommand } from "../platform/commands.ts";
import { allFeatures } from "../platform/feature.ts";
import { EnvironmentMark } from "../ui/server-mark.tsx";

export function TopBar(): ReactNode {
  const connection = useCurrentConnection();
  const timeZone = useTimeZone();
  return (
    <header className="top-bar" data-environment={connection?.profile.environment}>
      <IconButton icon={PanelLeft} label="Show or hide the sidebar" onClick={() => runCommand("shell.sidebar")} />
      <h1 className={connection ? "visually-hidden" : "top-bar-name"}>Ammeter</h1>
      <div className="row grow top-bar-connection">
        {connection && (
          <>
            <LinkIcon link={connection.link} />
            <span className="top-bar-name truncate">{connection.profile.name}</span>
            <EnvironmentMark environment={connection.profile.environment} />
            {connection.readOnly && (
              <span className="top-bar-flag">
                <Lock aria-hidden /> read-only
              </span>
            )}
            <span className="top-bar-address truncate" title={connection.clientName}>
              {linkLabel(connection)}
            </span>
          </>
        )}
      </div>
      <Button
        className="top-bar-palette"
        icon={Search}

        onClick={() => runCommand("shell.palette")}
      >
        <span className="wide-label grow">Command palette </span>
        <kbd className="wide-only">{shortcutLabel("Mod+K")}</kbd>
      </Button>
      {allFeatures().map(({ TopBarItem }, index) => TopBarItem && <TopBarItem key={index} />)}
      <Button icon={Plug} onClick={() => runCommand("connection.new")}>
        <span className="wide-label">Connect to a server</span>
      </Button>
      <Button
        variant="quiet"
        icon={Clock}
        aria-label={`Time zone: ${timeZone}`}
        onClick={() => runCommand("shell.settings")}
      >
        {timeZone}
      </Button>
    </header>
  );
}

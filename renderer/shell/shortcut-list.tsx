import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { shortcutLabel } from "../platform/shortcut.ts";
import { allCommands } from "../platform/commands.ts";
import { allFeatures } from "../platform/feature.ts";

export function ShortcutList({ close }: { readonly close: () => void }): ReactNode {
  const entries = [...allCommands(), ...allFeatures().flatMap(({ keys = [] }) => keys)];
  // A tab's command and its listed key share a shortcut, and the listed title wins.
  const shortcuts = new Map(entries.map(({ title, shortcut }) => [shortcut, title]));
  return (
    <Dialog
      title="Keyboard shortcuts"
      widthPx={760}
      onClose={close}
      footer={
        <Button autoFocus onClick={close}>
          Close
        </Button>
      }
    >
      <dl className="shortcut-list" tabIndex={0} aria-label="Shortcuts">
        {[...shortcuts].map(
          ([shortcut, title]) =>
            shortcut && (
              <div key={shortcut} className="row">
                <dt className="grow">{title}</dt>
                <dd>
                  <kbd>{shortcutLabel(shortcut)}</kbd>
                </dd>
              </div>
            ),
        )}
      </dl>
    </Dialog>
  );
}

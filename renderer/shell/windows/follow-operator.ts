import { MAIN_WINDOW } from "../../../shared/contract/workspace.ts";
import { desktop } from "../../platform/ipc.ts";
import { panesIn, windowOfPane } from "../../platform/layout.ts";
import { operatorDocument, setOperatorDocument } from "../../platform/windows.ts";
import { focusedPane, focusPane, useWorkspace } from "../../platform/workspace.ts";
import { handleMovingShortcut, handleShortcut } from "../shortcuts.ts";

/** Keeps the focused pane and the window that the operator uses the same, whichever of the two changes. */
export function followOperator(windowId: string, view: Window, signal?: AbortSignal): void {
  let lastPaneId: string | undefined;
  const hasFocusedPane = (): boolean => windowOfPane(useWorkspace.getState().layout, focusedPane().id)?.id === windowId;

  const enter = ({ isTrusted }: Event): void => {
    // Keys of other windows are echoed here: see libraries.ts.
    if (!isTrusted) return;
    setOperatorDocument(view.document);
    const area = useWorkspace.getState().layout.find(({ id }) => id === windowId)?.area;
    if (!area || hasFocusedPane()) return;
    const panes = panesIn(area);
    focusPane(panes.find(({ id }) => id === lastPaneId) ?? panes[0]);
  };
  for (const type of ["pointerdown", "keydown"]) view.addEventListener(type, enter, { capture: true, signal });
  // The native menu is used without a key or a click that the page hears.
  view.addEventListener("focus", enter, { signal });
  view.addEventListener("keydown", handleMovingShortcut, { capture: true, signal });
  view.addEventListener("keydown", handleShortcut, { signal });

  const comeForward = (): void => {
    if (!hasFocusedPane()) return;
    lastPaneId = focusedPane().id;
    if (operatorDocument() === view.document) return;
    setOperatorDocument(view.document);
    void desktop.call("app.raiseWindow", { name: windowId === MAIN_WINDOW ? undefined : view.name });
  };
  const stop = useWorkspace.subscribe(comeForward);
  comeForward();
  signal?.addEventListener("abort", () => {
    stop();
    if (operatorDocument() === view.document) setOperatorDocument(document);
  });
}

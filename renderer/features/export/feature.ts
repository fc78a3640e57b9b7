import { Download, SquareTerminal } from "lucide-react";
import type { Feature, ViewContext } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { copyText, toast } from "../../ui/toast.tsx";
import { exportRows } from "./export-dialog.tsx";
import { viewCommand, type Program } from "./view-command.ts";

/** A plain subscription takes from a queue, so a copied tail reads the log wherever a view would. */
async function needsBookmark({ connection, topic, messageType, isTail }: ViewContext): Promise<boolean> {
  return isTail && !(await engine.call("connection.maySubscribe", { id: connection.id, topic, messageType }));
}

async function copyCommand(program: Program, view: ViewContext): Promise<void> {
  const { uri, readOnly, profile } = view.connection;
  const shell = navigator.userAgent.includes("Windows") ? "powershell" : "posix";
  const { text, leftOut } = viewCommand(
    program,
    { ...view, uri, readOnly, tls: profile.tls, reach: profile, byBookmark: await needsBookmark(view) },
    shell,
  );
  await copyText(text, `the ${program} command, without a password`);
  if (leftOut.length > 0)
    toast(`spark has no flag for ${leftOut.join(" or ")}, so its result may differ from this view.`, "warn");
}

export const exportFeature: Feature = {
  viewActions: [
    {
      id: "export.view",
      title: "Export…",
      toolbarLabel: "Export…",
      icon: Download,
      scope: "view",
      ignoresFilter: true,
      run: (view) => exportRows(view),
    },
    {
      id: "export.selection",
      title: "Export the selection…",
      icon: Download,
      scope: "row",
      run: (view) => exportRows(view, "selection"),
    },
    {
      id: "export.removed",
      title: "Export removed rows…",
      icon: Download,
      scope: "removed-row",
      run: (view) => exportRows(view, "all", { areRemoved: true }),
    },
    ...(["ammeter", "spark"] as const).map((program) => ({
      id: `export.${program}`,
      title: `Copy as ${program === "ammeter" ? "an" : "a"} ${program} command`,
      icon: SquareTerminal,
      scope: "view" as const,
      run: (view: ViewContext) => copyCommand(program, view),
    })),
  ],
};

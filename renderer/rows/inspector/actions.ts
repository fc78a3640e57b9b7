import { formatBytes } from "../../../shared/base/bytes.ts";
import type { ShownVersion } from "../../../shared/contract/inspector.ts";
import { fileNamePart } from "../../../shared/base/file-name.ts";
import type { TreePreview } from "../../../shared/message-types/preview.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import type { MenuItem } from "../../ui/menu.tsx";
import { copyText, toast } from "../../ui/toast.tsx";
import { filterLabel } from "../filter/filter-menu.ts";

export async function copyBody(inspectorId: string, as: "text" | "hex" | "json"): Promise<void> {
  const { text, hex } = await engine.call("inspector.text", { inspectorId, as });
  await copyText(text, hex ? "the body as hex" : "the body");
}

export async function saveBody(inspectorId: string, { header, format, error }: ShownVersion): Promise<void> {
  await engine.call("inspector.keep", { inspectorId });
  const name = header.filter(({ wireKey }) => wireKey === "t" || wireKey === "k").map(({ text }) => fileNamePart(text));
  const extension = !error && (format === "json" || format === "xml") ? format : "bin";
  const path = await desktop.call("dialog.save", { title: "Save body", defaultPath: `${name.join("-")}.${extension}` });
  if (!path) return;
  const { byteLength } = await engine.call("inspector.saveKept", { path });
  toast(`Saved ${formatBytes(byteLength)} to ${path}.`, "ok", {
    label: "Show",
    run: () => desktop.call("shell.showFile", { path }),
  });
}

export function fieldMenu(
  inspectorId: string,
  positions: number[],
  node: TreePreview,
  onFilter?: (clause: string) => void,
): MenuItem[] {
  const copyValue = async (): Promise<void> => {
    const { text } = await engine.call("inspector.text", { inspectorId, as: "text", positions });
    await copyText(text, "the value");
  };
  const filter = async (exclude: boolean): Promise<void> => {
    const clause = await engine.call("inspector.clause", { inspectorId, positions, exclude });
    if (clause) onFilter?.(clause);
    else toast("An AMPS filter has no way to name this field.", "warn");
  };
  const filterItems = [false, true].map((exclude) => ({
    label: filterLabel(node, exclude),
    run: () => filter(exclude),
  }));
  return [
    ...(onFilter && !node.children ? filterItems : []),
    { label: "Copy value", run: copyValue },
    { label: "Copy name", run: () => copyText(node.name, "the name") },
  ];
}

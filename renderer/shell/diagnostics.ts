import { copyText } from "../ui/toast.tsx";
import { desktop } from "../platform/ipc.ts";

export async function copyDiagnostics(): Promise<void> {
  await copyText(await desktop.call("app.diagnostics", {}), "the diagnostics");
}

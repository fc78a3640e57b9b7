import "./ui/tokens.css";
import "./ui/base.css";
import "./ui/controls.css";
import "./ui/layout.css";
import "./ui/overlays.css";
import { createRoot } from "react-dom/client";
import { FEATURES, ANSWERS } from "./features.ts";
import { followTheme } from "./platform/settings.ts";
import { App } from "./shell/app.tsx";
import { registerFeatures } from "./platform/feature.ts";
import { mirrorCommandsInMenu } from "./shell/native-menu.ts";
import { startSession } from "./shell/session.ts";
import { showError } from "./ui/toast.tsx";
import { handleShortcut } from "./shell/shortcuts.ts";
import { answerRequests } from "./platform/requests.ts";
import { showFailuresWith } from "./platform/failures.ts";

registerFeatures(FEATURES);
answerRequests(ANSWERS);
showFailuresWith(showError);
followTheme();
mirrorCommandsInMenu();
window.addEventListener("keydown", handleShortcut);
window.addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showError(event.reason);
});
createRoot(document.getElementById("root") as HTMLElement).render(<App />);
startSession();

// The Electron app that the peers run in. They read the socket in the window itself, which spares them any IPC.
import { join } from "node:path";
import { app, BrowserWindow } from "electron";

const { PEER_PAGE = "", PEER_HOME = "" } = process.env;

app.setPath("userData", PEER_HOME);
void app.whenReady().then(() => {
  const webPreferences = { preload: join(__dirname, "peer-preload.cjs"), sandbox: false, contextIsolation: false };
  return new BrowserWindow({ webPreferences }).loadFile(PEER_PAGE);
});

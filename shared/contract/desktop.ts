import { z } from "zod";
import type { Failure } from "../base/errors.ts";
import type { LaunchFlags } from "./launch-flags.ts";
import { secretsSchema, type Secrets } from "./profile.ts";
import { call, watch, type Reply, type Request } from "./rpc.ts";

const none = z.object({});
const fileDialog = z.object({
  title: z.string(),
  defaultPath: z.string().optional(),
  filters: z.array(z.object({ name: z.string(), extensions: z.array(z.string()) })).optional(),
});

export const MENUS = ["File", "View", "Topic", "Tools", "Help"] as const;
const menuEntry = z.object({
  id: z.string(),
  title: z.string(),
  menu: z.enum(MENUS),
  shortcut: z.string().optional(),
  enabled: z.boolean(),
  /** The active tab added it. A line parts those from the rest. */
  isOfTab: z.boolean(),
});
export type MenuEntry = z.output<typeof menuEntry>;

export type EngineState = { status: "running"; epoch: number } | { status: "stopped"; epoch: number; failure: Failure };

export type DesktopEvent =
  | { type: "command"; id: string }
  | { type: "launch"; flags: LaunchFlags }
  | { type: "notice"; message: string }
  /** The page asks its tabs' questions, and answers with `app.answerQuit`. */
  | { type: "quit-wanted" };

/** What the window asks of the main process. */
export const desktopCalls = {
  /** The flags of this launch, once; after a reload there are none. */
  "app.takeLaunchFlags": call<LaunchFlags>()(none),
  "app.events": watch<DesktopEvent>()(none),
  "app.diagnostics": call<string>()(none),
  "app.setMenu": call()(z.object({ entries: z.array(menuEntry) })),
  "app.setTheme": call()(z.object({ theme: z.enum(["system", "light", "dark"]) })),
  /** Brings a window of tabs forward by its name, or else the main window. */
  "app.raiseWindow": call()(z.object({ name: z.string().optional() })),
  "app.notify": call()(z.object({ title: z.string(), body: z.string() })),
  /** Whether closing some tab can destroy a message, so that quitting must go through the page. */
  "app.askBeforeQuit": call()(z.object({ hasQuestions: z.boolean() })),
  "app.answerQuit": call()(z.object({ agreed: z.boolean() })),
  "engine.state": watch<EngineState>()(none),
  "engine.restart": call()(none),
  /** No paths means cancelled. */
  "dialog.open": call<string[]>()(
    fileDialog.extend({ multiple: z.boolean().optional(), folders: z.boolean().optional() }),
  ),
  "dialog.save": call<string | undefined>()(fileDialog),
  "clipboard.write": call()(z.object({ text: z.string() })),
  "shell.showFile": call()(z.object({ path: z.string() })),
};

/** What the engine asks of the main process. */
export const keychainCalls = {
  "keychain.available": call<boolean>()(none),
  "keychain.read": call<Secrets | undefined>()(z.object({ profileId: z.string() })),
  "keychain.write": call()(z.object({ profileId: z.string(), secrets: secretsSchema.optional() })),
};

export type ToEngine =
  | { type: "request"; request: Request }
  | { type: "keychain"; reply: Reply }
  | { type: "read-only" }
  | { type: "window-gone" }
  | { type: "shutdown" };
export type FromEngine =
  | { type: "reply"; reply: Reply }
  | { type: "keychain"; request: Request }
  /** The titles of the jobs that quitting would leave half done, whenever they change. */
  | { type: "unfinished-jobs"; titles: string[] };

export const CHANNELS = ["engine", "desktop"] as const;
export type Channel = (typeof CHANNELS)[number];

/** All that the preload script gives the window, as `window.ammeter`. */
export interface Bridge {
  send(channel: Channel, request: Request): void;
  listen(channel: Channel, listener: (reply: Reply) => void): void;
}

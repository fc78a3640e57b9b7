import { contextBridge, ipcRenderer } from "electron";
import type { Bridge, Channel } from "../../shared/contract/desktop.ts";
import type { Reply } from "../../shared/contract/rpc.ts";

const wireName = (channel: Channel): string => (channel === "engine" ? "ammeter:engine" : "ammeter:desktop");

const bridge: Bridge = {
  send: (channel, request) => ipcRenderer.send(wireName(channel), request),
  listen: (channel, listener) => void ipcRenderer.on(wireName(channel), (_event, reply: Reply) => listener(reply)),
};

contextBridge.exposeInMainWorld("ammeter", bridge);

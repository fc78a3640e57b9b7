// What may import what. docs/architecture.md says the same in words, and layers.mjs holds the code to it.

/** The parts that run apart, and what each may import beside itself. */
export const PARTS = {
  shared: [],
  renderer: ["shared"],
  "electron/amps": ["shared"],
  "electron/engine": ["shared", "electron/amps"],
  // `ammeter open` finds Electron just as `npm start` does.
  "electron/cli": ["shared", "electron/amps", "electron/engine", "scripts/electron.mjs"],
  "electron/main": ["shared", "electron/amps", "electron/engine"],
  "electron/preload": ["shared"],
  "electron/sandbox": ["shared", "electron/amps/wire"],
};

/** Within a part, a folder imports only from those listed before it. Files that are not listed come last. */
export const ORDER = {
  shared: ["base", "message-types", "filter", "amps", "contract"],
  renderer: ["platform", "ui", "rows", "writes", "features", "shell"],
  "electron/amps": ["wire", "transport", "client", "stores", "trace"],
  "electron/engine": ["base", "table", "formats", "server", "engine.ts", "features"],
  "electron/sandbox": ["server", "admin", "demo"],
};

const WITHOUT_NODE = ["shared", "renderer", "electron/preload"];
const SERVER = "electron/engine/server";
const NETWORK_MODULES = ["node:net", "node:tls", "node:http", "node:https", "node:http2", "node:dgram"];
const SOCKET_OPENERS = [
  "electron/amps/transport/dialer.ts",
  "electron/amps/transport/socket.ts",
  "electron/amps/transport/link.ts",
  "electron/amps/transport/socks-route.ts",
  "electron/amps/transport/ssh",
  "electron/amps/client/connector.ts",
];

/**
 * Modules that only some code may import. `targets` are packages or paths. The importers are either those `from`
 * which it is forbidden, or all but those `allowed`.
 */
export const DOORS = [
  {
    targets: ["node:"],
    from: WITHOUT_NODE,
    message: "This code runs without Node. Do it in the engine, behind a call of shared/contract.",
  },
  {
    targets: ["electron"],
    allowed: ["electron/main", "electron/preload"],
    message:
      "Only electron/main and electron/preload import Electron. Ask main through a call of shared/contract/desktop.ts.",
  },
  {
    targets: ["electron/amps/client/client.ts", "electron/amps/index.ts", `${SERVER}/link`],
    allowed: ["electron/amps", SERVER, "electron/cli/doctor"],
    message: "Only engine/server holds a Client. Read with connection.reader, and write with connection.writer.",
  },
  {
    targets: [`${SERVER}/writer/write-link.ts`],
    allowed: [SERVER],
    message: "A write link sends without the action log. Write with an operation of connection.writer.",
  },
  {
    targets: [`${SERVER}/admin/request.ts`],
    allowed: [SERVER],
    message: "A plain GET can fire an admin action. Read with connection.admin, and act with writer.administer.",
  },
  {
    targets: [...NETWORK_MODULES, ...SOCKET_OPENERS],
    allowed: ["electron/amps", "electron/sandbox", SERVER],
    message:
      "Only engine/server uses the dialer and sockets. Use connection.reader, .writer or .admin, or server/alerts.",
  },
];

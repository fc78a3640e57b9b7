import { messageOf } from "../../shared/base/errors.ts";
import { SANDBOX_LABEL, type FromSandbox, type ToSandbox } from "../../shared/contract/sandbox.ts";
import { controlsOf, type Controls } from "./controls.ts";
import { Estate } from "./estate.ts";
import type { Server } from "./sandbox.ts";

let estate: Estate;
let controls: Map<Server, Controls>;

async function answer(request: ToSandbox): Promise<unknown> {
  if (request.type === "control") {
    const control = controls.get(estate.server(request.instance))![request.name];
    return (control as (args: unknown) => unknown)(request.args);
  }
  estate = new Estate(request.options);
  controls = new Map(estate.servers.map((server) => [server, controlsOf(server, estate)]));
  const instances = await estate.start();
  return { ...instances[0], instances };
}

async function serve(request: ToSandbox): Promise<void> {
  const reply: FromSandbox = await Promise.resolve(request)
    .then(answer)
    .then(
      (value) => ({ id: request.id, value }),
      (error: unknown) => ({ id: request.id, error: messageOf(error) }),
    );
  process.send!(reply);
}

if (process.send) {
  process.on("message", (request: ToSandbox) => void serve(request));
  // The channel closes however the parent ends, a kill included. Ctrl-C is the parent's to handle.
  process.on("disconnect", () => process.exit(0));
  process.on("SIGINT", () => {});
} else {
  console.error(`${SANDBOX_LABEL}. Start it with "ammeter sandbox".`);
  process.exitCode = 2;
}

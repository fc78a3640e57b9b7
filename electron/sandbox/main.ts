import { messageOf } from "../../shared/base/errors.ts";
import { SANDBOX_LABEL, type FromSandbox, type ToSandbox } from "../../shared/contract/sandbox.ts";
import { controlsOf, type Controls } from "./controls.ts";
import { Server } from "./sandbox.ts";

let controls: Controls;

function answer(request: ToSandbox): unknown {
  if (request.type === "control") return (controls[request.name] as (args: unknown) => unknown)(request.args);
  const server = new Server(request.options);
  controls = controlsOf(server);
  return server.start();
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

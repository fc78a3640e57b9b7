import { execSync, fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, type BuildOptions } from "esbuild";
import type { Feed } from "./feed.ts";

export const ROOT = join(import.meta.dirname, "../..");
export const OUT = join(ROOT, "e2e/bench/.out");
export const PERSPECTIVE_VERSION = "5.5.1";
const SOURCE = join(ROOT, "e2e/bench/grid");

function bundle(file: string, outfile: string, options: BuildOptions): Promise<unknown> {
  return build({
    entryPoints: [join(SOURCE, file)],
    outfile: join(OUT, outfile),
    bundle: true,
    logLevel: "error",
    ...options,
  });
}

export async function bundleParts(): Promise<void> {
  const node = { platform: "node", external: ["electron"] } satisfies BuildOptions;
  await Promise.all([
    ...["feeder", "floor", "peer-main", "peer-preload"].map((name) => bundle(`${name}.ts`, `${name}.cjs`, node)),
    ...["monitor", "ammeter"].map((name) => bundle(`page/${name}.ts`, `${name}.js`, {})),
  ]);
}

/** Returns the path of its page. */
export async function bundlePeer(name: "ag-grid" | "perspective"): Promise<string> {
  const isPerspective = name === "perspective";
  await bundle(`page/${name}.${isPerspective ? "mjs" : "ts"}`, `${name}.js`, {
    format: "esm",
    minify: true,
    loader: { ".wasm": "file" },
    nodePaths: isPerspective ? [installPerspective()] : [],
  });
  const styles = isPerspective ? `<link rel="stylesheet" href="${name}.css">` : "";
  const html = `<!doctype html>${styles}<body style="margin:0;height:100vh"><script type="module" src="${name}.js"></script>`;
  writeFileSync(join(OUT, `${name}.html`), html);
  return join(OUT, `${name}.html`);
}

/** Into a folder of its own, so that it is never a dependency of Ammeter. */
function installPerspective(): string {
  const folder = join(OUT, `perspective-${PERSPECTIVE_VERSION}`);
  const packages = ["client", "server", "viewer", "viewer-datagrid"].map((name) => `@perspective-dev/${name}`);
  if (!packages.every((name) => existsSync(join(folder, "node_modules", name)))) {
    mkdirSync(folder, { recursive: true });
    const dependencies = Object.fromEntries(packages.map((name) => [name, PERSPECTIVE_VERSION]));
    writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
    execSync("npm install --prefix . --ignore-scripts --no-audit --no-fund", { cwd: folder, stdio: ["ignore", 2, 2] });
  }
  return join(folder, "node_modules");
}

type FeedMethod = Exclude<keyof Feed, "bodyBytes">;

/** The feed, in a process of its own. One call at a time. */
export class Feeder {
  port = 0;
  bodyBytes = 0;
  readonly #process: ChildProcess;

  private constructor(readonly rows: number) {
    this.#process = fork(join(OUT, "feeder.cjs"), [String(rows)]);
  }

  static async start(rows: number): Promise<Feeder> {
    const feeder = new Feeder(rows);
    return Object.assign(feeder, await feeder.call("listen"));
  }

  async call<Name extends FeedMethod>(
    method: Name,
    ...args: Parameters<Feed[Name]>
  ): Promise<Awaited<ReturnType<Feed[Name]>>> {
    this.#process.send({ method, args });
    const [{ result }] = await once(this.#process, "message");
    return result;
  }

  stop(): void {
    this.#process.kill();
  }
}

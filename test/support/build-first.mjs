import { build } from "esbuild";
import { bundles } from "../../scripts/bundles.mjs";

/** Tests start the sandbox and the command line as real processes, so those are built first. */
export default async function buildFirst() {
  const processes = bundles.filter(({ outfile }) => /sandbox|cli|config|library/.test(outfile ?? ""));
  await Promise.all(processes.map((bundle) => build(bundle)));
}

import { build } from "esbuild";
import { bundles } from "./bundles.mjs";

await Promise.all(bundles.map((bundle) => build(bundle)));

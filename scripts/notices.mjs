import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readJson, root } from "./checkout.mjs";

const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;
const RULE = "=".repeat(80);

/** The licence of every package that went into these bundles, taken from esbuild's own record of its inputs. */
export function thirdPartyNotices(metafiles) {
  const inputs = metafiles.flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].map(noticeOf).sort();
  return `Ammeter includes the following packages, each under its own licence.\n\n${notices.join("\n")}`;
}

function noticeOf(folder) {
  const { name, version, license, author } = readJson(folder, "package.json");
  const files = readdirSync(join(root, folder)).filter((file) => LICENCE_FILE.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} is bundled, but states no licence.`);
  const texts = files.map((file) => readFileSync(join(root, folder, file), "utf8").trim());
  const stated = `It ships no licence text. Its manifest gives https://spdx.org/licenses/${license}${author ? `, by ${author.name ?? author}` : ""}.`;
  return `${RULE}\n${name} ${version} (${license ?? "see below"})\n${RULE}\n\n${texts.join("\n\n") || stated}\n`;
}

// A plug-in for oxlint, which holds every import of the source to layout.mjs.
import { isBuiltin } from "node:module";
import { posix, relative, sep } from "node:path";
import { root } from "../checkout.mjs";
import { DOORS, ORDER, PARTS } from "./layout.mjs";

const MOVE_IT = "Move what it needs to where both may import it, or pass it in. See docs/architecture.md.";

const isIn = (path, folder) => path === folder || path.startsWith(`${folder}/`);
const isInAny = (path, folders) => folders.some((folder) => isIn(path, folder));
const partOf = (path) => Object.keys(PARTS).find((part) => isIn(path, part));

/** Why `file` may not import `specifier`, or undefined if it may. `file` is a path from the project's root. */
export function objection(file, specifier) {
  const part = partOf(file);
  if (part === undefined) return undefined;
  const isPackage = !specifier.startsWith(".");
  const target = isPackage ? packageOf(specifier) : posix.join(posix.dirname(file), specifier);

  const door = DOORS.find((each) => leadsThrough(each, target, isPackage) && isShutTo(each, file));
  if (door) return door.message;
  if (isPackage) return undefined;
  if (isIn(target, part)) return objectionWithin(part, file, target);
  if (isInAny(target, PARTS[part])) return undefined;
  return `${part} imports ${PARTS[part].length > 0 ? `only ${PARTS[part].join(", ")}` : "no other part"}. ${MOVE_IT}`;
}

/** One name for all the ways to import it: `net` is `node:net`, and `electron/main` is `electron`. */
function packageOf(specifier) {
  const [name] = specifier.replace(/^node:/, "").split("/");
  return specifier.startsWith("node:") || isBuiltin(specifier) ? `node:${name}` : name;
}

function leadsThrough({ targets }, target, isPackage) {
  if (isPackage) return targets.some((name) => (name.endsWith(":") ? target.startsWith(name) : target === name));
  return targets.some((path) => path.includes("/") && isIn(target, path));
}

function isShutTo({ from, allowed }, file) {
  return from ? isInAny(file, from) : !isInAny(file, allowed);
}

function objectionWithin(part, file, target) {
  const order = ORDER[part] ?? [];
  const [folder, feature] = posix.relative(part, file).split("/");
  const [targetFolder, targetFeature] = posix.relative(part, target).split("/");
  if (folder === "features" && targetFolder === "features" && feature !== targetFeature) {
    return `A feature imports no other feature. Move what both need to a folder before ${part}/features.`;
  }
  const rank = (name) => (order.includes(name) ? order.indexOf(name) : order.length);
  if (rank(targetFolder) <= rank(folder)) return undefined;
  const before = order.slice(0, rank(folder));
  return `Within ${part}, ${folder} imports ${before.length > 0 ? `only ${before.join(", ")}` : "no other folder"}. ${MOVE_IT}`;
}

const layers = {
  create(context) {
    const file = relative(root, context.filename).replaceAll(sep, "/");
    const check = ({ source }) => {
      const message = typeof source?.value === "string" ? objection(file, source.value) : undefined;
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
      TSImportType: check,
    };
  },
};

export default { meta: { name: "ammeter" }, rules: { layers } };

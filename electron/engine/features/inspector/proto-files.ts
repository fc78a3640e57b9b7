import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import { protoImports, protoTypeNames, type ProtoFile } from "../../../../shared/message-types/protobuf.ts";
import { readTextFile } from "../../base/files/text.ts";

/** The file and all that it imports, with the message types that they define. */
export async function readProto(path: string): Promise<{ files: ProtoFile[]; typeNames: string[] }> {
  const files: ProtoFile[] = [];
  // A Set's loop also visits what is added during it, and each file only once.
  const paths = new Set([resolve(path)]);
  for (const next of paths) {
    const file = { name: basename(next), text: await readTextFile(next) };
    files.push(file);
    for (const name of protoImports(file)) {
      const found = findImport(name, dirname(next));
      // Files of options, such as validation rules, are often absent and do not affect decoding.
      if (found) paths.add(found);
    }
  }
  const typeNames = protoTypeNames(files);
  if (typeNames.length === 0) throw new AmmeterError("bad-schema", `${files[0].name} defines no message type.`);
  return { files, typeNames };
}

/** An import is relative to a root that only the build knows, so each folder up from the file is tried. */
function findImport(name: string, folder: string): string | undefined {
  if (!name.endsWith(".proto")) return undefined;
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findImport(name, dirname(folder));
}

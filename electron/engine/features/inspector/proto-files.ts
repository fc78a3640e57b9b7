import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { ProtoFile } from "../../../../shared/message-types/decoding.ts";
import { descriptorSetFile, protoImports, protoTypeNames } from "../../../../shared/message-types/protobuf.ts";
import { fileError, readTextFile } from "../../base/files/text.ts";

/** A descriptor set, or a .proto file and all that it imports, with the message types that they define. */
export async function readProto(path: string): Promise<{ files: ProtoFile[]; typeNames: string[] }> {
  const bytes = await readFile(path).catch((error: unknown) => Promise.reject(fileError("read", path, error)));
  const compiled = descriptorSetFile(basename(path), bytes);
  const files = compiled ? [compiled] : await readWithImports(path);
  const typeNames = protoTypeNames(files);
  if (typeNames.length === 0) throw new AmmeterError("bad-schema", `${files[0].name} defines no message type.`);
  return { files, typeNames };
}

async function readWithImports(path: string): Promise<ProtoFile[]> {
  const files: ProtoFile[] = [];
  // A Set's loop also visits what is added during it, and each file only once.
  const paths = new Set([resolve(path)]);
  for (const next of paths) {
    const file = { name: basename(next), text: await readTextFile(next) };
    const missingImports: string[] = [];
    for (const name of protoImports(file)) {
      const found = findImport(name, dirname(next));
      if (found) paths.add(found);
      else missingImports.push(name);
    }
    files.push(missingImports.length > 0 ? { ...file, missingImports } : file);
  }
  return files;
}

/** An import is relative to a root that only the build knows, so each folder up from the file is tried. */
function findImport(name: string, folder: string): string | undefined {
  if (!name.endsWith(".proto")) return undefined;
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findImport(name, dirname(folder));
}

import { X509Certificate } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { TlsOptions } from "../../../amps/transport/tls.ts";
import { decodeText, fileError } from "../../base/files/text.ts";

const MAX_CA_FOLDER_FILES = 2000;
const MAX_CA_FILE_BYTES = 4 * 1024 * 1024;

/** The contents of the files that a profile names. */
export function readTlsFiles(files: Profile["tls"], passphrase: string | undefined): TlsOptions {
  const { verify, certFile, keyFile, pfxFile } = files;
  const { pems } = readCas(files);
  return {
    verify,
    ca: pems.length > 0 ? pems : undefined,
    cert: certFile ? readPem(certFile) : undefined,
    key: keyFile ? readPem(keyFile) : undefined,
    pfx: pfxFile ? readBytes(pfxFile) : undefined,
    passphrase,
  };
}

/** What a handshake that succeeded under these settings has shown. */
export function describeHandshake({ verify, caFile, caFolder }: Profile["tls"]): string {
  if (!verify) return "The handshake succeeded, but the certificate was not verified.";
  const trusted = caFile || caFolder ? "the CAs that were given" : "the system's CAs";
  return `The handshake succeeded, and the certificate was verified with ${trusted}.`;
}

/** A profile's own authorities, a text for each file. `skipped` names what its folder holds besides. */
export function readCas({ caFile, caFolder }: Profile["tls"]): { pems: string[]; skipped: string[] } {
  const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;
  const pems = caFile && !isFolder(caFile) ? [readPem(caFile)] : [];
  const skipped: string[] = [];
  for (const folder of [isFolder(caFile) && caFile, caFolder].flatMap((each) => each || [])) {
    const before = pems.length;
    for (const name of namesIn(folder)) {
      const pem = certificatesIn(join(folder, name));
      if (pem) pems.push(pem);
      else skipped.push(name);
    }
    // Falling back on the system's would trust more than the profile says.
    if (pems.length === before) throw new AmmeterError("tls", `The folder ${folder} holds no PEM or DER certificate.`);
  }
  return { pems, skipped };
}

function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch (error) {
    throw fileError("read", folder, error);
  }
  if (names.length <= MAX_CA_FOLDER_FILES) return names;
  throw new AmmeterError("tls", `${folder} has more than ${MAX_CA_FOLDER_FILES} files. Is it the folder of CAs?`);
}

function certificatesIn(path: string): string | undefined {
  const stats = statOf(path);
  if (!stats?.isFile() || stats.size > MAX_CA_FILE_BYTES) return undefined;
  try {
    const pem = readPem(path);
    return pem.includes("CERTIFICATE-----") ? pem : undefined;
  } catch {
    return undefined;
  }
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** OpenSSL takes only clean PEM, but Windows exports DER, and editors add a BOM, UTF-16 or indentation. */
function readPem(path: string): string {
  const bytes = readBytes(path);
  const DER_SEQUENCE = 0x30;
  try {
    if (bytes[0] === DER_SEQUENCE) return new X509Certificate(bytes).toString();
    const text = decodeText(bytes);
    if (text.includes("-----BEGIN ")) return text.replace(/[ \t]*\r?\n[ \t]*|\r/g, "\n").trimStart();
  } catch {
    // Reported below, with the file's name.
  }
  throw new AmmeterError("tls", `${path} is neither a PEM file nor a DER certificate.`);
}

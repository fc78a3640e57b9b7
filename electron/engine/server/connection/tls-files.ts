import { X509Certificate } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import type { TlsOptions } from "../../../amps/transport/tls.ts";
import { decodeText, fileError } from "../../base/files/text.ts";

const MAX_CA_FOLDER_FILES = 2000;
const MAX_CA_FILE_BYTES = 4 * 1024 * 1024;
const DER_SEQUENCE = 0x30;
const CERTIFICATE = /-----BEGIN ([A-Z\d ]*CERTIFICATE)-----([^-]*)(?:-----END \1-----)?/g;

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
  const pems = caFile && !isFolder(caFile) ? [readCaFile(caFile)] : [];
  const skipped: string[] = [];
  for (const folder of [isFolder(caFile) && caFile, caFolder].flatMap((each) => each || [])) {
    const before = pems.length;
    for (const name of namesIn(folder)) {
      const { sound, damaged } = certificatesIn(textOfEntry(join(folder, name)));
      if (sound.length > 0) pems.push(sound.join(""));
      if (sound.length === 0) skipped.push(name);
      else if (damaged > 0) skipped.push(`part of ${name}`);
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

function readCaFile(path: string): string {
  const text = readPem(path);
  const { sound, damaged } = certificatesIn(text);
  if (sound.length > 0) return sound.join("");
  if (damaged > 0) throw new AmmeterError("tls", `The certificate in ${path} is damaged or cut short.`);
  // The dialer refuses a CA that holds no certificate.
  return text;
}

/** Empty for what cannot be a certificate. */
function textOfEntry(path: string): string {
  const stats = statOf(path);
  if (!stats?.isFile() || stats.size > MAX_CA_FILE_BYTES) return "";
  try {
    return readPem(path);
  } catch {
    return "";
  }
}

/** OpenSSL gives up on a bundle at its first flaw, without a word. So each certificate is taken out and tried alone. */
function certificatesIn(text: string): { sound: string[]; damaged: number } {
  const all = Array.from(text.matchAll(CERTIFICATE), ([, label, body]) => {
    const lines = body.replace(/\s/g, "").replace(/.{1,64}/g, "$&\n");
    return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
  });
  const sound = all.filter(isCertificate);
  return { sound, damaged: all.length - sound.length };
}

function isCertificate(pem: string): boolean {
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** OpenSSL takes only clean PEM, but Windows exports DER, editors add a BOM, UTF-16 or indentation, and `cat` joins lines. */
function readPem(path: string): string {
  const bytes = readBytes(path);
  try {
    if (bytes[0] === DER_SEQUENCE && !bytes.includes("-----BEGIN ")) return new X509Certificate(bytes).toString();
    const text = decodeText(bytes);
    if (text.includes("-----BEGIN ")) {
      return text
        .replace(/[ \t]*\r?\n[ \t]*|\r/g, "\n")
        .replaceAll("----------BEGIN", "-----\n-----BEGIN")
        .trimStart();
    }
  } catch {
    // Reported below, with the file's name.
  }
  throw new AmmeterError("tls", `${path} is neither a PEM file nor a DER certificate.`);
}

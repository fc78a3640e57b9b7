import { readdirSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import tls from "node:tls";

/** Where Debian, Red Hat, SUSE, and Alpine, macOS and the BSDs keep theirs. */
const BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

let known: { readonly stamp: string; readonly cas: string[] } | undefined;

/** The system's authorities, and those that Node trusts anyway. The same list is returned until a source changes. */
export function systemCas(): string[] {
  const { SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE || BUNDLES.find(changedAt), NODE_EXTRA_CA_CERTS].flatMap((path) => path || []);
  const folders = SSL_CERT_DIR?.split(delimiter).filter(changedAt) ?? [];
  const stamp = JSON.stringify([...files, ...folders].map((path) => [path, changedAt(path)]));
  if (known?.stamp === stamp) return known.cas;

  // From Node 22.15, which alone can ask Windows and the macOS keychain.
  const { getCACertificates } = tls as { getCACertificates?: (store: string) => string[] };
  const inFolders = folders.flatMap((folder) => orNothing(() => readdirSync(folder).map((name) => join(folder, name))));
  const read = [...files, ...inFolders].flatMap((path) =>
    orNothing(() => readFileSync(path, "latin1").match(CERTIFICATE)),
  );
  const all = [...tls.rootCertificates, ...orNothing(() => getCACertificates?.("system")), ...read];
  known = { stamp, cas: [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()] };
  return known.cas;
}

function changedAt(path: string): number | undefined {
  return orNothing(() => [statSync(path).ctimeMs]).at(0);
}

/** A source that cannot be read adds no trust, and must not take the others' away. */
function orNothing<Item>(read: () => readonly Item[] | null | undefined): readonly Item[] {
  try {
    return read() ?? [];
  } catch {
    return [];
  }
}

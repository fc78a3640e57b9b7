import { createHash } from "node:crypto";
import { type ConnectionOptions, createSecureContext, type SecureContext, type SecureContextOptions } from "node:tls";
import { messageOf } from "../../../shared/base/errors.ts";
import { ConnectionError } from "./errors.ts";
import { systemCas } from "./system-cas.ts";

export const NEEDS_PASSPHRASE = "The client key needs its passphrase.";

const KEPT_CONTEXTS = 16;
/** Loading the system's authorities takes too long to do for every request to the admin interface. */
const systemContexts = new WeakMap<string[], Map<string, SecureContext>>();

/** Certificates and keys are given as their contents, not as paths. */
export interface TlsOptions {
  /** Whether the server's certificate and name are checked. On unless set to false. */
  readonly verify?: boolean;
  /** PEM certificates to trust in place of the system's authorities and Node's. */
  readonly ca?: string | Buffer | (string | Buffer)[];
  /** A PEM client certificate. It may hold the key too. */
  readonly cert?: string | Buffer;
  /** A PEM key, encrypted or not. */
  readonly key?: string | Buffer;
  /** A PKCS#12 bundle, in place of `cert` and `key`. */
  readonly pfx?: Buffer;
  readonly passphrase?: string;
  /** An OpenSSL cipher list. */
  readonly ciphers?: string;
  /** The name that the certificate must have, when it is not the host in the URI. */
  readonly serverName?: string;
}

export function tlsConnectOptions({ verify, ca, cert, key, pfx, passphrase, ciphers }: TlsOptions): ConnectionOptions {
  // OpenSSL skips a CA that it cannot read without a word, which would later look like the server's fault.
  if (ca !== undefined && ![ca].flat().every((pem) => pem.toString().includes("CERTIFICATE-----"))) {
    throw new ConnectionError("tls", "The CA holds no PEM certificate (-----BEGIN CERTIFICATE-----).");
  }
  try {
    const own = { cert, key: key ?? cert, pfx, passphrase, ciphers };
    const trustsSystem = ca === undefined && verify !== false;
    const secureContext = trustsSystem ? systemContext(own) : createSecureContext({ ...own, ca });
    return { secureContext, rejectUnauthorized: verify !== false };
  } catch (error) {
    throw new ConnectionError("tls", explainCredentials(messageOf(error), { key: key ?? cert, passphrase }), {
      cause: error,
    });
  }
}

function systemContext(own: SecureContextOptions): SecureContext {
  const ca = systemCas();
  const contexts = systemContexts.get(ca) ?? new Map<string, SecureContext>();
  systemContexts.set(ca, contexts);
  const id = createHash("sha256").update(JSON.stringify(own)).digest("hex");
  const context = contexts.get(id) ?? createSecureContext({ ...own, ca });
  if (contexts.size === KEPT_CONTEXTS) contexts.clear();
  contexts.set(id, context);
  return context;
}

export function explainCredentials(detail: string, { key, passphrase }: TlsOptions): string {
  // Node's OpenSSL says "bad decrypt" where Electron's BoringSSL says "BAD_DECRYPT".
  const words = detail.replaceAll("_", " ");
  // Now and then a wrong passphrase decrypts the key to nonsense instead of failing.
  const isGarbled = /decode/i.test(words) && String(key).includes("ENCRYPTED");
  if (isGarbled || /bad decrypt|(bad|incorrect) password|mac verify|interrupted or cancelled/i.test(words)) {
    return passphrase ? "The passphrase of the client key is wrong." : NEEDS_PASSPHRASE;
  }
  if (/key values mismatch|key type mismatch/i.test(words))
    return "The client key does not fit the client certificate.";
  if (/PKCS12/i.test(detail)) return "The PKCS#12 file uses a retired cipher. Export it again with AES.";
  if (/no cipher match/i.test(words)) return "The cipher list matches no cipher.";
  return `The client certificate or key cannot be read (${detail}).`;
}

const HANDSHAKE_FAILURES: readonly (readonly [RegExp, string])[] = [
  [/CERT_HAS_EXPIRED/, "its certificate has expired"],
  [/CERT_NOT_YET_VALID/, "its certificate is not valid yet. Check this machine's clock"],
  [/ALTNAME_INVALID/, "its certificate is for another name. Connect by that name, or set the server name"],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "its certificate is not signed by an authority that is trusted here. Give its CA",
  ],
  [/CERTIFICATE_REQUIRED/, "it demands a client certificate"],
  [/UNKNOWN_CA|BAD_CERTIFICATE|CERTIFICATE_(UNKNOWN|EXPIRED|REVOKED)/, "it does not accept the client certificate"],
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/, "the port does not speak TLS. Use tcp:// for it"],
  [/PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL/, "it offers no TLS version that is accepted here (1.2 or later)"],
  [/HANDSHAKE_FAILURE/, "it shares no cipher with us, or demands a client certificate"],
];

/** Under TLS 1.3 a server's objection to a client certificate arrives after the handshake, so any error may be one. */
export function explainTlsFailure(error: NodeJS.ErrnoException, address: string): ConnectionError | undefined {
  const code = error.code ?? "";
  const known = HANDSHAKE_FAILURES.find(([pattern]) => pattern.test(code))?.[1];
  if (!known && !/SSL|TLS|CERT/.test(code)) return undefined;
  const why = known ?? error.message.trim();
  return new ConnectionError("tls", `TLS with ${address} failed: ${why} (${code}).`, { cause: error });
}

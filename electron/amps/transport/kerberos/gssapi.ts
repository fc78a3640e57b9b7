import { promisify } from "node:util";
import { kerberosError, type KerberosFault, type Koffi, type StartContext, unavailable } from "./context.ts";

const LIBRARY = process.platform === "darwin" ? "/System/Library/Frameworks/GSS.framework/GSS" : "libgssapi_krb5.so.2";
const OIDS = { kerberos: "2a864886f712010202", spnego: "2b0601050502", principalName: "2a864886f71201020201" };
const MUTUAL_AND_SEQUENCE = 2 | 8;
const NO_DEFAULT_REALM = -1765328160;
const STATUS_KIND = { major: 1, minor: 2 };

/** By the minor status, which is Kerberos's own error number. */
const FAULT_OF_MINOR: Readonly<Record<number, KerberosFault>> = {
  [-1765328377]: "kerberos-unknown-service",
  [-1765328352]: "kerberos-expired",
  [-1765328351]: "kerberos-clock-skew",
  [-1765328347]: "kerberos-clock-skew",
  [-1765328243]: "kerberos-no-ticket",
  [-1765328189]: "kerberos-no-ticket",
  [-1765328230]: "kerberos-no-kdc",
  [-1765328228]: "kerberos-no-kdc",
};
/** By the routine error in the major status: RFC 2744, section 3.9.1. */
const FAULT_OF_MAJOR: Readonly<Record<number, KerberosFault>> = { 7: "kerberos-no-ticket", 11: "kerberos-expired" };

interface GssBuffer {
  length?: number;
  value?: unknown;
}

/** Kerberos through the system's GSSAPI library, on Linux and macOS. */
export function bindGssapi(koffi: Koffi): StartContext {
  let library: ReturnType<Koffi["load"]>;
  try {
    library = koffi.load(process.env.AMMETER_GSSAPI_LIBRARY || LIBRARY);
  } catch (error) {
    throw unavailable(
      "Install libgssapi-krb5-2 and krb5-user on Debian or Ubuntu, or krb5-workstation on Red Hat.",
      error,
    );
  }
  const struct = process.platform === "darwin" && process.arch === "x64" ? koffi.pack : koffi.struct;
  const buffer = koffi.pointer(struct({ length: "size_t", value: "void *" }));
  const oidType = struct({ length: "uint32_t", elements: "void *" });
  const handle = koffi.inout(koffi.pointer("void *"));
  const bind = (name: string, ...parameters: Parameters<Koffi["out"]>[0][] | unknown[]) =>
    library.func(name, "uint32_t", [koffi.out("int32_t *"), ...parameters] as string[]);
  const [pointer, number] = ["void *", "uint32_t"];
  const importName = bind("gss_import_name", buffer, pointer, handle);
  const releaseName = bind("gss_release_name", handle);
  const releaseBuffer = bind("gss_release_buffer", buffer);
  const deleteContext = bind("gss_delete_sec_context", handle, pointer);
  const displayStatus = bind("gss_display_status", number, "int", pointer, "uint32_t *", koffi.out(buffer));
  const wanted = [pointer, handle, pointer, pointer, number, number, pointer, buffer];
  // It may wait for a KDC, so it runs off this thread.
  const initContext = promisify(
    bind("gss_init_sec_context", ...wanted, pointer, koffi.out(buffer), pointer, pointer).async,
  );

  // The library may keep a pointer to an OID, so these are never freed.
  const oidOf = (hex: string): unknown => {
    const bytes = [...Buffer.from(hex, "hex")];
    const [elements, oid] = [koffi.alloc("uint8_t", bytes.length), koffi.alloc(oidType, 1)];
    koffi.encode(elements, "uint8_t", bytes, bytes.length);
    koffi.encode(oid, oidType, { length: bytes.length, elements });
    return oid;
  };
  const oids = { kerberos: oidOf(OIDS.kerberos), spnego: oidOf(OIDS.spnego), name: oidOf(OIDS.principalName) };
  const give = (bytes: Buffer): GssBuffer => ({ length: bytes.length, value: bytes });
  const take = (given: GssBuffer): Buffer => {
    if (!given.length) return Buffer.alloc(0);
    const bytes = Buffer.from(koffi.decode(given.value, "uint8_t", Number(given.length)) as Uint8Array);
    releaseBuffer([0], given);
    return bytes;
  };
  const check = (major: number, minor: number, principal: string): void => {
    if (!isError(major)) return;
    const words: GssBuffer = {};
    displayStatus([0], (minor || major) >>> 0, minor ? STATUS_KIND.minor : STATUS_KIND.major, null, [0], words);
    const fault = FAULT_OF_MINOR[minor] ?? FAULT_OF_MAJOR[(major >>> 16) & 0xff] ?? "kerberos";
    throw kerberosError(fault, principal, take(words).toString().replaceAll("\0", "") || `status ${major}, ${minor}`);
  };

  return (principal, mechanism) => {
    const [name, context, minor] = [[null], [null], [0]];
    // As a principal's name, the host in it is not looked up in DNS, which may not know it on this side of a tunnel.
    const setName = (text: string): void => {
      if (name[0]) releaseName([0], name);
      check(importName(minor, give(Buffer.from(text)), oids.name, name), minor[0], principal);
    };
    const attempt = async (mechanismOid: unknown, token?: Buffer): Promise<[major: number, next: Buffer]> => {
      const output: GssBuffer = {};
      const asked = [null, context, name[0], mechanismOid, MUTUAL_AND_SEQUENCE, 0, null, token ? give(token) : null];
      const major = await (initContext as (...args: unknown[]) => Promise<number>)(
        minor,
        ...asked,
        null,
        output,
        null,
        null,
      );
      return [major, take(output)];
    };
    setName(principal);
    return {
      async step(token) {
        let [major, next] = await attempt(oids[mechanism], token);
        // With no default realm, an empty one stands for the ticket's own. SPNEGO does not say why it failed.
        const mayLackRealm =
          !token && !principal.includes("@") && (minor[0] === NO_DEFAULT_REALM || mechanism === "spnego");
        if (isError(major) && mayLackRealm) {
          setName(`${principal}@`);
          [major, next] = await attempt(oids[mechanism]);
        }
        check(major, minor[0], principal);
        return next;
      },
      close() {
        if (context[0]) deleteContext([0], context, null);
        if (name[0]) releaseName([0], name);
      },
    };
  };
}

function isError(major: number): boolean {
  return major >>> 16 !== 0;
}

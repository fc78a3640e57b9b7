import { promisify } from "node:util";
import { kerberosError, type KerberosFault, type Koffi, type StartContext } from "./context.ts";

const PACKAGES = { kerberos: "Kerberos", spnego: "Negotiate" };
const OUTBOUND = 2;
const MUTUAL_AND_SEQUENCE = 2 | 8;
const NATIVE_BYTE_ORDER = 0x10;
const TOKEN_BUFFER = 2;
const MAX_TOKEN_BYTES = 65_535;
const HANDLE_BYTES = 16;

const FAULTS: Readonly<Record<number, KerberosFault>> = {
  0x80090303: "kerberos-unknown-service",
  0x8009030e: "kerberos-no-ticket",
  0x80090311: "kerberos-no-kdc",
  0x80090317: "kerberos-expired",
  0x80090324: "kerberos-clock-skew",
};

/** Kerberos through Windows' SSPI, with the ticket of the Windows logon. */
export function bindSspi(koffi: Koffi): StartContext {
  const library = koffi.load("secur32.dll");
  const secBuffer = koffi.struct({ size: "uint32_t", kind: "uint32_t", bytes: "void *" });
  const bufferList = koffi.pointer(koffi.struct({ version: "uint32_t", count: "uint32_t", buffers: "void *" }));
  const bind = (name: string, ...parameters: unknown[]) =>
    library.func("__stdcall", name, "int32_t", parameters as string[]);
  const [pointer, number] = ["void *", "uint32_t"];
  const acquire = bind("AcquireCredentialsHandleW", "str16", "str16", number, ...Array(6).fill(pointer));
  const wanted = [pointer, pointer, "str16", number, number, number, bufferList, number];
  const initialize = promisify(
    bind("InitializeSecurityContextW", ...wanted, pointer, bufferList, pointer, pointer).async,
  );
  const deleteContext = bind("DeleteSecurityContext", pointer);
  const freeCredentials = bind("FreeCredentialsHandle", pointer);

  return (principal, mechanism) => {
    const check = (status: number): void => {
      const code = status >>> 0;
      if (status < 0) throw kerberosError(FAULTS[code] ?? "kerberos", principal, `SSPI status 0x${code.toString(16)}`);
    };
    const [credentials, context, expiry, granted] = Array.from({ length: 4 }, () => Buffer.alloc(HANDLE_BYTES));
    check(acquire(null, PACKAGES[mechanism], OUTBOUND, null, null, null, null, credentials, expiry));
    let isStarted = false;
    return {
      async step(token) {
        const allocated: unknown[] = [];
        const listOf = (contents: Buffer): { version: number; count: number; buffers: unknown } => {
          const [bytes, buffers] = [koffi.alloc("uint8_t", contents.length + 1), koffi.alloc(secBuffer, 1)];
          allocated.push(bytes, buffers);
          koffi.encode(bytes, "uint8_t", contents, contents.length);
          koffi.encode(buffers, secBuffer, { size: contents.length, kind: TOKEN_BUFFER, bytes });
          return { version: 0, count: 1, buffers };
        };
        try {
          const [input, output] = [token ? listOf(token) : null, listOf(Buffer.alloc(MAX_TOKEN_BYTES))];
          const asked = [credentials, isStarted ? context : null, principal, MUTUAL_AND_SEQUENCE, 0, NATIVE_BYTE_ORDER];
          const call = initialize as (...args: unknown[]) => Promise<number>;
          check(await call(...asked, input, 0, context, output, granted, expiry));
          isStarted = true;
          const { size, bytes } = koffi.decode(output.buffers, secBuffer);
          const next = Buffer.from(size ? (koffi.decode(bytes, "uint8_t", size) as Uint8Array) : []);
          // Negotiate falls back to NTLM, which would hand the server something to guess the password from.
          if (next.includes("NTLMSSP")) throw kerberosError("kerberos", principal, "Windows offered only NTLM");
          return next;
        } finally {
          for (const memory of allocated) koffi.free(memory);
        }
      },
      close() {
        if (isStarted) deleteContext(context);
        freeCredentials(credentials);
      },
    };
  };
}

const COMPLETE = 0;

type Accept = (keytab: string, token: Buffer) => string | undefined;
let accept: Accept | undefined;

/** Whose ticket a Base64 token holds, if it is new, in date and for a service in the keytab. It takes SPNEGO too. */
export function acceptTicket(keytab: string, token: string): string | undefined {
  accept ??= bindAcceptor();
  return accept(keytab, Buffer.from(token, "base64"));
}

/** The service's side of MIT's GSSAPI. Only a sandbox that was given a keytab loads it. */
function bindAcceptor(): Accept {
  const koffi = require("koffi") as typeof import("koffi");
  const gss = koffi.load("libgssapi_krb5.so.2");
  koffi.struct("AcceptorBuffer", { length: "size_t", value: "void *" });
  const registerKeytab = gss.func("uint32_t krb5_gss_register_acceptor_identity(const char *keytab)");
  const acceptContext = gss.func(
    "uint32_t gss_accept_sec_context(_Out_ uint32_t *minor, _Inout_ void **context, void *credential, AcceptorBuffer *token, " +
      "void *bindings, _Out_ void **client, void *mechanism, _Out_ AcceptorBuffer *reply, void *flags, void *time, void *delegated)",
  );
  const displayName = gss.func(
    "uint32_t gss_display_name(_Out_ uint32_t *minor, void *name, _Out_ AcceptorBuffer *text, void *type)",
  );
  const releaseBuffer = gss.func("uint32_t gss_release_buffer(_Out_ uint32_t *minor, AcceptorBuffer *buffer)");
  const releaseName = gss.func("uint32_t gss_release_name(_Out_ uint32_t *minor, _Inout_ void **name)");
  const deleteContext = gss.func(
    "uint32_t gss_delete_sec_context(_Out_ uint32_t *minor, _Inout_ void **context, void *token)",
  );

  return (keytab, bytes) => {
    if (bytes.length === 0) return undefined;
    registerKeytab(keytab);
    const [minor, context, client] = [[0], [null], [null]];
    const [reply, name] = [0, 0].map((length) => ({ length, value: null }));
    const token = { length: bytes.length, value: bytes };
    const major = acceptContext(minor, context, null, token, null, client, null, reply, null, null, null);
    const isAccepted = major === COMPLETE && displayName(minor, client[0], name, null) === COMPLETE;
    const owner = isAccepted ? String(koffi.decode(name.value, "char", Number(name.length))) : undefined;
    for (const buffer of [reply, name]) releaseBuffer(minor, buffer);
    releaseName(minor, client);
    deleteContext(minor, context, null);
    return owner;
  };
}

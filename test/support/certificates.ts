import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Makes self-signed `server` and `client` certificates (`.pem`, `.key`) for 127.0.0.1 in a folder, with the client's
 * also as `locked.key` and `client.p12` under the passphrase `open`.
 */
export function makeCertificates(folder: string) {
  const openssl = (args: string) => execFileSync("openssl", args.split(" "), { cwd: folder, stdio: "ignore" });
  for (const name of ["server", "client"]) {
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.pem ` +
        `-subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`,
    );
  }
  openssl("pkey -in client.key -aes256 -passout pass:open -out locked.key");
  openssl("pkcs12 -export -in client.pem -inkey client.key -passout pass:open -out client.p12");
  const path = (name: string) => join(folder, name);
  const text = (name: string) => readFileSync(path(name), "utf8");
  return { path, text, server: { cert: text("server.pem"), key: text("server.key") } };
}

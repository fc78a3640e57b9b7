import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { freePort, serverPrograms } from "./server-programs.ts";

export const REALM = "AMMETER.TEST";

/** A real MIT KDC on loopback. With `env`, a process uses it and no file, cache or DNS of this machine. */
export async function startKdc() {
  const folder = mkdtempSync(join(tmpdir(), "ammeter-kdc-"));
  const path = (name: string) => join(folder, name);
  const port = await freePort();
  const env = {
    KRB5_CONFIG: path("krb5.conf"),
    KRB5_KDC_PROFILE: path("krb5.conf"),
    KRB5CCNAME: `FILE:${path("no-ticket")}`,
    KRB5_KTNAME: path("no-keytab"),
    KRB5_CLIENT_KTNAME: path("no-keytab"),
    KRB5RCACHEDIR: folder,
    GSS_MECH_CONFIG: path("no-mechanisms"),
  };
  const programs = await serverPrograms(env);
  const database = readdirSync(programs.folder, { recursive: true, encoding: "utf8" }).find((file) =>
    file.endsWith("/db2.so"),
  );
  const config = `[libdefaults]
    default_realm = ${REALM}
    dns_lookup_kdc = false
    dns_lookup_realm = false
    dns_uri_lookup = false
    dns_canonicalize_hostname = false
    rdns = false
    qualify_shortname = ""
[realms]
    ${REALM} = {
      kdc = 127.0.0.1:${port}
      kdc_listen = 127.0.0.1:${port}
      kdc_tcp_listen = 127.0.0.1:${port}
      database_name = ${path("principals")}
      key_stash_file = ${path("stash")}
      acl_file = ${path("acl")}
    }
[dbmodules]
    db_module_dir = ${dirname(join(programs.folder, database))}
[logging]
    default = STDERR\n`;
  writeFileSync(env.KRB5_CONFIG, config);
  programs.run("kdb5_util", ["create", "-s", "-r", REALM, "-P", "master"]);
  const services = ["AMPS/localhost", "HTTP/localhost"];
  const commands = [
    "addprinc -pw secret ops",
    ...[...services, "AMPS/other", "HTTP/other"].map((name) => `addprinc -randkey ${name}`),
    `ktadd -k ${path("keytab")} ${services.join(" ")}`,
  ];
  programs.run("kadmin.local", ["-p", "admin"], `${commands.join("\n")}\n`);
  const kdc = await programs.start("krb5kdc", ["-n"], "commencing operation");

  let caches = 0;
  return {
    env,
    /** Has the keys of AMPS/localhost and HTTP/localhost. The KDC also knows both on the host `other`. */
    keytab: path("keytab"),
    /** Runs kinit into a new cache, and gives its name. Whoever uses it takes the time to be `aheadSeconds` later. */
    kinit({ lifetime = "10h", aheadSeconds = 0 } = {}) {
      const file = path(`tickets-${++caches}`);
      programs.run("kinit", ["-c", `FILE:${file}`, "-l", lifetime, "ops"], "secret\n");
      // A cache's header keeps the difference between this machine's clock and the KDC's.
      const cache = readFileSync(file);
      cache.writeInt32BE(aheadSeconds, 8);
      writeFileSync(file, cache);
      return `FILE:${file}`;
    },
    async stop() {
      await kdc.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

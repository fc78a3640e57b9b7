// OpenSSH and MIT Kerberos for the tests. They are unpacked into the cache folder: nothing is installed or started.
import { execFile } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { cacheFolder, fillCache } from "./cache.mjs";
import { isOnPath } from "./processes.mjs";

const PROGRAMS = ["ssh", "ssh-keygen", "sshd", "krb5kdc", "kdb5_util", "kadmin.local", "kinit"];
/** nss_wrapper gives the SSH server an account of its own. */
const DEBIAN_PACKAGES = [
  "libnss-wrapper",
  "openssh-client",
  "openssh-server",
  "krb5-kdc",
  "krb5-admin-server",
  "krb5-user",
];
/** Their libraries, beyond what every system has. Several have a number in their name that differs by release. */
const DEBIAN_LIBRARIES =
  /^lib(krb5|k5crypto|gssapi-krb5|gssrpc|kadm5|kdb5|verto|ev4|wrap|nsl|tirpc|ss2|keyutils|edit|fido2|cbor|wtmpdb)/;

const exec = (command, args, options) =>
  promisify(execFile)(command, args, { maxBuffer: 2 ** 26, timeout: 600_000, ...options });

/** The folder that has them under `usr`, fetched if need be. Only Linux must have them. */
export async function findServerPrograms() {
  if (process.platform !== "linux") {
    console.error("\nWARNING: SSH AND KERBEROS ARE NOT TESTED. Their servers can be unpacked only on Linux.\n");
    return undefined;
  }
  const folder = cacheFolder("server-programs-2");
  if (existsSync(folder)) return folder;
  const failures = [];
  for (const [name, unpack] of Object.entries({ "the system's apt sources": fromApt, "conda-forge": fromConda })) {
    console.error(`Fetching OpenSSH and MIT Kerberos from ${name}...`);
    try {
      return await fillCache(folder, async (scratch) => checked(await unpack(scratch)), "usr");
    } catch (error) {
      failures.push(`  ${name}: ${error.message.trim()}`);
    }
  }
  throw new Error(`The tests need OpenSSH and MIT Kerberos, which could not be fetched.\n${failures.join("\n")}`);
}

export function programIn(folder, name) {
  const path = ["bin", "sbin"].map((bin) => join(folder, "usr", bin, name)).find(existsSync);
  if (!path) throw new Error(`There is no ${name} in ${folder}.`);
  return path;
}

export function libraryFoldersIn(folder) {
  const roots = [join(folder, "usr", "lib"), join(folder, "lib")].filter(existsSync);
  const byArchitecture = (root) =>
    readdirSync(root).flatMap((name) => (name.includes("-linux-") ? [join(root, name)] : []));
  return roots.flatMap((root) => [root, ...byArchitecture(root)]);
}

function checked(folder) {
  for (const name of PROGRAMS) programIn(folder, name);
  return folder;
}

/** With package lists of its own, so that it needs no root and leaves the system's alone. */
async function fromApt(scratch) {
  if (!isOnPath("apt-get")) throw new Error("apt-get is not installed");
  const [lists, archives, root] = ["lists", "archives", "root"].map((name) => join(scratch, name));
  for (const folder of [join(lists, "partial"), archives]) await mkdir(folder, { recursive: true });
  const own = ["-o", `Dir::State::Lists=${lists}`, "-o", `Dir::Cache=${scratch}`];
  // One unreachable source fails the update, although the others may hold all that is needed.
  await exec("apt-get", [...own, "update", "-qq"]).catch((error) => console.error(error.message));
  const weaker = ["recommends", "suggests", "conflicts", "breaks", "replaces", "enhances"].map(
    (kind) => `--no-${kind}`,
  );
  const { stdout } = await exec("apt-cache", [...own, "depends", "--recurse", ...weaker, ...DEBIAN_PACKAGES]);
  const libraries = stdout.split("\n").filter((name) => DEBIAN_LIBRARIES.test(name) && !name.includes(":"));
  await exec("apt-get", [...own, "download", "-qq", ...DEBIAN_PACKAGES, ...libraries], { cwd: archives });
  for (const name of readdirSync(archives).filter((file) => file.endsWith(".deb")))
    await exec("dpkg-deb", ["--extract", join(archives, name), root]);
  return root;
}

async function fromConda(scratch) {
  if (!isOnPath("micromamba")) throw new Error("micromamba is not installed");
  const root = join(scratch, "root");
  const from = ["--override-channels", "--channel", "conda-forge"];
  const into = ["--always-copy", "--prefix", join(root, "usr")];
  await exec("micromamba", ["create", "--yes", "--quiet", ...from, ...into, "openssh", "krb5", "nss_wrapper"]);
  return root;
}

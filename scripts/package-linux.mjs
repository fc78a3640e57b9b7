import { chmodSync, cpSync, lstatSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { root } from "./checkout.mjs";
import { isOnPath, run } from "./processes.mjs";

const DEBIAN_ARCHITECTURES = { x64: "amd64", arm64: "arm64", arm: "armhf" };
/** The `t64` names are those of Debian 13 and Ubuntu 24.04. */
const DEPENDS = ["libgtk-3-0t64 | libgtk-3-0", "libnss3", "libasound2t64 | libasound2", "libgbm1"];
/** The keychain, desktop notifications, SSH tunnels and Kerberos. */
const RECOMMENDS = ["libsecret-1-0", "libnotify4", "openssh-client", "libgssapi-krb5-2"];

/** Readable by all, whatever the umask of whoever builds it. */
const openUp = (folder) => run("chmod", ["-R", "u=rwX,go=rX", folder]);

/**
 * An unpacked Electron brings its welcome screen along. conda-forge's also has a copy of libglvnd, which is the
 * system's to supply and which Chromium's licence notices do not cover.
 */
export function removeStrays(appFolder) {
  const files = readdirSync(appFolder);
  const libglvnd = files.includes("libEGL.so.1") ? files.filter((file) => /^lib(EGL|GLESv2)\.so/.test(file)) : [];
  for (const path of ["resources/default_app.asar", ...libglvnd]) rmSync(join(appFolder, path), { force: true });
}

export async function makeTarball(appFolder, { name, version }, release) {
  const file = join(release, `${name}-${version}-linux-${process.arch}.tar.gz`);
  await openUp(appFolder);
  const rename = `--transform=flags=r;s|^${basename(appFolder)}|${name}-${version}|`;
  await run("tar", [
    "--create",
    "--gzip",
    "--owner=0",
    "--group=0",
    rename,
    "--file",
    file,
    "--directory",
    dirname(appFolder),
    basename(appFolder),
  ]);
  return file;
}

export async function makeDeb(appFolder, { name, version, description, author }, release) {
  if (!isOnPath("dpkg-deb")) throw new Error("The .deb needs dpkg-deb, which comes with the dpkg package.");
  const architecture = DEBIAN_ARCHITECTURES[process.arch];
  const tree = join(release, "deb");
  const place = (path) => {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    return join(tree, path);
  };
  cpSync(appFolder, place("opt/ammeter"), { recursive: true, verbatimSymlinks: true });
  cpSync(join(root, "scripts/packaging/ammeter.desktop"), place("usr/share/applications/ammeter.desktop"));
  cpSync(join(root, "assets/icon.png"), place("usr/share/icons/hicolor/512x512/apps/ammeter.png"));
  cpSync(join(root, "assets/icon.svg"), place("usr/share/icons/hicolor/scalable/apps/ammeter.svg"));
  cpSync(join(root, "LICENSE"), place("usr/share/doc/ammeter/copyright"));
  symlinkSync("/opt/ammeter/bin/ammeter", place("usr/bin/ammeter"));

  const bytes = readdirSync(tree, { recursive: true }).reduce((sum, path) => sum + lstatSync(join(tree, path)).size, 0);
  const control = {
    Package: name,
    // To dpkg, a tilde is what puts a pre-release before its release.
    Version: version.replace("-", "~"),
    Architecture: architecture,
    Maintainer: author,
    "Installed-Size": Math.ceil(bytes / 1024),
    Depends: DEPENDS.join(", "),
    Recommends: RECOMMENDS.join(", "),
    Section: "net",
    Priority: "optional",
    Description: `Operations console for the AMPS message server\n ${description}.`,
  };
  writeFileSync(
    place("DEBIAN/control"),
    Object.entries(control)
      .map(([field, value]) => `${field}: ${value}\n`)
      .join(""),
  );
  await openUp(tree);
  // Where a system allows no user namespaces, Chromium confines the window through this helper instead.
  chmodSync(join(tree, "opt/ammeter/chrome-sandbox"), 0o4755);

  const file = join(release, `${name}_${version}_${architecture}.deb`);
  await run("dpkg-deb", ["--root-owner-group", "-Zgzip", "--build", tree, file], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  rmSync(tree, { recursive: true });
  return file;
}

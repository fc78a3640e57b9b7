// Makes the desktop app's installers for this platform, in release/.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { installDependencies, npm, readJson, root } from "./checkout.mjs";
import { findElectron } from "./electron.mjs";
import { makeDeb, makeTarball, removeStrays } from "./package-linux.mjs";
import { main } from "./processes.mjs";

const release = join(root, "release");
/** What only the library and the npm command need. */
const LEFT_OUT = /^(types|library\.js|electron-release\.json)/;

/** koffi, and the scope of its builds for each platform. */
const NATIVE = ["node_modules/koffi", "node_modules/@koromix"];
const hasKoffi = () => NATIVE.every((folder) => existsSync(join(root, folder)));

/** The app as it goes into the archive. All is bundled but koffi. */
function stageApp() {
  const { name, productName, version, description, license, main, optionalDependencies } = readJson("package.json");
  const manifest = {
    name,
    productName,
    version,
    description,
    license,
    main,
    author: "Ammeter contributors",
    desktopName: "ammeter.desktop",
    optionalDependencies,
  };
  const dist = join(root, "dist");
  mkdirSync(join(release, "app"), { recursive: true });
  cpSync(dist, join(release, "app/dist"), { recursive: true, filter: (path) => !LEFT_OUT.test(relative(dist, path)) });
  // Left to find it in a checkout whose node_modules is a link, electron-builder takes koffi without its native part.
  for (const folder of hasKoffi() ? NATIVE : [])
    cpSync(join(root, folder), join(release, "app", folder), { recursive: true, dereference: true });
  writeFileSync(join(release, "app/package.json"), JSON.stringify(manifest, null, 2));
  return manifest;
}

await main(async () => {
  await installDependencies();
  for (const folder of [release, join(root, "dist")]) rmSync(folder, { recursive: true, force: true });
  await npm(["run", "--silent", "build"]);
  const manifest = stageApp();
  const { build } = await import("electron-builder");
  const config = readJson("scripts/packaging/electron-builder.json");
  if (!hasKoffi()) console.error("WARNING: koffi is not installed, so this app will have no Kerberos.");
  const options = { projectDir: root, publish: "never" };
  if (process.platform !== "linux") {
    await build({ ...options, config: { ...config, electronVersion: readJson("dist/electron-release.json").version } });
    return;
  }

  // electron-builder's own archive and deb targets download further tools. Its folder target needs no network.
  const electronDist = await findElectron(root);
  const electronVersion = readFileSync(join(electronDist, "version"), "utf8").trim().replace(/^v/, "");
  let appFolder;
  const afterPack = ({ appOutDir }) => void (appFolder = appOutDir);
  await build({ ...options, config: { ...config, electronDist, electronVersion, afterPack } });
  if (hasKoffi() && !existsSync(join(appFolder, "resources/app.asar.unpacked/node_modules/@koromix")))
    throw new Error("koffi's native part is missing from the app, which would have no Kerberos.");
  removeStrays(appFolder);
  for (const make of [makeTarball, makeDeb]) console.log(relative(root, await make(appFolder, manifest, release)));
});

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

/** The app as it goes into the archive. All is bundled but koffi, which electron-builder takes from the checkout. */
function stageApp() {
  const { name, productName, version, description, license, main } = readJson("package.json");
  const manifest = {
    name,
    productName,
    version,
    description,
    license,
    main,
    author: "Ammeter contributors",
    desktopName: "ammeter.desktop",
  };
  const dist = join(root, "dist");
  mkdirSync(join(release, "app"), { recursive: true });
  cpSync(dist, join(release, "app/dist"), { recursive: true, filter: (path) => !LEFT_OUT.test(relative(dist, path)) });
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
  if (!existsSync(join(root, "node_modules/koffi")))
    console.error("WARNING: koffi is not installed, so this app will have no Kerberos.");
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
  removeStrays(appFolder);
  for (const make of [makeTarball, makeDeb]) console.log(relative(root, await make(appFolder, manifest, release)));
});

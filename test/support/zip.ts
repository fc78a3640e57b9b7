import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import yauzl from "yauzl";

/** Each member of a ZIP, by its name. */
export async function unzipped(path: string) {
  const zip = await promisify(yauzl.open)(path, { lazyEntries: true });
  const members: Record<string, Buffer> = {};
  await new Promise((resolve, reject) => {
    zip.on("entry", async (entry) => {
      members[entry.fileName] = await buffer(await promisify(zip.openReadStream.bind(zip))(entry));
      zip.readEntry();
    });
    zip.on("end", resolve).on("error", reject).readEntry();
  });
  return members;
}

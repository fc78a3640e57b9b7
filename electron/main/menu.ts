import { Menu, type MenuItemConstructorOptions } from "electron";
import { MENUS, type MenuEntry } from "../../shared/contract/desktop.ts";

const SEPARATOR: MenuItemConstructorOptions = { type: "separator" };
const BUILT_IN: Partial<Record<MenuEntry["menu"], MenuItemConstructorOptions[]>> = {
  File: [SEPARATOR, { role: process.platform === "darwin" ? "close" : "quit" }],
  View: [SEPARATOR, { role: "zoomIn" }, { role: "zoomOut" }, { role: "resetZoom" }, { role: "togglefullscreen" }],
};

/** The native menu mirrors the window's commands, so that menu, palette and shortcuts cannot disagree. */
export function setMenu(entries: readonly MenuEntry[], run: (id: string) => void): void {
  const toItem = ({ id, title, shortcut, enabled }: MenuEntry): MenuItemConstructorOptions => ({
    id,
    label: title.replaceAll("&", "&&"),
    enabled,
    accelerator: shortcut?.replace("Mod", "CmdOrCtrl"),
    // The window handles the keys; the menu only shows them.
    registerAccelerator: false,
    click: () => run(id),
  });
  const itemsOf = (label: string): MenuItemConstructorOptions[] =>
    entries
      .filter(({ menu }) => menu === label)
      .flatMap((entry, index, all) =>
        all[index - 1]?.isOfTab && !entry.isOfTab ? [SEPARATOR, toItem(entry)] : [toItem(entry)],
      );
  const [file, ...others] = MENUS.map((label) => ({
    label,
    submenu: [...itemsOf(label), ...(BUILT_IN[label] ?? [])],
  })).filter(({ submenu }) => submenu.length > 0);
  const appMenu: MenuItemConstructorOptions[] = process.platform === "darwin" ? [{ role: "appMenu" }] : [];
  Menu.setApplicationMenu(Menu.buildFromTemplate([...appMenu, file, { role: "editMenu" }, ...others]));
}

import { Check, type LucideIcon } from "lucide-react";
import { DropdownMenu } from "radix-ui";
import { useState, type ReactElement, type ReactNode } from "react";
import { createPortal } from "react-dom";
import { shortcutLabel } from "../platform/shortcut.ts";
import { attempt } from "./toast.tsx";
import { useDocument } from "../platform/windows.ts";

export interface MenuAction {
  readonly label: string;
  readonly icon?: LucideIcon;
  readonly shortcut?: string;
  readonly disabled?: boolean;
  /** Makes it a checkbox item. */
  readonly checked?: boolean;
  /** A failure is shown as a toast. */
  readonly run: () => unknown;
}

export type MenuItem = MenuAction | "separator";

function Item({ label, icon, shortcut, disabled, checked, run }: MenuAction): ReactNode {
  const Icon = checked ? Check : icon;
  const props = { className: "menu-item", disabled, onSelect: () => void attempt(run) };
  const content = (
    <>
      <span className="menu-icon">{Icon && <Icon aria-hidden />}</span>
      <span className="grow truncate">{label}</span>
      {shortcut && <kbd>{shortcutLabel(shortcut)}</kbd>}
    </>
  );
  return checked === undefined ? (
    <DropdownMenu.Item {...props}>{content}</DropdownMenu.Item>
  ) : (
    <DropdownMenu.CheckboxItem {...props} checked={checked}>
      {content}
    </DropdownMenu.CheckboxItem>
  );
}

function Items({ items }: { readonly items: readonly MenuItem[] | (() => readonly MenuItem[]) }): ReactNode {
  return (typeof items === "function" ? items() : items).map((item, index) =>
    item === "separator" ? (
      <DropdownMenu.Separator key={index} className="menu-separator" />
    ) : (
      <Item key={index} {...item} />
    ),
  );
}

interface MenuProps {
  /** A function is asked only while the menu is open. */
  readonly items: readonly MenuItem[] | (() => readonly MenuItem[]);
  /** The button that opens it. */
  readonly children: ReactElement;
}

export function Menu({ items, children }: MenuProps): ReactNode {
  const shownIn = useDocument();
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{children}</DropdownMenu.Trigger>
      <DropdownMenu.Portal container={shownIn.body}>
        <DropdownMenu.Content
          className="menu"
          align="end"
          sideOffset={2}
          collisionPadding={6}
          // An item may have sent the keyboard elsewhere, as to another pane.
          onCloseAutoFocus={(event) => shownIn.activeElement !== shownIn.body && event.preventDefault()}
        >
          <Items items={items} />
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

interface ContextMenuProps {
  readonly label: string;
  readonly x: number;
  readonly y: number;
  readonly items: readonly MenuItem[];
  readonly onClose: () => void;
}

/** A menu at a point of the window. Render it while it is open. */
export function ContextMenu({ label, x, y, items, onClose }: ContextMenuProps): ReactNode {
  const shownIn = useDocument();
  const [opener] = useState(() => shownIn.activeElement as HTMLElement | null);
  return createPortal(
    <DropdownMenu.Root open modal={false} onOpenChange={onClose}>
      <DropdownMenu.Trigger
        aria-label={label}
        tabIndex={-1}
        className="visually-hidden"
        style={{ position: "fixed", left: x, top: y }}
      />
      <DropdownMenu.Content
        className="menu"
        side="right"
        align="start"
        collisionPadding={6}
        onCloseAutoFocus={(event) => {
          event.preventDefault();
          if (shownIn.activeElement === shownIn.body) opener?.focus();
        }}
      >
        <Items items={items} />
      </DropdownMenu.Content>
    </DropdownMenu.Root>,
    shownIn.body,
  );
}

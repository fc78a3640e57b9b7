import { Ellipsis, type LucideIcon } from "lucide-react";
import { useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { Button, IconButton } from "./button.tsx";
import { Menu, type MenuAction, type MenuItem } from "./menu.tsx";
import { attempt } from "./toast.tsx";

/** Something that is done often enough to have a button, for as long as there is room for one. */
export interface Verb extends Omit<MenuAction, "checked"> {
  readonly icon: LucideIcon;
  /** The tooltip, which for a disabled verb says why. */
  readonly hint?: string;
  readonly className?: string;
}

interface ToolbarProps {
  /** What never leaves the bar, such as a filter or a choice of modes. */
  readonly children?: ReactNode;
  /** The most frequent first, since the last is the first to move to the menu. */
  readonly verbs?: readonly Verb[];
  /** The rest, under "More actions". It is asked only while the menu is open. */
  readonly more?: () => readonly MenuItem[];
}

/** Stays on one line: in a narrow pane its buttons lose their labels, and then its verbs move to the menu. */
export function Toolbar({ children, verbs = [], more }: ToolbarProps): ReactNode {
  const bar = useRef<HTMLDivElement>(null);
  const [movedCount, setMovedCount] = useState(0);
  const hasMore = more !== undefined;
  const labels = verbs.map(({ label }) => label).join();
  useLayoutEffect(() => {
    const element = bar.current!;
    const refit = (): void => {
      if (element.clientWidth > 0) setMovedCount(fit(element, hasMore));
    };
    // Fitting changes the bar's height, which must not happen while sizes are being reported.
    const resizes = new ResizeObserver(() => requestAnimationFrame(refit));
    resizes.observe(element);
    refit();
    return () => resizes.disconnect();
  }, [labels, hasMore]);

  const menuItems = (): MenuItem[] => {
    const moved = verbs.slice(verbs.length - movedCount);
    const rest = more?.() ?? [];
    return moved.length > 0 && rest.length > 0 ? [...moved, "separator", ...rest] : [...moved, ...rest];
  };
  return (
    <div className="toolbar" ref={bar}>
      {children}
      {verbs.map(({ label, icon, hint, disabled, className, run }, index) => (
        // By position, so that Pause keeps the keyboard when it turns into Resume.
        <Button
          key={index}
          data-verb
          variant="quiet"
          {...{ icon, disabled, className }}
          title={hint ?? label}
          onClick={() => attempt(run)}
        >
          {label}
        </Button>
      ))}
      {(hasMore || verbs.length > 0) && (
        <Menu items={menuItems}>
          <IconButton data-more icon={Ellipsis} label="More actions" />
        </Menu>
      )}
    </div>
  );
}

/** Tries ever tighter forms of the bar until it takes one line. Returns how many verbs had to go. */
function fit(bar: HTMLElement, hasMore: boolean): number {
  const verbs = [...bar.querySelectorAll<HTMLElement>(":scope > [data-verb]")];
  const menuButton = bar.querySelector(":scope > [data-more]");
  const tryForm = (isTight: boolean, movedCount: number): boolean => {
    bar.toggleAttribute("data-tight", isTight);
    verbs.forEach((verb, index) => verb.toggleAttribute("hidden", index >= verbs.length - movedCount));
    menuButton?.toggleAttribute("hidden", !hasMore && movedCount === 0);
    return isOnOneLine(bar);
  };
  if (tryForm(false, 0)) return 0;
  for (let movedCount = 0; movedCount <= verbs.length; movedCount++) {
    if (tryForm(true, movedCount)) return movedCount;
  }
  // It takes two lines whatever is moved, and the second has room for the verbs.
  tryForm(true, 0);
  return 0;
}

function isOnOneLine(bar: HTMLElement): boolean {
  const boxes = [...bar.children].map((child) => child.getBoundingClientRect()).filter(({ height }) => height > 1);
  return boxes.every(({ top }) => top < boxes[0].bottom);
}

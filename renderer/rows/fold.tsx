import { PanelBottomClose, PanelBottomOpen, PanelRightClose, PanelRightOpen } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode, type RefCallback } from "react";
import { usePreference } from "../platform/preferences.ts";
import { operatorDocument } from "../platform/windows.ts";
import { IconButton } from "../ui/button.tsx";
import { toast } from "../ui/toast.tsx";

export type FoldSide = "right" | "bottom";

/** A part beside or under the rows, which takes their room only while it has something to show. */
export interface Fold {
  readonly side: FoldSide;
  readonly isOpen: boolean;
  readonly open: () => void;
  readonly toggle: () => void;
  /** For the button that toggles it. That button is replaced as it is pressed, and the new one takes the keyboard. */
  readonly buttonRef: RefCallback<HTMLButtonElement>;
}

/**
 * `preference` remembers that the operator folded it away although it had opened by itself. While `opensByItself` is
 * false, as when it is empty, it opens only by hand.
 */
export function useFold(side: FoldSide, preference: string, opensByItself: boolean): Fold {
  const [isWanted, setWanted] = usePreference(preference, true);
  const [isOpenedByHand, setOpenedByHand] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const hadKeyboard = useRef(false);
  const isOpen = isWanted && (opensByItself || isOpenedByHand);
  useEffect(() => {
    if (hadKeyboard.current) button.current?.focus();
    hadKeyboard.current = false;
  }, [isOpen]);

  const open = (): void => {
    if (!isWanted) setWanted(true);
  };
  const toggle = (): void => {
    hadKeyboard.current = button.current?.matches(":focus") ?? false;
    setOpenedByHand(!isOpen && !opensByItself);
    if (!isOpen) open();
    else if (opensByItself) setWanted(false);
  };
  return { side, isOpen, open, toggle, buttonRef: (element) => void (button.current = element) };
}

interface FoldProps {
  readonly fold: Fold;
  readonly title: string;
}

/** What is left of a folded part. */
export function FoldStrip(props: FoldProps & { readonly note: string; readonly children?: ReactNode }): ReactNode {
  const { fold, title, note, children } = props;
  const Icon = fold.side === "right" ? PanelRightOpen : PanelBottomOpen;
  return (
    <button
      ref={fold.buttonRef}
      type="button"
      className="fold-strip"
      data-fold={fold.side}
      aria-expanded={false}
      onClick={fold.toggle}
    >
      <Icon aria-hidden />
      <b>{title}</b> <span className="muted">{note}</span>
      {children}
    </button>
  );
}

/** For the header of an open part. */
export function FoldButton({ fold, title }: FoldProps): ReactNode {
  return (
    <IconButton
      ref={fold.buttonRef}
      icon={fold.side === "right" ? PanelRightClose : PanelBottomClose}
      label={`Fold ${title} away`}
      data-fold={fold.side}
      aria-expanded
      onClick={fold.toggle}
    />
  );
}

/** Folds or opens that part of the active tab. */
export function toggleFold(side: FoldSide, title: string): void {
  const buttons = operatorDocument().querySelectorAll<HTMLElement>(`.pane[data-focused] [data-fold="${side}"]`);
  const button = [...buttons].find((each) => each.checkVisibility());
  if (button) button.click();
  else toast(`This tab has no ${title}.`, "info");
}

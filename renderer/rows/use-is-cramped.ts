import { useCallback, useState, type RefCallback } from "react";

/** A rows panel that is lower or narrower than this has room for the Inspector or for Removed rows, but not for both. */
const ROOM_FOR_BOTH_PX = 700;

export function useIsCramped(): [boolean, RefCallback<HTMLElement>] {
  const [isCramped, setCramped] = useState(false);
  const measure = useCallback((element: HTMLElement) => {
    const resizes = new ResizeObserver(() => {
      const least = Math.min(element.offsetWidth, element.offsetHeight);
      // A hidden tab has no size.
      if (least > 0) setCramped(least < ROOM_FOR_BOTH_PX);
    });
    resizes.observe(element);
    return () => resizes.disconnect();
  }, []);
  return [isCramped, measure];
}

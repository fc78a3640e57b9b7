import type { ReactNode } from "react";
import { Button } from "../../ui/button.tsx";

/** A number as it is typed, with or without thousands separators. */
export function parseLimit(text: string): number | undefined {
  return /^(\d{1,3}(,\d{3})+|\d+)(\.\d+)?$/.test(text.trim()) ? Number(text.replaceAll(",", "")) : undefined;
}

export function WatchFooter({
  isValid,
  onCancel,
}: {
  readonly isValid: boolean;
  readonly onCancel: () => void;
}): ReactNode {
  return (
    <>
      <Button onClick={onCancel}>Cancel</Button>
      <Button type="submit" variant="primary" disabled={!isValid}>
        Watch
      </Button>
    </>
  );
}

import type { ReactNode } from "react";

export function WarningList({ warnings }: { readonly warnings: readonly string[] }): ReactNode {
  return (
    <ul className="repair-warnings" aria-label="Warnings" tabIndex={0}>
      {warnings.map((warning) => (
        <li key={warning}>{warning}</li>
      ))}
    </ul>
  );
}

import { createContext, useContext, type ReactNode } from "react";
import type { InstanceSummary, ConfigPlace } from "../../../shared/amps/config-report.ts";
import { fileName } from "../../ui/file-name.ts";
import { LinkButton } from "../../ui/link-button.tsx";

/** Shows a line in the source pane. */
export const ShowPlace = createContext<(place: ConfigPlace) => void>(() => undefined);

export function instanceLabel({ name, file }: InstanceSummary): string {
  return name ?? fileName(file);
}

/** Without children, it reads `file:line`. */
export function PlaceLink({
  place,
  children,
}: {
  readonly place: ConfigPlace;
  readonly children?: ReactNode;
}): ReactNode {
  const show = useContext(ShowPlace);
  return (
    <LinkButton title={`${place.file}:${place.line}`} onClick={() => show(place)}>
      {children ?? `${fileName(place.file)}:${place.line}`}
    </LinkButton>
  );
}

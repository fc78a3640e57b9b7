import "./link-button.css";
import type { ComponentProps, ReactNode } from "react";

/** Reads as a link inside text or a table, and goes somewhere in the window. */
export function LinkButton(props: ComponentProps<"button">): ReactNode {
  return <button type="button" className="link-button" {...props} />;
}

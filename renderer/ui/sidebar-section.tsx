import { ChevronDown, ChevronRight, type LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { usePreference } from "../platform/preferences.ts";

interface SidebarSectionProps {
  readonly title: string;
  /** Icon buttons beside the title. */
  readonly actions?: ReactNode;
  /** Takes the spare height, and scrolls inside it. */
  readonly grow?: boolean;
  readonly children: ReactNode;
}

export function SidebarSection({ title, actions, grow, children }: SidebarSectionProps): ReactNode {
  const [isOpen, setOpen] = usePreference(`sidebar.${title}`, true);
  return (
    <div className="sidebar-section" data-grow={grow && isOpen ? "" : undefined}>
      <div className="sidebar-heading">
        <h2 className="grow">
          <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? <ChevronDown aria-hidden /> : <ChevronRight aria-hidden />}
            {title}
          </button>
        </h2>
        {actions}
      </div>
      {isOpen && <div className="sidebar-body">{children}</div>}
    </div>
  );
}

export function SidebarItem({
  icon: Icon,
  children,
  ...rest
}: ComponentProps<"button"> & { icon?: LucideIcon }): ReactNode {
  return (
    <button type="button" className="sidebar-item" {...rest}>
      {Icon && <Icon aria-hidden className="muted" />}
      {children}
    </button>
  );
}

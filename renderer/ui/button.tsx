import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

interface ButtonProps extends ComponentProps<"button"> {
  readonly variant?: "plain" | "primary" | "danger" | "quiet";
  readonly icon?: LucideIcon;
}

export function Button({ variant = "plain", icon: Icon, className = "", children, ...rest }: ButtonProps): ReactNode {
  // In a narrow toolbar only the icon is left.
  const title = rest.title ?? (Icon && typeof children === "string" ? children : undefined);
  return (
    <button type="button" className={`button button-${variant} ${className}`} {...rest} title={title}>
      {Icon && <Icon aria-hidden />}
      {children}
    </button>
  );
}

interface IconButtonProps extends Omit<ButtonProps, "children"> {
  readonly icon: LucideIcon;
  /** Both the accessible name and the tooltip. */
  readonly label: string;
}

export function IconButton({ label, className = "", ...rest }: IconButtonProps): ReactNode {
  return <Button variant="quiet" className={`button-icon ${className}`} aria-label={label} title={label} {...rest} />;
}

interface SegmentedProps<Value extends string> {
  readonly label: string;
  readonly value: Value;
  readonly options: readonly { value: Value; label: string; icon?: LucideIcon; title?: string; disabled?: boolean }[];
  readonly onChange: (value: Value) => void;
}

/** A choice of modes. Buttons rather than radios, because an arrow key must not switch to a mode that writes. */
export function Segmented<Value extends string>(props: SegmentedProps<Value>): ReactNode {
  return (
    <div className="segmented" role="group" aria-label={props.label}>
      {props.options.map(({ value, label, ...rest }) => (
        <Button key={value} aria-pressed={value === props.value} onClick={() => props.onChange(value)} {...rest}>
          {label}
        </Button>
      ))}
    </div>
  );
}

import { FolderOpen } from "lucide-react";
import { useId, type ComponentProps, type ReactNode } from "react";
import { desktop } from "../platform/ipc.ts";
import { IconButton } from "./button.tsx";

interface Labelled {
  readonly label: string;
  /** Keeps the label for screen readers only, as in a toolbar. */
  readonly hideLabel?: boolean;
  readonly hint?: ReactNode;
  readonly error?: string;
  readonly className?: string;
}

interface ControlProps {
  readonly id: string;
  readonly "aria-describedby": string | undefined;
  readonly "aria-invalid": boolean;
}

type FieldProps = Labelled & { readonly children: (control: ControlProps) => ReactNode };

/** A label, a control and its hint or error, tied together for screen readers. */
export function Field({ label, hideLabel, hint, error, className = "", children }: FieldProps): ReactNode {
  const id = useId();
  const note = error ?? hint;
  return (
    <div className={`field ${className}`}>
      <label htmlFor={id} className={hideLabel ? "visually-hidden" : undefined}>
        {label}
      </label>
      {children({ id, "aria-describedby": note ? `${id}-note` : undefined, "aria-invalid": Boolean(error) })}
      {note && (
        <span id={`${id}-note`} className={error ? "field-hint tone-danger" : "field-hint"}>
          {note}
        </span>
      )}
    </div>
  );
}

interface Editable<Value = string> {
  readonly value: Value;
  readonly onChange: (value: Value) => void;
}

type TextProps<Tag extends "input" | "textarea"> = Labelled &
  Editable &
  Omit<ComponentProps<Tag>, "value" | "onChange"> & { readonly mono?: boolean };

export function TextField(props: TextProps<"input">): ReactNode {
  const { label, hideLabel, hint, error, className, mono, onChange, ...input } = props;
  return (
    <Field {...{ label, hideLabel, hint, error, className }}>
      {(control) => (
        <input
          className={mono ? "input mono" : "input"}
          onChange={(event) => onChange(event.target.value)}
          {...control}
          {...input}
        />
      )}
    </Field>
  );
}

export function TextArea(props: TextProps<"textarea">): ReactNode {
  const { label, hideLabel, hint, error, className, mono, onChange, ...textarea } = props;
  return (
    <Field {...{ label, hideLabel, hint, error, className }}>
      {(control) => (
        <textarea
          className={mono ? "input mono" : "input"}
          onChange={(event) => onChange(event.target.value)}
          {...control}
          {...textarea}
        />
      )}
    </Field>
  );
}

interface SelectProps<Value extends string> extends Labelled, Editable<Value> {
  readonly options: readonly (Value | { value: Value; label: string })[];
  readonly disabled?: boolean;
}

export function Select<Value extends string>(props: SelectProps<Value>): ReactNode {
  const { value, onChange, options, disabled, ...field } = props;
  return (
    <Field {...field}>
      {(control) => (
        <select
          className="input"
          value={value}
          disabled={disabled}
          onChange={(event) => onChange(event.target.value as Value)}
          {...control}
        >
          {options
            .map((option) => (typeof option === "string" ? { value: option, label: option } : option))
            .map((option) => (
              <option key={option.value} value={option.value}>
                {option.label}
              </option>
            ))}
        </select>
      )}
    </Field>
  );
}

/** A path that can be typed or picked. */
export function FileField({ value, onChange, ...field }: Labelled & Editable): ReactNode {
  const pick = async (): Promise<void> => {
    const [path] = await desktop.call("dialog.open", { title: field.label });
    if (path) onChange(path);
  };
  return (
    <Field {...field}>
      {(control) => (
        <div className="row">
          <input className="input grow" value={value} onChange={(event) => onChange(event.target.value)} {...control} />
          <IconButton icon={FolderOpen} label={`Choose ${field.label}`} onClick={pick} />
        </div>
      )}
    </Field>
  );
}

interface CheckboxProps {
  readonly label: ReactNode;
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
  readonly disabled?: boolean;
}

export function Checkbox({ label, onChange, ...input }: CheckboxProps): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" onChange={(event) => onChange(event.target.checked)} {...input} />
      <span>{label}</span>
    </label>
  );
}

import { useEffect, useRef, useState, type ReactNode } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { TextArea, TextField } from "../../ui/fields.tsx";

const REST_MS = 600;

interface KeptTextProps {
  readonly label: string;
  readonly hideLabel?: boolean;
  readonly hint?: string;
  readonly placeholder?: string;
  /** Makes it a box of several lines. */
  readonly rows?: number;
  readonly stored: string;
  readonly store: (text: string) => Promise<unknown>;
}

/** Text that the engine keeps. It is sent when the typing rests, and when the field is left or goes away. */
export function KeptText({ stored, store, rows, ...field }: KeptTextProps): ReactNode {
  const [text, setText] = useState(stored);
  const [error, setError] = useState<string>();
  const waiting = useRef<{ readonly timer: number; readonly send: () => void }>(undefined);
  useEffect(() => () => waiting.current?.send(), []);

  const onChange = (typed: string): void => {
    const send = (): void => {
      clearTimeout(waiting.current?.timer);
      waiting.current = undefined;
      store(typed).then(
        () => setError(undefined),
        (failure: unknown) => setError(messageOf(failure)),
      );
    };
    setText(typed);
    clearTimeout(waiting.current?.timer);
    waiting.current = { send, timer: window.setTimeout(send, REST_MS) };
  };
  const props = { ...field, value: text, error, onChange, onBlur: () => waiting.current?.send() };
  return rows ? <TextArea {...props} rows={rows} /> : <TextField {...props} />;
}

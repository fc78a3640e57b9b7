import { useId, useState, type ComponentProps, type ReactNode } from "react";
import type { TopicKind } from "../../shared/amps/statistics.ts";
import { strayEndWarning } from "../../shared/base/typed-text.ts";
import { useWatch } from "../platform/use-watch.ts";
import { TextField } from "./fields.tsx";

const MAX_SUGGESTIONS = 100;

type TopicFieldProps = ComponentProps<typeof TextField> & {
  readonly connectionId: string;
  /** Suggests only these, and topics whose kind is unknown. */
  readonly kinds?: readonly TopicKind[];
};

/** A topic is a name and a type, so a name that the server lists under other types only brings its own along. */
export function useTypeOfTopic(connectionId: string): (topic: string, usualType: string) => string {
  const listed = useWatch("topics.watch", { connectionId }).value?.topics ?? [];
  return (topic, usualType) => {
    const types = listed.filter(({ name }) => name === topic.trim()).flatMap(({ messageType }) => messageType ?? []);
    return types.includes(usualType) ? usualType : (types[0] ?? usualType);
  };
}

/** A field for any topic's name, which suggests those that the server lists. */
export function TopicField({ connectionId, kinds, ...field }: TopicFieldProps): ReactNode {
  const listId = useId();
  const [hasFocus, setFocus] = useState(false);
  const topics = useWatch("topics.watch", hasFocus && connectionId ? { connectionId } : undefined).value?.topics ?? [];
  const typed = field.value.trim().toLowerCase();
  const names = topics
    .filter(({ kind }) => !kinds || kind === "unknown" || kinds.includes(kind))
    .map(({ name }) => name)
    .filter((name) => name.toLowerCase().includes(typed));
  // Whoever uses the name trims its white space, but not the marks of no width.
  const hint = strayEndWarning("topic", field.value.trim()) ?? field.hint;
  return (
    <>
      <TextField
        mono
        list={listId}
        onFocus={() => setFocus(true)}
        onBlur={() => setFocus(false)}
        {...field}
        hint={hint}
      />
      <datalist id={listId}>
        {[...new Set(names)].slice(0, MAX_SUGGESTIONS).map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </>
  );
}

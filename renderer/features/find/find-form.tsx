import { ListChecks } from "lucide-react";
import type { ReactNode } from "react";
import { useProfiles } from "../../platform/connections.ts";
import { Button } from "../../ui/button.tsx";
import { Checkbox, TextField } from "../../ui/fields.tsx";
import { ServerMark } from "../../ui/server-mark.tsx";
import { SpanFields } from "../../ui/span-fields.tsx";
import type { FindParams } from "./params.ts";

interface FindFormProps {
  readonly params: FindParams;
  readonly onChange: (patch: Partial<FindParams>) => void;
  readonly onSubmit: () => void;
}

export function FindForm({ params, onChange, onSubmit }: FindFormProps): ReactNode {
  const { text, field, topics, wholeWord, profileIds } = params;
  const profiles = useProfiles((all) => all.profiles).filter(
    ({ id, addresses }) => addresses.length > 0 || profileIds.includes(id),
  );
  const tick = (id: string, isTicked: boolean): void =>
    onChange({ profileIds: isTicked ? [...profileIds, id] : profileIds.filter((other) => other !== id) });
  return (
    <form
      className="query-form"
      aria-label="What to find"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      <TextField
        mono
        className="find-text"
        label="Text"
        placeholder="such as an order's id"
        autoFocus={!text}
        value={text}
        onChange={(typed) => onChange({ text: typed })}
      />
      <TextField
        mono
        label="In the field"
        placeholder="any"
        value={field}
        onChange={(typed) => onChange({ field: typed })}
      />
      <TextField
        mono
        label="Topics"
        placeholder="all"
        value={topics}
        onChange={(typed) => onChange({ topics: typed })}
      />
      <SpanFields value={params} onChange={onChange} />
      <div className="find-choices">
        <div className="find-servers" role="group" aria-label="Servers">
          {profiles.map((profile) => (
            <Checkbox
              key={profile.id}
              label={<ServerMark server={profile} />}
              checked={profileIds.includes(profile.id)}
              onChange={(isTicked) => tick(profile.id, isTicked)}
            />
          ))}
        </div>
        <Checkbox
          label="Whole word"
          checked={wholeWord || field.trim() !== ""}
          disabled={field.trim() !== ""}
          onChange={(checked) => onChange({ wholeWord: checked })}
        />
        <Button type="submit" icon={ListChecks} disabled={text.trim() === ""}>
          Show what it will read
        </Button>
      </div>
    </form>
  );
}

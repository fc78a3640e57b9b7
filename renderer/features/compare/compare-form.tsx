import type { ReactNode } from "react";
import { type RouteNames, serverName } from "../../../shared/amps/reach.ts";
import { parseUri } from "../../../shared/amps/uri.ts";
import { useProfiles } from "../../platform/connections.ts";
import { FilterBox } from "../../rows/filter/filter-box.tsx";
import { Segmented } from "../../ui/button.tsx";
import { FileField, Select, TextField } from "../../ui/fields.tsx";
import type { CompareParams } from "./params.ts";

const AGAINST = [
  { value: "server", label: "Server" },
  { value: "snapshot", label: "Snapshot" },
] as const;

export function addressLabel(uri: string, route: RouteNames): string {
  try {
    return serverName(parseUri(uri), route);
  } catch {
    return "invalid address";
  }
}

type Server = CompareParams["left"];

function ServerSelect({
  label,
  value,
  onChange,
}: {
  label: string;
  value: Server;
  onChange: (value: Server) => void;
}): ReactNode {
  const options = useProfiles((state) => state.profiles).flatMap(({ id, name, addresses, ...route }) =>
    addresses.map(({ uri }, address) => ({
      value: JSON.stringify([id, address]),
      label: name === addressLabel(uri, route) ? name : `${name} (${addressLabel(uri, route)})`,
    })),
  );
  const chosen = JSON.stringify([value.profileId, value.address]);
  const choose = (text: string): void => {
    const [profileId, address] = JSON.parse(text) as [string, number];
    onChange({ profileId, address });
  };
  const none = options.some((option) => option.value === chosen) ? [] : [{ value: chosen, label: "Choose a server…" }];
  return (
    <Select label={label} className="compare-wide" value={chosen} options={[...none, ...options]} onChange={choose} />
  );
}

interface CompareFormProps {
  readonly params: CompareParams;
  readonly setParams: (patch: Partial<CompareParams>) => void;
  readonly onSubmit: () => void;
  /** The buttons. */
  readonly children: ReactNode;
}

export function CompareForm({ params, setParams, onSubmit, children }: CompareFormProps): ReactNode {
  const bind = (
    name: "topic" | "rightTopic" | "snapshotPath" | "messageType" | "keyFields" | "ignoredFields",
  ): { value: string; onChange: (value: string) => void } => ({
    value: params[name],
    onChange: (value) => setParams({ [name]: value }),
  });
  const setFilter = (filter: string): void => setParams({ filter });
  return (
    <form
      className="compare-form"
      aria-label="What to compare"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      <div className="compare-fields">
        <ServerSelect label="Left server" value={params.left} onChange={(left) => setParams({ left })} />
        <TextField label="Topic" mono {...bind("topic")} />
        <TextField label="Message type" mono className="compare-narrow" {...bind("messageType")} />
      </div>
      <div className="compare-fields">
        <Segmented
          label="Right side"
          value={params.against}
          options={AGAINST}
          onChange={(against) => setParams({ against })}
        />
        {params.against === "snapshot" ? (
          <FileField label="Snapshot file" {...bind("snapshotPath")} />
        ) : (
          <>
            <ServerSelect label="Right server" value={params.right} onChange={(right) => setParams({ right })} />
            <TextField label="Right topic" mono placeholder={params.topic || "the same"} {...bind("rightTopic")} />
          </>
        )}
      </div>
      <div className="compare-fields">
        <TextField label="Key fields" mono placeholder="the topic's own key" {...bind("keyFields")} />
        <TextField label="Fields to ignore" mono placeholder="such as /updated_at" {...bind("ignoredFields")} />
      </div>
      <div className="compare-fields">
        <div className="field">
          <FilterBox
            value={params.filter}
            placeholder="Filter for both sides"
            historyKey={params.topic}
            onChange={setFilter}
            onApply={setFilter}
          />
        </div>
        {children}
      </div>
    </form>
  );
}

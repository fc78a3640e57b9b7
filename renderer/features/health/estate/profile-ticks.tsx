import { useState, type ReactNode } from "react";
import { plural } from "../../../../shared/base/format.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { useProfiles } from "../../../platform/connections.ts";
import { engine } from "../../../platform/ipc.ts";
import { showDialog } from "../../../ui/dialog.tsx";
import { Checkbox } from "../../../ui/fields.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { ServerMark } from "../../../ui/server-mark.tsx";
import { SmallTable } from "../../../ui/small-table.tsx";

export function chooseProfiles(): void {
  void showDialog((close) => <ProfileTicks close={close} />);
}

function ProfileTicks({ close }: { readonly close: () => void }): ReactNode {
  const profiles = useProfiles((all) => all.profiles).filter(({ addresses }) => addresses.length > 0);
  const [changed, setChanged] = useState<Readonly<Record<string, boolean>>>({});
  const save = async (): Promise<void> => {
    for (const [profileId, inEstate] of Object.entries(changed))
      await engine.call("estate.tick", { profileId, inEstate });
    close();
  };
  const tick = (profile: Profile): ReactNode => (
    <Checkbox
      label={<ServerMark server={profile} />}
      checked={changed[profile.id] ?? profile.inEstate ?? false}
      onChange={(checked) => setChanged({ ...changed, [profile.id]: checked })}
    />
  );
  return (
    <FormDialog title="Profiles in the estate" submitLabel="Watch these" widthPx={560} onSubmit={save} onCancel={close}>
      <p className="muted">
        Every admin port of a ticked profile is read whenever Ammeter is open. No other is contacted.
      </p>
      <SmallTable
        hideHeadings
        rows={profiles}
        rowKey={({ id }) => id}
        emptyText="There is no profile yet. Add one under Connections."
        columns={[
          { heading: "Profile", cell: tick },
          { heading: "Addresses", className: "muted", cell: addressesOf },
        ]}
      />
    </FormDialog>
  );
}

function addressesOf({ addresses }: Profile): string {
  const without = addresses.filter(({ adminUrl }) => !adminUrl).length;
  return plural(addresses.length, "address", "addresses") + (without > 0 ? `, ${without} with no admin URL` : "");
}

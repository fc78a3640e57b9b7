import { Telescope } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import {
  describePlace,
  describePlaces,
  sampleNotes,
  type FindQuery,
  type FindPlace,
} from "../../../shared/contract/find.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { Toolbar } from "../../ui/toolbar.tsx";
import { PlaceTable } from "./place-table.tsx";

interface PlanViewProps {
  readonly places: readonly FindPlace[];
  readonly query: FindQuery;
  readonly onStart: (chosen: number[]) => void;
}

/** What a find will read, for the operator to change and to start. */
export function PlanView({ places, query, onStart }: PlanViewProps): ReactNode {
  const zone = useTimeZone();
  const [ticks, setTicks] = useState<Readonly<Record<number, boolean>>>({});
  const isTicked = ({ id, whyNot }: FindPlace): boolean => ticks[id] ?? whyNot === undefined;
  const chosen = places.filter(isTicked);
  const size = chosen.reduce((total, place) => total + (place.size ?? 0), 0);
  const sentences = [
    `It will read ${describePlaces(chosen, query, zone)}, one at a time on each server.`,
    query.field.trim() && "A server sends only what matches the field.",
    !query.field.trim() &&
      size > 0 &&
      `That is ${plural(size, "message")} of known size. Name a field, and a server sends only what matches.`,
  ];
  const tick = (place: FindPlace): ReactNode => (
    <Checkbox
      label={<span className="visually-hidden">{describePlace(place)}</span>}
      checked={isTicked(place)}
      disabled={place.isUnreadable}
      onChange={(checked) => setTicks({ ...ticks, [place.id]: checked })}
    />
  );
  return (
    <>
      <Toolbar>
        <Button
          autoFocus
          variant="primary"
          icon={Telescope}
          disabled={chosen.length === 0}
          onClick={() => onStart(chosen.map(({ id }) => id))}
        >
          Search
        </Button>
        <p className="coverage">{sentences.filter(Boolean).join(" ")}</p>
      </Toolbar>
      {sampleNotes(places).map((note) => (
        <Banner key={note} tone="warn">
          {note}
        </Banner>
      ))}
      <PlaceTable
        label="What it will read"
        places={places.toSorted((a, b) => Number(!a.whyNot) - Number(!b.whyNot))}
        first={{ heading: "Read", width: 50, cell: tick }}
        rest={[
          { heading: "Messages", kind: "number", cell: (place) => place.size !== undefined && formatCount(place.size) },
          {
            heading: "Note",
            cell: ({ whyNot, rate }) =>
              whyNot ?? (rate && `Paced at ${plural(rate, "message")} a second, since this is production.`),
          },
        ]}
      />
    </>
  );
}

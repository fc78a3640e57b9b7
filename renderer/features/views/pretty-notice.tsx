import type { ReactNode } from "react";
import type { ViewStatus } from "../../../shared/contract/views.ts";
import { needsPretty } from "../../../shared/message-types/pretty.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import type { ViewControl } from "./use-view.ts";

/** Offers the server's text for a type that has no fields here, and marks that text for as long as it is shown. */
export function PrettyNotice({ view, status }: { view: ViewControl; status: ViewStatus }): ReactNode {
  const { query, connection } = view;
  if (status.isPretty) {
    const undo = query.pretty && <Button onClick={() => view.change({ pretty: false })}>Show the bytes</Button>;
    return (
      <Banner tone="info" actions={undo}>
        These rows are the server's pretty text, not the original bytes.
      </Banner>
    );
  }
  const type = query.messageType || connection.messageType;
  if (!needsPretty(type) || view.isDecodedHere || query.pretty) return null;
  return (
    <Banner tone="info" actions={<Button onClick={() => view.change({ pretty: true })}>Read as text</Button>}>
      {`Ammeter cannot decode ${type}, but the server can send it as readable text.`}
    </Banner>
  );
}

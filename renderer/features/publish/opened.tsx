import { useRef, useState, type ReactNode } from "react";
import { encodeUtf8 } from "../../../shared/base/bytes.ts";
import { plural } from "../../../shared/base/format.ts";
import type { InputFormat } from "../../../shared/contract/input-format.ts";
import type { OpenedMessages } from "../../../shared/contract/publish.ts";
import { excerptOf, toEditable, type EditableBody } from "../../../shared/message-types/body-notation.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { Select } from "../../ui/fields.tsx";
import { attempt } from "../../ui/toast.tsx";

interface Offer extends OpenedMessages {
  readonly messageType: string;
  /** Absent for pasted text. */
  readonly path?: string;
  /** Which message was put in the editor. Pasted text stays as it is until the operator chooses one. */
  readonly shown?: number;
}

interface Opened {
  readonly offer?: Offer;
  readonly chooseFile: () => Promise<void>;
  readonly openFile: (path: string, format?: InputFormat) => Promise<void>;
  readonly readPasted: (text: string) => Promise<void>;
  readonly show: (offer: Offer, index: number) => void;
  readonly dismiss: () => void;
}

/** Reads a file or pasted text as a file to publish is read, and offers its messages to the editor. */
export function useOpened(messageType: string, body: EditableBody, edit: (body: EditableBody) => void): Opened {
  const [offer, setOffer] = useState<Offer>();
  const latestRead = useRef(0);

  const read = async (source: string | Uint8Array<ArrayBuffer>, format?: InputFormat): Promise<Offer | undefined> => {
    const thisRead = ++latestRead.current;
    setOffer(undefined);
    const found = await attempt(() => engine.call("publish.open", { source, messageType, format }));
    return found && thisRead === latestRead.current ? { ...found, messageType } : undefined;
  };
  const show = (from: Offer, index: number): void => {
    setOffer({ ...from, shown: index });
    if (from.bodies[index]) edit(toEditable(from.bodies[index], messageType));
  };
  const openFile = async (path: string, format?: InputFormat): Promise<void> => {
    const found = await read(path, format);
    if (found) show({ ...found, path }, 0);
  };
  const chooseFile = async (): Promise<void> => {
    const [path] = await desktop.call("dialog.open", { title: "Open a message" });
    if (path) await openFile(path);
  };
  const readPasted = async (text: string): Promise<void> => {
    const isFieldOnEachLine = body.notation === "fields" && !/^\s*[\w.-]+=.*=|8=FIX\S*=/m.test(text);
    if (body.notation === "hex" || isFieldOnEachLine) return setOffer(undefined);
    const found = await read(encodeUtf8(text));
    if (found && isWorthOffering(found)) setOffer(found);
  };
  return {
    offer: offer?.messageType === messageType ? offer : undefined,
    chooseFile,
    openFile,
    readPasted,
    show,
    dismiss: () => setOffer(undefined),
  };
}

/** The editor already shows one plain message as it is, and says what is wrong with a malformed one. */
function isWorthOffering({ format, bodies, remarks }: Offer): boolean {
  const isFixWithRemarks = (format === "fix" || format === "lines") && remarks.length > 0;
  return bodies.length > 1 || format === "csv" || format === "saved" || isFixWithRemarks;
}

export function OpenedBanner({ opened }: { readonly opened: Opened }): ReactNode {
  const { offer, show, openFile, dismiss } = opened;
  if (!offer) return null;
  const { bodies, withSoh, remarks, refusal, path, shown } = offer;
  const convert = (converted: readonly Uint8Array[]): void =>
    show(
      { ...offer, bodies: converted, withSoh: undefined, remarks: remarks.filter((each) => !each.includes("SOH")) },
      shown ?? 0,
    );
  const actions = (
    <>
      {refusal && path && <Button onClick={() => openFile(path, "whole")}>Open as one message</Button>}
      {shown === undefined && bodies.length > 0 && (
        <Button onClick={() => show(offer, 0)}>{bodies.length > 1 ? "Use the first" : "Use it"}</Button>
      )}
      {withSoh && <Button onClick={() => convert(withSoh)}>Convert to SOH</Button>}
      <Button onClick={dismiss}>Dismiss</Button>
    </>
  );
  const count = `${offer.hasMore ? "more than " : ""}${plural(bodies.length, "message")}`;
  return (
    <Banner tone={refusal || withSoh ? "warn" : "info"} actions={actions}>
      <p>
        {refusal ?? `${path ? "The file" : "The pasted text"} reads as ${offer.reading}: ${count}.`}
        {(refusal || bodies.length > 1) && " To choose a format or send them all, switch to “A file”."}
      </p>
      {remarks.map((remark) => (
        <p key={remark}>{remark}</p>
      ))}
      {shown !== undefined && bodies.length > 1 && (
        <Select
          label="Message in the editor"
          value={String(shown)}
          options={bodies.map((each, index) => ({
            value: String(index),
            label: `${index + 1}: ${excerptOf(each).slice(0, 80)}`,
          }))}
          onChange={(index) => show(offer, Number(index))}
        />
      )}
    </Banner>
  );
}

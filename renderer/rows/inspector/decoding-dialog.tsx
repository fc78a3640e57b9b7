import { FolderOpen } from "lucide-react";
import { useState, type ReactNode } from "react";
import { messageOf } from "../../../shared/base/errors.ts";
import { FORMAT_NAMES, formatOf, type BodyFormat } from "../../../shared/message-types/codec.ts";
import type { Decoding } from "../../../shared/message-types/decoding.ts";
import { desktop, engine } from "../../platform/ipc.ts";
import { useWatch } from "../../platform/use-watch.ts";
import { Button } from "../../ui/button.tsx";
import { showTabDialog } from "../../ui/dialog.tsx";
import { Select, TextField } from "../../ui/fields.tsx";
import { Banner } from "../../ui/feedback.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";

interface DecodingProps {
  /** What the connection calls its messages. */
  readonly messageType: string;
  readonly value: Decoding | undefined;
}

const FORMATS: readonly BodyFormat[] = [
  "json",
  "xml",
  "fix",
  "nvfix",
  "bson",
  "msgpack",
  "composite",
  "protobuf",
  "binary",
];
const PART_FORMATS: readonly string[] = FORMATS.filter((format) => format !== "composite");

/** Asks how a view's bodies are to be read. */
export function chooseDecoding(props: DecodingProps): Promise<Decoding | undefined> {
  return showTabDialog<Decoding>((close) => <DecodingDialog {...props} close={close} />);
}

function DecodingDialog({
  messageType,
  value = {},
  close,
}: DecodingProps & { readonly close: (value?: Decoding) => void }): ReactNode {
  const [format, setFormat] = useState(value.format ?? "");
  const [parts, setParts] = useState(value.partTypes?.join(", ") ?? "");
  const [delimiter, setDelimiter] = useState(String(value.delimiter ?? 1));
  const [protobuf, setProtobuf] = useState(value.protobuf);
  const [readTypeNames, setTypeNames] = useState<string[]>();
  const saved = useWatch("inspector.protoTypes", value.protobuf);
  const typeNames = readTypeNames ?? saved.result ?? (protobuf ? [protobuf.typeName] : []);
  const [problem, setProblem] = useState<string>();

  const effective = format || formatOf(messageType);
  const partTypes =
    effective === "composite"
      ? parts
          .toLowerCase()
          .split(/[\s,;]+/)
          .filter(Boolean)
      : [];
  const unknownPart = partTypes.find((type) => !PART_FORMATS.includes(type));
  const uses = (...formats: string[]): boolean =>
    [effective, ...partTypes].some((each) => formats.includes(each ?? ""));
  const badDelimiter = uses("fix", "nvfix") && !(/^\d+$/.test(delimiter) && Number(delimiter) < 256);
  const ready = !unknownPart && !badDelimiter && (!uses("protobuf") || protobuf !== undefined);

  const missingImports = [...new Set(protobuf?.files.flatMap((file) => file.missingImports ?? []))];

  const pickProto = async (): Promise<void> => {
    try {
      const filters = [
        { name: "Protobuf schemas", extensions: ["proto", "binpb", "desc", "dsc", "pb", "protoset", "bin"] },
      ];
      const [path] = await desktop.call("dialog.open", { title: "Choose a .proto file", filters });
      if (!path) return;
      const read = await engine.call("inspector.readProto", { path });
      setProtobuf({
        files: read.files,
        typeName: read.typeNames.find((name) => name === protobuf?.typeName) ?? read.typeNames[0],
      });
      setTypeNames(read.typeNames);
      setProblem(undefined);
    } catch (error) {
      setProblem(messageOf(error));
    }
  };

  const apply = (): void =>
    close({
      ...(format && { format }),
      ...(partTypes.length > 0 && { partTypes }),
      ...(uses("fix", "nvfix") && Number(delimiter) !== 1 && { delimiter: Number(delimiter) }),
      ...(uses("protobuf") && { protobuf }),
    });

  return (
    <FormDialog
      title="Decode as"
      submitLabel="Apply"
      isValid={ready}
      problem={problem}
      onSubmit={apply}
      onCancel={close}
    >
      <Select
        label="Format"
        hint="This changes only how this view shows the bytes. Filters still run on the server, by its own type."
        value={format}
        onChange={setFormat}
        options={[
          { value: "", label: `As the server says (${messageType})` },
          ...FORMATS.map((each) => ({ value: each, label: FORMAT_NAMES[each] })),
        ]}
      />
      {effective === "composite" && (
        <TextField
          label="Part types"
          mono
          placeholder="such as json, binary"
          hint="In order. Leave this empty to tell each part's type from its bytes."
          error={unknownPart && `"${unknownPart}" is not one of ${PART_FORMATS.join(", ")}.`}
          value={parts}
          onChange={setParts}
        />
      )}
      {uses("fix", "nvfix") && (
        <TextField
          label="Field delimiter"
          hint="A byte, in decimal: 1 is the standard SOH, and 124 is |."
          error={badDelimiter ? "Give a number from 0 to 255." : undefined}
          value={delimiter}
          onChange={setDelimiter}
        />
      )}
      {uses("protobuf") && (
        <div className="row">
          <Button icon={FolderOpen} onClick={pickProto}>
            Choose a .proto file…
          </Button>
          <span className="truncate muted">{protobuf?.files.map(({ name }) => name).join(", ") ?? "None chosen"}</span>
        </div>
      )}
      {uses("protobuf") && missingImports.length > 0 && (
        <Banner tone="warn">
          Not found: {missingImports.join(", ")}. A field whose type is in one of them is shown as it was sent.
        </Banner>
      )}
      {uses("protobuf") && protobuf && (
        <Select
          label="Message type"
          value={protobuf.typeName}
          options={typeNames}
          onChange={(typeName) => setProtobuf({ ...protobuf, typeName })}
        />
      )}
    </FormDialog>
  );
}

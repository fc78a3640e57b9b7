import type { ConfigInput } from "../../formats/config/read/load.ts";

interface Site {
  readonly name: string;
  readonly peer: string;
  readonly key: string;
  readonly logged: readonly string[];
}

const TOPICS = ["orders", "trades"];

/** A replicated pair to practise on. New York has another key for `orders`, and does not log `trades`. */
export function exampleInputs(): ConfigInput[] {
  const sites: Site[] = [
    { name: "london", peer: "new-york", key: "/order_id", logged: TOPICS },
    { name: "new-york", peer: "london", key: "/orderId", logged: ["orders"] },
  ];
  return sites.map((site) => ({ file: `example-${site.name}.xml`, bytes: Buffer.from(configOf(site)) }));
}

function topicList(names: readonly string[], indent: string): string {
  return names
    .flatMap((name) => ["<Topic>", `  <Name>${name}</Name>`, "  <MessageType>json</MessageType>", "</Topic>"])
    .join(`\n${indent}`);
}

function configOf({ name, peer, key, logged }: Site): string {
  return `<?xml version="1.0" encoding="UTF-8"?>
<AMPSConfig>
  <Name>${name}</Name>
  <Group>${name}</Group>
  <Admin>
    <InetAddr>${name}.example:8085</InetAddr>
  </Admin>
  <Transports>
    <Transport>
      <Name>clients</Name>
      <Type>tcp</Type>
      <InetAddr>${name}.example:9007</InetAddr>
      <Protocol>amps</Protocol>
    </Transport>
    <Transport>
      <Name>peers</Name>
      <Type>amps-replication</Type>
      <InetAddr>10004</InetAddr>
    </Transport>
  </Transports>
  <SOW>
    <Topic>
      <Name>orders</Name>
      <MessageType>json</MessageType>
      <FileName>sow/%n.sow</FileName>
      <Key>${key}</Key>
    </Topic>
  </SOW>
  <TransactionLog>
    <JournalDirectory>journals</JournalDirectory>
    ${topicList(logged, "    ")}
  </TransactionLog>
  <Replication>
    <Destination>
      <Name>${peer}</Name>
      <Group>${peer}</Group>
      <SyncType>sync</SyncType>
      ${topicList(TOPICS, "      ")}
      <Transport>
        <Type>amps-replication</Type>
        <InetAddr>${peer}.example:10004</InetAddr>
      </Transport>
    </Destination>
  </Replication>
</AMPSConfig>
`;
}

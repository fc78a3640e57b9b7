import { SANDBOX_LABEL, type SandboxDerivedTopic } from "../../../shared/contract/sandbox.ts";
import { anchorTopic } from "../../../shared/amps/topic-pattern.ts";
import type { Instance } from "../server/instance.ts";
import { LOOPBACK, type Listener } from "../server/listener.ts";
import type { Queue } from "../server/queue.ts";
import type { ReplicationLink } from "../server/replication/link.ts";
import { ROTATION_BYTES } from "../server/server-log.ts";
import type { SowTopic } from "../server/sow-topic.ts";

type Element = readonly [name: string, content: string | number | undefined | readonly Element[]];

const each = (name: string, values: readonly string[] = []): Element[] => values.map((value) => [name, value]);
const ms = (value: number | undefined): string | undefined => {
  if (value === undefined) return undefined;
  return value % 1000 === 0 ? `${value / 1000}s` : `${value}ms`;
};

export function escapeXml(text: string): string {
  return text.replace(/[&<>]/g, (character) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[character]!);
}

function render([name, content]: Element, margin = ""): string {
  if (content === undefined) return "";
  if (typeof content !== "object") return `${margin}<${name}>${escapeXml(String(content))}</${name}>\n`;
  const children = content.map((child) => render(child, `${margin}  `)).join("");
  return children && `${margin}<${name}>\n${children}${margin}</${name}>\n`;
}

/** The running set-up, written as a server's configuration file would state it. */
export function configXml(
  instance: Instance,
  listeners: readonly Listener[],
  adminPort: number,
  intervalMs: number,
): string {
  const queues = [...instance.queues.values()];
  const { sowStatsMs = 5000 } = instance.options;
  const root: Element = [
    "AMPSConfig",
    [
      ["Name", instance.name],
      ["Group", instance.options.group],
      ["Description", SANDBOX_LABEL],
      ["SOWStatsInterval", ms(sowStatsMs || undefined)],
      [
        "Admin",
        [
          ["InetAddr", `${LOOPBACK}:${adminPort}`],
          ["Interval", ms(Math.max(1000, intervalMs))],
        ],
      ],
      [
        "MessageTypes",
        [...instance.compositeTypes].map(([name, parts]) => [
          "MessageType",
          [["Name", name], ["Module", "composite-local"], ...each("MessageType", parts)],
        ]),
      ],
      ["Logging", logTargets(instance)],
      ["Transports", [...listeners.map(transport), ...replicationTransport(instance)]],
      [
        "SOW",
        [
          ...[...instance.sowTopics.values()].filter((topic) => !topic.derived).map(sowTopic),
          ...queues.map(queue),
          ...instance.derivedTopics.map(({ config }) => derivedTopic(config)),
        ],
      ],
      [
        "TransactionLog",
        [
          ["JournalDirectory", "./journal"],
          ...instance.log.topics.map(({ name, messageType }): Element => [
            "Topic",
            [
              ["Name", name],
              ["MessageType", messageType],
            ],
          ]),
        ],
      ],
      ["Replication", instance.replication.links.map(destination)],
      ["Actions", queues.flatMap(deadLetterAction)],
    ],
  ];
  return `<?xml version="1.0" encoding="UTF-8"?>\n<!-- ${SANDBOX_LABEL} -->\n${render(root)}`;
}

function logTargets({ serverLog: { path, level } }: Instance): Element[] {
  if (path === undefined) return [];
  return [
    [
      "Target",
      [
        ["Protocol", "file"],
        ["FileName", path],
        ["Level", level],
        ["RotationThreshold", ROTATION_BYTES],
      ],
    ],
  ];
}

function transport({ name, type, where }: Listener): Element {
  return [
    "Transport",
    [
      ["Name", name],
      ["Type", type],
      typeof where === "string" ? ["FileName", where] : ["InetAddr", `${LOOPBACK}:${where}`],
      ["Protocol", "amps"],
      ["Certificate", type === "tcps" ? "./sandbox.crt" : undefined],
      ["PrivateKey", type === "tcps" ? "./sandbox.key" : undefined],
    ],
  ];
}

function replicationTransport({ replication: { port } }: Instance): Element[] {
  if (port === undefined) return [];
  return [
    [
      "Transport",
      [
        ["Name", "replication"],
        ["Type", "amps-replication"],
        ["InetAddr", `${LOOPBACK}:${port}`],
      ],
    ],
  ];
}

function destination(link: ReplicationLink): Element {
  const { source, destination: peer, config } = link;
  const topics = config.topics
    .flatMap((name) => source.replicable(name))
    .flatMap(({ name, messageType }) => {
      const underlying = source.queue(name, messageType)?.config.underlyingTopic;
      const names =
        underlying === undefined || link.names(underlying) ? [anchorTopic(name)] : [anchorTopic(name), underlying];
      return names.map((pattern): Element => [
        "Topic",
        [
          ["Name", pattern],
          ["MessageType", messageType],
          ["ExcludeValidation", excludedChecks(link, name)],
        ],
      ]);
    });
  return [
    "Destination",
    [
      ["Name", peer.name],
      ["Group", peer.group],
      ["SyncType", config.syncType],
      ["PassThrough", config.passThrough === false ? undefined : ".*"],
      [
        "Transport",
        [
          ["Type", "amps-replication"],
          ["InetAddr", `${LOOPBACK}:${peer.replication.port}`],
        ],
      ],
      ...topics,
    ],
  ];
}

/** What a server needs to be told to accept a one-way feed, or a link to an instance that has one. */
function excludedChecks(link: ReplicationLink, topic: string): string | undefined {
  const isOneWay = (candidate: ReplicationLink): boolean => candidate.names(topic) && !candidate.back?.names(topic);
  if (isOneWay(link)) return "replicate,cascade";
  const links = [...link.source.replication.links, ...link.destination.replication.links];
  return links.some(isOneWay) ? "cascade" : undefined;
}

function sowTopic({ name, messageType, config: { keys, expiration, history } }: SowTopic): Element {
  return [
    "Topic",
    [
      ["Name", name],
      ["MessageType", messageType],
      ...each("Key", keys),
      ["Durability", "transient"],
      ["Expiration", typeof expiration === "number" ? ms(expiration * 1000) : expiration],
      [
        "History",
        history
          ? [
              ["Window", "1h"],
              ["Granularity", "1s"],
            ]
          : undefined,
      ],
    ],
  ];
}

function queue({ name, messageType, underlyingTopic, config }: Queue): Element {
  return [
    "Queue",
    [
      ["Name", name],
      ["MessageType", messageType],
      ["UnderlyingTopic", underlyingTopic === name ? undefined : underlyingTopic],
      ["Filter", config.filter],
      ["Semantics", config.semantics ?? "at-least-once"],
      ["Leasing", config.leasing],
      ["LeasePeriod", ms(config.leaseMs)],
      ["Expiration", ms(config.expirationMs)],
      ["MaxBacklog", config.maxBacklog],
      ["MaxPerSubscriptionBacklog", config.maxPerSubscriptionBacklog],
      ["MaxDeliveries", config.maxDeliveries],
      ["MaxCancels", config.maxCancels],
      ["FairnessModel", "round-robin"],
    ],
  ];
}

function derivedTopic({
  name,
  messageType = "json",
  underlyingTopic,
  projection,
  grouping,
  intervalMs,
}: SandboxDerivedTopic): Element {
  return [
    projection ? "View" : "ConflatedTopic",
    [
      ["Name", name],
      ["MessageType", messageType],
      ["UnderlyingTopic", underlyingTopic],
      ["Projection", each("Field", projection)],
      ["Grouping", each("Field", grouping)],
      ["Interval", ms(intervalMs)],
    ],
  ];
}

function deadLetterAction({ name, messageType, config }: Queue): Element[] {
  if (config.deadLetterTopic === undefined) return [];
  const step = (kind: string, module: string, options: Element[]): Element => [
    kind,
    [
      ["Module", module],
      ["Options", options],
    ],
  ];
  return [
    [
      "Action",
      [
        step("On", "amps-action-on-sow-expire-message", [
          ["Topic", name],
          ["MessageType", messageType],
        ]),
        step("Do", "amps-action-do-publish-message", [
          ["Topic", config.deadLetterTopic],
          ["MessageType", "json"],
          ["Data", '{"reason":"{{AMPS_REASON}}","message":{{AMPS_DATA}}}'],
        ]),
      ],
    ],
  ];
}

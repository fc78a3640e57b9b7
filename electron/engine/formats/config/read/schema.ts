import {
  address,
  count,
  eachOf,
  interval,
  oneOf,
  size,
  switchOrInterval,
  toggle,
  type ValueCheck,
} from "./value-checks.ts";

/** What an element may hold. The same name means different things under different parents, hence a tree. */
export interface Shape {
  readonly children?: Readonly<Record<string, Shape>>;
  /** Old spellings of children, and what they are called now. */
  readonly legacy?: Readonly<Record<string, string>>;
  readonly check?: ValueCheck;
  readonly required?: boolean;
  readonly repeats?: boolean;
  /** Holds any XML. */
  readonly free?: boolean;
}

export const VALIDATION_CHECKS = [
  "txlog",
  "replicate",
  "sow",
  "keys",
  "replicate_filter",
  "cascade",
  "queue",
  "queue_underlying",
  "queue_passthrough",
] as const;

export type ValidationCheck = (typeof VALIDATION_CHECKS)[number];

const text: Shape = {};
const free: Shape = { free: true, repeats: true };
const of = (check: ValueCheck): Shape => ({ check });
const required = (shape: Shape = text): Shape => ({ ...shape, required: true });
const many = (shape: Shape = text): Shape => ({ ...shape, repeats: true });
const section = (children: Shape["children"], legacy?: Shape["legacy"]): Shape => ({ children, legacy, repeats: true });
const texts = (names: string): Record<string, Shape> =>
  Object.fromEntries(names.split(" ").map((name) => [name, text]));

const fields = section({ Field: required(many()) });
const moduleUse = section({ Module: text, Options: free });
const actionStep = section({ Module: required(), Options: free });
const security = { Authentication: moduleUse, Entitlement: moduleUse };
const tls = {
  ...texts("Certificate PrivateKey CAFile CAPath Ciphers SecureSocketProtocols"),
  VerifyClient: of(toggle),
};
/** What becomes of a slow client, for the instance or for one transport. */
const slowClients = {
  ...texts("MessageDiskPath ClientMaxCapacity"),
  // These may be a size or a share of the host's.
  ...texts("MessageMemoryLimit MessageDiskLimit"),
  ClientMessageAgeLimit: of(interval()),
};
const logLevel = oneOf("developer", "trace", "stats", "info", "warning", "error", "critical", "emergency", "none");
const validations = many(of(eachOf(oneOf(...VALIDATION_CHECKS, "all", "none"))));
const hashIndex = section({ Key: required(many()) });

const entry = (children: Shape["children"]): Shape =>
  section({ Name: required(), MessageType: required(), ...children }, { Duration: "Durability" });

const queue = {
  ...texts("UnderlyingTopic DefaultPublishTarget Filter RecoveryPoint Priority BarrierExpression"),
  Semantics: of(oneOf("at-least-once", "at-most-once")),
  LeasePeriod: of(interval()),
  MaxBacklog: of(count()),
  MaxPerSubscriptionBacklog: of(count()),
  Expiration: of(switchOrInterval),
  ExpirationModel: of(oneOf("default", "queue", "latest", "earliest")),
  MaxDeliveries: of(count()),
  MaxCancels: of(count()),
  FairnessModel: of(oneOf("proportional", "round-robin", "fast")),
  Leasing: of(oneOf("sublet", "strict")),
  TargetQueueDepth: of(count(1000)),
  FileBackedMetadata: of(toggle),
  DeferredAckExpiration: of(interval()),
};

const sow = section(
  {
    Topic: entry({
      ...texts("KeyDomain FileName Pattern"),
      Key: many(),
      KeyGenerator: free,
      Durability: of(oneOf("persistent", "transient")),
      Expiration: of(switchOrInterval),
      RecoveryPoint: of(oneOf("epoch", "now")),
      History: section({ Window: required(of(interval())), Granularity: required(of(interval())) }),
      HashIndex: hashIndex,
      Index: many(),
      SlabSize: of(size("1GB")),
      InitialSlabCount: of(count()),
      Preprocessing: fields,
      Enrichment: fields,
    }),
    Queue: entry(queue),
    LocalQueue: entry(queue),
    GroupLocalQueue: entry({ ...queue, InitialOwner: required(), GroupLocalQueueDomain: text }),
    View: entry({
      ...texts("Filter KeyDomain"),
      UnderlyingTopic: required({ children: { Join: many() } }),
      Projection: required(fields),
      Grouping: required(fields),
      Conflation: of(oneOf("none", "inline")),
      JoinNullEquivalency: of(toggle),
      HashIndex: hashIndex,
    }),
    ConflatedTopic: entry({
      ...texts("Filter TopicFormat"),
      UnderlyingTopic: required(),
      Interval: of(interval({ least: "100ms" })),
      Enrichment: fields,
      HashIndex: hashIndex,
    }),
  },
  { TopicDefinition: "Topic", ViewDefinition: "View", QueueDefinition: "Queue", ReplicaDefinition: "ConflatedTopic" },
);

const transport = section({
  ...texts("FileName Protocol MessageType"),
  ...security,
  ...tls,
  ...slowClients,
  TransportFilter: moduleUse,
  Name: required(),
  Type: required(of(oneOf("tcp", "tcps", "amps-unix", "amps-replication", "amps-replication-secure"))),
  InetAddr: of(address),
  InitialState: of(toggle),
});

const destination = section({
  ...texts("Name Group PassThrough CompressionType ResyncPassThrough"),
  SyncType: of(oneOf("sync", "async")),
  Compression: of(toggle),
  AckConflationInterval: of(interval({ under: "1s" })),
  Transport: required(
    section({
      ...tls,
      Type: of(oneOf("amps-replication", "amps-replication-secure")),
      InetAddr: required(many(of(address))),
      ReconnectTimeout: of(eachOf(interval())),
      IpProtocolPrefer: text,
      Authenticator: free,
      TransportFilter: moduleUse,
    }),
  ),
  Topic: section({
    ...texts("Name Filter"),
    MessageType: required(),
    IncludeValidation: validations,
    ExcludeValidation: validations,
  }),
});

export const CONFIG_SHAPE: Shape = section(
  {
    ...texts("Group Description Environment RequiredMinimumVersion SuggestedMinimumVersion MiniDumpDirectory"),
    ...slowClients,
    MiniDumpFileMask: text,
    ...security,
    Name: required(),
    RegexTopicSupport: of(toggle),
    ConfigValidation: of(toggle),
    ConfigIncludeCommentDefault: of(toggle),
    ConfigCycleDetectionThreshold: of(size()),
    SOWStatsInterval: of(interval()),
    Tuning: free,
    Modules: section({ Module: { ...section({ Name: required() }), free: true } }),
    MessageTypes: section({ MessageType: { ...section({ Name: required(), Module: text }), free: true } }),
    Protocols: section({ Protocol: { ...section({ Name: required(), Module: text }), free: true } }),
    UserDefinedFunctions: section({ Function: { ...section({ Name: text }), free: true } }),
    Transports: section({ Transport: transport }),
    Admin: section({
      ...texts("FileName SQLTransport SQLTransportInetAddr ExternalInetAddr WWWAuthenticate AccessControlAllowOrigin"),
      ...security,
      ...tls,
      InetAddr: of(address),
      Interval: of(interval({ least: "1s" })),
      AnonymousPaths: free,
      Header: many(),
      Galvanometer: of(toggle),
    }),
    SOW: sow,
    TransactionLog: section(
      {
        ...texts("JournalArchiveDirectory BatchSize"),
        JournalDirectory: required(),
        JournalSize: of(size()),
        PreallocatedJournalFiles: of(count(1)),
        FlushInterval: of(interval({ least: "1us", most: "1000ms" })),
        O_DIRECT: of(toggle),
        Topic: section({ Name: required(), MessageType: required() }),
      },
      { MinJournalSize: "JournalSize" },
    ),
    Replication: section({ Destination: destination }),
    Logging: section({
      Target: section({
        ...texts("IncludeErrors ExcludeErrors FileName Ident Options Facility"),
        Protocol: required(of(oneOf("stdout", "stderr", "file", "gzip", "syslog"))),
        Level: of(logLevel),
        Levels: of(eachOf(logLevel)),
        RotationThreshold: of(size()),
      }),
    }),
    Actions: section({ Action: section({ On: required(actionStep), If: actionStep, Do: required(actionStep) }) }),
  },
  { TopicMetaData: "SOW", SOWStatisticsInterval: "SOWStatsInterval" },
);

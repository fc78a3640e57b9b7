/** Header fields under their long names. 64-bit values are text or `bigint`, never a double. */
export interface Header {
  /** `p` is read as `publish`. */
  command?: string;
  commandId?: string;
  topic?: string;
  /** In a command, the comma-separated acks wanted; in an ack, its one type. */
  ackType?: string;
  filter?: string;
  options?: string;
  sequence?: bigint;
  bookmark?: string;
  messageType?: string;
  version?: string;
  clientName?: string;
  status?: string;
  reason?: string;
  userId?: string;
  password?: string;
  subId?: string;
  queryId?: string;
  /** The comma-separated subscriptions that a delivery is for. */
  subIds?: string;
  sowKey?: string;
  sowKeys?: string;
  correlationId?: string;
  batchSize?: number;
  length?: number;
  /** Lifetime in seconds; 0 is for ever. */
  expiration?: number;
  orderBy?: string;
  topN?: number;
  timestamp?: string;
  leasePeriod?: string;
  matches?: number;
  topicMatches?: number;
  recordsReturned?: number;
  recordsDeleted?: number;
  recordsInserted?: number;
  recordsUpdated?: number;
  groupSequence?: number;
}

export type FieldName = keyof Header;

export interface FieldSpec {
  readonly name: FieldName;
  readonly type: "text" | "integer" | "uint64";
  /** The first spelling is sent; all are accepted. */
  readonly keys: readonly string[];
}

const field = (name: FieldName, type: FieldSpec["type"], ...keys: string[]): FieldSpec => ({ name, type, keys });

export const FIELDS: readonly FieldSpec[] = [
  field("command", "text", "c", "cmd"),
  field("commandId", "text", "cid", "cmd_id"),
  field("topic", "text", "t", "topic"),
  field("ackType", "text", "a", "ack_type"),
  field("filter", "text", "filter", "f"),
  field("options", "text", "o", "opts"),
  field("sequence", "uint64", "s", "seq"),
  field("bookmark", "text", "bm", "bookmark"),
  field("messageType", "text", "mt", "message_type"),
  field("version", "text", "version", "v"),
  field("clientName", "text", "client_name"),
  field("status", "text", "status"),
  field("reason", "text", "reason"),
  field("userId", "text", "user_id"),
  field("password", "text", "pw", "password"),
  field("subId", "text", "sub_id"),
  field("queryId", "text", "query_id"),
  field("subIds", "text", "sids"),
  field("sowKey", "text", "k", "sow_key"),
  field("sowKeys", "text", "sow_keys"),
  field("correlationId", "text", "x", "correlation_id"),
  field("batchSize", "integer", "bs", "batch_size"),
  field("length", "integer", "l", "msg_len"),
  field("expiration", "integer", "e", "expiration"),
  field("orderBy", "text", "orderby", "order_by"),
  field("topN", "integer", "top_n"),
  field("timestamp", "text", "ts", "timestamp"),
  field("leasePeriod", "text", "lp", "leaseperiod"),
  field("matches", "integer", "matches"),
  field("topicMatches", "integer", "topic_matches"),
  field("recordsReturned", "integer", "records_returned"),
  field("recordsDeleted", "integer", "records_deleted"),
  field("recordsInserted", "integer", "records_inserted"),
  field("recordsUpdated", "integer", "records_updated"),
  field("groupSequence", "integer", "gseq"),
];

/** Each field's position in `FIELDS`, which is how the byte scanner names it. */
export const Field = Object.fromEntries(FIELDS.map(({ name }, index) => [name, index])) as Readonly<
  Record<FieldName, number>
>;

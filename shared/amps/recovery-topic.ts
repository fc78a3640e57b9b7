/** Where recovery points are kept in a SOW. The vendor's defaults are not confirmed, so each name is a setting. */
export interface RecoveryTopic {
  readonly topic: string;
  readonly clientNameField: string;
  readonly subIdField: string;
  readonly bookmarkField: string;
}

export const DEFAULT_RECOVERY_TOPIC: RecoveryTopic = {
  topic: "/ADMIN/bookmark_store",
  clientNameField: "clientName",
  subIdField: "subId",
  bookmarkField: "bookmark",
};

export interface RecoveryRecord {
  readonly clientName: string;
  readonly subId: string;
  readonly bookmark: string;
}

/** Undefined unless the body is JSON with text in all three fields. */
export function parseRecoveryRecord(body: string, names: RecoveryTopic): RecoveryRecord | undefined {
  try {
    const record = JSON.parse(body) as Record<string, unknown>;
    const fields = [names.clientNameField, names.subIdField, names.bookmarkField].map((field) => record[field]);
    if (!fields.every((value) => typeof value === "string")) return undefined;
    const [clientName, subId, bookmark] = fields;
    return { clientName, subId, bookmark };
  } catch {
    return undefined;
  }
}

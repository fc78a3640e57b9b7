import { AmmeterError } from "../../../../shared/base/errors.ts";
import type { WebhookStatus } from "../../../../shared/contract/watches.ts";
import { Listeners } from "../../base/listeners.ts";
import { alertOf, bodyOf, type Alert } from "../../server/alerts/alert.ts";
import { Courier, type Recipient } from "../../server/alerts/courier.ts";
import { webhookAt } from "../../server/alerts/webhook.ts";
import { WEBHOOK_SECRET_ID, type SecretStore } from "../../server/profiles/secret-store.ts";

/** The webhook of the window's watches. Its URL is in the keychain or in memory, like a password. */
export class WatchWebhook {
  readonly changes = new Listeners();
  #kept: WebhookStatus["kept"] = "nowhere";
  #failure: string | undefined;
  #recipient: Recipient | undefined;
  #courier: Courier | undefined;
  #loaded: Promise<void> | undefined;

  constructor(private readonly secrets: SecretStore) {}

  get status(): WebhookStatus {
    void this.#load();
    return { kept: this.#kept, failure: this.#failure };
  }

  async post(alert: Alert): Promise<void> {
    await this.#load();
    this.#courier?.send(alert);
  }

  async set(url: string | undefined): Promise<void> {
    await this.#load();
    if (url === undefined) {
      await this.secrets.forget(WEBHOOK_SECRET_ID);
      return this.#use(undefined, "nowhere");
    }
    const recipient = webhookAt(url);
    const { available } = await this.secrets.status(WEBHOOK_SECRET_ID);
    await this.secrets.set(WEBHOOK_SECRET_ID, { webhookUrl: url }, available);
    this.#use(recipient, available ? "in-keychain" : "in-memory");
  }

  /** Posts once, and fails if that does. */
  async test(signal: AbortSignal): Promise<void> {
    await this.#load();
    if (!this.#recipient) throw new AmmeterError("alert-failed", "No webhook is set.");
    const message = "This is a test. Nothing is wrong.";
    await this.#recipient(
      bodyOf(alertOf({ state: "cleared", server: "Ammeter", kind: "test", subject: "webhook", message })),
      signal,
    );
  }

  /** On first use, since opening the keychain can ask the operator to unlock it. */
  #load(): Promise<void> {
    return (this.#loaded ??= this.secrets.get(WEBHOOK_SECRET_ID).then(({ webhookUrl }) => {
      if (webhookUrl) this.#use(webhookAt(webhookUrl), "in-keychain");
    }));
  }

  #use(recipient: Recipient | undefined, kept: WebhookStatus["kept"]): void {
    const onOutcome = (failure?: string): void => {
      this.#failure = failure;
      this.changes.emit();
    };
    const waiting = this.#courier?.handOver() ?? [];
    this.#recipient = recipient;
    this.#courier = recipient && new Courier(recipient, onOutcome);
    this.#kept = kept;
    onOutcome();
    // A URL is often replaced because the posts were not getting through.
    for (const alert of waiting) this.#courier?.send(alert);
  }
}

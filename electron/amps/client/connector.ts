import { setTimeout as sleep } from "node:timers/promises";
import { addressOf, type AmpsUri, parseUri, transportOptions } from "../../../shared/amps/uri.ts";
import type { ClientOptions, ClientWarning, StateEvent } from "./client-options.ts";
import type { Dispatcher } from "./dispatcher.ts";
import { ConnectionError, misuse, toError } from "../transport/errors.ts";
import { DefaultServerChooser, type DelayStrategy, ExponentialDelay, type ServerChooser } from "./failover.ts";
import { startHeartbeat } from "../transport/heartbeat.ts";
import { Link } from "../transport/link.ts";
import { logOn } from "./logon.ts";
import type { Message } from "../wire/index.ts";

const DEFAULT_LOGON_TIMEOUT_MS = 10_000;
/** A server that drops each new connection at once, as in a fight over one name, must not be called in a tight loop. */
const MIN_LINK_SPACING_MS = 50;

export interface ConnectOptions {
  /** Keep trying by the delay strategy. Without it, `connect` fails once each server has been tried. */
  readonly keepTrying?: boolean;
  /** Gives up this attempt to connect. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

/** Makes links, recovers on each what the last one held, and says what state the connection is in. */
export class Connector {
  readonly listeners = new Set<(event: StateEvent) => void>();
  lastEvent: StateEvent = { state: "shutdown", address: "" };
  uri: AmpsUri | undefined;
  logonAck: Message | undefined;

  private readonly options: ClientOptions;
  private readonly delay: DelayStrategy;
  private readonly warned = new Set<string>();
  private link: Link | undefined;
  private stopHeartbeat: (() => void) | undefined;
  /** Present while a link is being sought. */
  private search: AbortController | undefined;

  constructor(
    private readonly clientName: string,
    private readonly dispatcher: Dispatcher,
  ) {
    this.options = dispatcher.options;
    this.delay = this.options.delayStrategy ?? new ExponentialDelay();
  }

  private get isIdle(): boolean {
    return !this.link && !this.search;
  }

  async connect(uris: readonly string[], { keepTrying = false, signal }: ConnectOptions): Promise<void> {
    if (!this.isIdle) throw new ConnectionError("already-connected", "The client is already connected.");
    for (const uri of uris) parseUri(uri);
    const chooser = uris.length > 0 ? new DefaultServerChooser(uris) : this.options.serverChooser;
    if (!chooser) throw misuse("connect needs a URI, or the client needs a serverChooser.");
    // Within a disconnect handler, a failed attempt must not end the subscriptions that wait for the next one.
    const isRecovering = this.dispatcher.isActive;
    this.dispatcher.isActive = true;
    this.delay.reset();
    try {
      await this.seek(chooser, { keepTrying, signal });
    } catch (error) {
      if (!isRecovering && this.isIdle) this.shutDown(toError(error));
      throw error;
    }
  }

  async close(): Promise<void> {
    const { link } = this;
    const closed = new ConnectionError("closed", "The client was closed.");
    this.search?.abort(closed);
    this.search = undefined;
    this.dispatcher.acks.flush();
    this.dispatcher.publisher.commit();
    this.dropLink();
    this.shutDown(closed, true);
    await link?.close();
  }

  private async seek(chooser: ServerChooser, how: ConnectOptions, lost?: Error, minDelayMs = 0): Promise<void> {
    const search = (this.search = new AbortController());
    const signal = how.signal ? AbortSignal.any([search.signal, how.signal]) : search.signal;
    const tried = new Set<string>();
    let error = lost;
    try {
      for (let attempt = 1; ; attempt++) {
        signal.throwIfAborted();
        const text = chooser.currentUri();
        if (!text || (!how.keepTrying && tried.has(text))) throw error ?? misuse("The server chooser gave no URI.");
        tried.add(text);
        const uri = parseUri(text);
        const delayMs = Math.max(this.delayBefore(text, error), attempt === 1 ? minDelayMs : 0);
        this.emit({ state: "connecting", address: addressOf(uri), error, delayMs, attempt });
        try {
          if (delayMs > 0) await sleep(delayMs, undefined, { signal });
          return await this.establish(uri, chooser, signal, (link) => this.settle(link, chooser, text));
        } catch (thrown) {
          signal.throwIfAborted();
          error = toError(thrown);
          chooser.reportFailure(error, text);
        }
      }
    } finally {
      if (this.search === search) this.search = undefined;
    }
  }

  private delayBefore(uri: string, lastError: Error | undefined): number {
    try {
      return this.delay.delayMs(uri);
    } catch (error) {
      if (!lastError || !(error instanceof ConnectionError)) throw error;
      throw new ConnectionError(error.code, `${error.message} ${lastError.message}`, { cause: lastError });
    }
  }

  private async establish(
    uri: AmpsUri,
    chooser: ServerChooser,
    signal: AbortSignal,
    onReady: (link: Link) => void,
  ): Promise<void> {
    const { options, dispatcher } = this;
    const deadline = { timeoutMs: options.logonTimeoutMs ?? DEFAULT_LOGON_TIMEOUT_MS, signal };
    const link = new Link(uri, options, (error) => dispatcher.onException(error));
    const { address } = link;
    for (const message of transportOptions(uri).ignored) this.warn({ code: "ignored-parameter", message });
    await link.open(deadline);

    const abandon = (): void => link.destroy(toError(signal.reason));
    signal.addEventListener("abort", abandon);
    try {
      signal.throwIfAborted();
      this.emit({ state: "connected", address });
      const request = {
        clientName: this.clientName,
        authenticator: chooser.currentAuthenticator?.() ?? options.authenticator,
        options: options.logonOptions,
        correlationId: options.logonCorrelationId,
      };
      const ack = await logOn(link, request, deadline);
      link.onFrame = dispatcher.router.route;
      this.uri = uri;
      this.logonAck = ack;
      this.emit({ state: "logged-on", address });
      await this.recover(link, ack);
      if (link.failure) throw link.failure;
      onReady(link);
    } catch (thrown) {
      const error = toError(thrown);
      link.destroy(error);
      this.stopHeartbeat?.();
      if (!signal.aborted) dispatcher.suspend(error, true);
      throw error;
    } finally {
      signal.removeEventListener("abort", abandon);
    }
  }

  private async recover(link: Link, { sequence }: Message): Promise<void> {
    const { options, dispatcher } = this;
    const { address } = link;
    const gap = dispatcher.publisher.gapAt(sequence);
    if (gap) this.warn({ code: "publish-gap", message: gap.message });
    if (gap && options.failOnPublishGap) throw gap;
    if (options.heartbeatSeconds) {
      this.stopHeartbeat = startHeartbeat(link, options.heartbeatSeconds, options.heartbeatTimeoutSeconds);
      this.emit({ state: "heartbeat-initiated", address });
    }
    await dispatcher.publisher.attach(link, sequence);
    if (options.publishStore) this.emit({ state: "publish-replayed", address });
    await dispatcher.resume(link);
  }

  private settle(link: Link, chooser: ServerChooser, uri: string): void {
    const settledAtMs = performance.now();
    this.link = link;
    this.search = undefined;
    link.onLost = (error) => void this.onLost(error, chooser, uri, performance.now() - settledAtMs);
    this.delay.reset();
    this.dispatcher.guard(() => chooser.reportSuccess(uri));
    this.dispatcher.release();
    this.emit({ state: "resubscribed", address: link.address });
  }

  private async onLost(error: Error, chooser: ServerChooser, uri: string, lifetimeMs: number): Promise<void> {
    const {
      onDisconnect,
      serverChooser,
      delayStrategy,
      reconnect = Boolean(serverChooser ?? delayStrategy),
    } = this.options;
    const mayReturn = reconnect || onDisconnect !== undefined;
    this.dropLink();
    this.dispatcher.suspend(error, mayReturn);
    this.emit({ state: "disconnected", address: this.lastEvent.address, error });
    // A listener may have closed the client.
    if (!this.dispatcher.isActive) return this.shutDown(error);
    try {
      if (onDisconnect) {
        await onDisconnect(error);
        if (this.isIdle) this.shutDown(error);
      } else {
        chooser.reportFailure(error, uri);
        await this.seek(chooser, { keepTrying: true }, error, Math.max(0, MIN_LINK_SPACING_MS - lifetimeMs));
      }
    } catch (thrown) {
      if (this.isIdle) this.shutDown(toError(thrown));
    }
  }

  private dropLink(): void {
    this.link = undefined;
    this.stopHeartbeat?.();
  }

  private shutDown(error: Error, onPurpose = false): void {
    this.dispatcher.suspend(error, false);
    if (this.lastEvent.state === "shutdown") return;
    this.emit({ state: "shutdown", address: this.lastEvent.address, error: onPurpose ? undefined : error });
  }

  private warn(warning: ClientWarning): void {
    if (this.warned.has(warning.message)) return;
    this.warned.add(warning.message);
    const { onWarning = ({ message }) => process.emitWarning(message) } = this.options;
    this.dispatcher.guard(() => onWarning(warning));
  }

  private emit(event: StateEvent): void {
    this.lastEvent = event;
    for (const listener of this.listeners) this.dispatcher.guard(() => listener(event));
  }
}

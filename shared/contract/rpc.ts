import type { z } from "zod";
import { AmmeterError, toFailure, type Failure } from "../base/errors.ts";

/**
 * One call of a contract: checked arguments, a result, and any number of updates before the result.
 * A call that never settles is a subscription; what it opened lives until the caller aborts it or goes away.
 */
export interface CallSpec<Args extends z.ZodType = z.ZodType, Result = unknown, Update = unknown> {
  readonly args: Args;
  /** Carries the types only. */
  readonly types?: { result: Result; update: Update };
}

export type Contract = Readonly<Record<string, CallSpec>>;
export type ArgsOf<Spec extends CallSpec> = z.input<Spec["args"]>;
export type ResultOf<Spec extends CallSpec> = NonNullable<Spec["types"]>["result"];
export type UpdateOf<Spec extends CallSpec> = NonNullable<Spec["types"]>["update"];

/** `call<Result, Update>()(schema)`: curried so that the schema's type is inferred. */
export function call<Result = void, Update = never>() {
  return <Args extends z.ZodType>(args: Args): CallSpec<Args, Result, Update> => ({ args });
}

/** A call that only sends updates, until it is aborted. */
export function watch<Update>() {
  return call<void, Update>();
}

export interface CallContext<Update> {
  /** Aborted when the caller cancels or goes away. */
  readonly signal: AbortSignal;
  readonly update: (value: Update) => void;
}

export type Handlers<Calls extends Contract> = {
  readonly [Name in keyof Calls]: (
    args: z.output<Calls[Name]["args"]>,
    context: CallContext<UpdateOf<Calls[Name]>>,
  ) => ResultOf<Calls[Name]> | Promise<ResultOf<Calls[Name]>>;
};

export type Request = { type: "call"; id: number; name: string; args: unknown } | { type: "abort"; id: number };
export type Reply =
  { type: "update" | "result"; id: number; value: unknown } | { type: "failure"; id: number; failure: Failure };

/** Keeps a subscription's handler open. */
export function untilAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener("abort", () => resolve(), { once: true });
  });
}

/** The answering side of a contract. */
export class RpcServer<Calls extends Contract> {
  readonly #running = new Map<number, { controller: AbortController; ended: Promise<void> }>();

  constructor(
    private readonly contract: Calls,
    private readonly handlers: Handlers<Calls>,
    private readonly send: (reply: Reply) => void,
    private readonly onFailure?: (name: string, error: unknown) => void,
  ) {}

  receive(request: Request): void {
    const { id } = request;
    if (request.type === "abort") return this.#running.get(id)?.controller.abort();
    const controller = new AbortController();
    const ended = this.#run(id, request.name, request.args, controller.signal).finally(() => {
      this.#running.delete(id);
      controller.abort();
    });
    this.#running.set(id, { controller, ended });
  }

  /** The caller has gone: what it held open is released, the newest first. Resolves when every handler has ended. */
  async abortAll(): Promise<void> {
    const running = [...this.#running.values()].reverse();
    for (const { controller } of running) controller.abort();
    await Promise.all(running.map(({ ended }) => ended));
  }

  async #run(id: number, name: string, args: unknown, signal: AbortSignal): Promise<void> {
    const reply = (message: Reply): void => {
      if (!signal.aborted) this.send(message);
    };
    try {
      const checked = this.#check(name, args);
      const update = (value: unknown): void => reply({ type: "update", id, value });
      reply({ type: "result", id, value: await this.handlers[name](checked, { signal, update }) });
    } catch (error) {
      if (!signal.aborted) this.onFailure?.(name, error);
      reply({ type: "failure", id, failure: toFailure(error) });
    }
  }

  #check(name: string, args: unknown): never {
    if (!Object.hasOwn(this.contract, name)) throw new AmmeterError("bad-call", `There is no call named "${name}".`);
    const parsed = this.contract[name].args.safeParse(args);
    if (parsed.success) return parsed.data as never;
    const [issue] = parsed.error.issues;
    throw new AmmeterError("bad-call", `Bad argument "${issue.path.join(".")}" for ${name}: ${issue.message}`);
  }
}

/** A failure from the other side, thrown again on this one. */
export class RemoteError extends AmmeterError {
  readonly reason?: string;

  constructor(failure: Failure) {
    super(failure.code, failure.message);
    this.reason = failure.reason;
  }
}

export interface CallOptions<Update> {
  /** Aborting rejects the call with the code `cancelled`. */
  readonly signal?: AbortSignal;
  readonly onUpdate?: (value: Update) => void;
}

interface PendingCall {
  readonly onUpdate?: (value: never) => void;
  readonly resolve: (value: never) => void;
  readonly reject: (error: Error) => void;
}

/** The asking side of a contract. */
export class RpcClient<Calls extends Contract> {
  readonly #pending = new Map<number, PendingCall>();
  #nextId: number;

  constructor(
    private readonly send: (request: Request) => void,
    firstId: number = 1,
  ) {
    this.#nextId = firstId;
  }

  readonly call = <Name extends keyof Calls & string>(
    name: Name,
    args: ArgsOf<Calls[Name]>,
    { signal, onUpdate }: CallOptions<UpdateOf<Calls[Name]>> = {},
  ): Promise<ResultOf<Calls[Name]>> => {
    const cancelled: Failure = { code: "cancelled", message: "Cancelled." };
    if (signal?.aborted) return Promise.reject(new RemoteError(cancelled));
    const id = this.#nextId++;
    const abort = (): void => {
      this.send({ type: "abort", id });
      this.receive({ type: "failure", id, failure: cancelled });
    };
    signal?.addEventListener("abort", abort, { once: true });
    return new Promise<ResultOf<Calls[Name]>>((resolve, reject) => {
      this.#pending.set(id, { onUpdate, resolve, reject });
      this.send({ type: "call", id, name, args });
    }).finally(() => signal?.removeEventListener("abort", abort));
  };

  receive(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    if (!pending) return;
    if (reply.type === "update") return pending.onUpdate?.(reply.value as never);
    this.#pending.delete(reply.id);
    if (reply.type === "failure") pending.reject(new RemoteError(reply.failure));
    else pending.resolve(reply.value as never);
  }

  /** The other side has gone: no reply will come. */
  failAll(failure: Failure): void {
    for (const id of this.#pending.keys()) this.receive({ type: "failure", id, failure });
  }
}

import { useEffect, useMemo, useRef, useState } from "react";
import type { EngineCalls } from "../../shared/contract/index.ts";
import { toFailure, type Failure } from "../../shared/base/errors.ts";
import type { ArgsOf, ResultOf, UpdateOf } from "../../shared/contract/rpc.ts";
import { engine } from "./ipc.ts";

const HIDDEN_RENDER_MS = 3000;

export interface Watched<Name extends keyof EngineCalls> {
  /** The latest update. */
  readonly value?: UpdateOf<EngineCalls[Name]>;
  /** Set once the call has ended well. */
  readonly result?: ResultOf<EngineCalls[Name]>;
  readonly failure?: Failure;
}

/**
 * Keeps a call open while the component is mounted, and makes it again when the arguments, which must be JSON,
 * or `attempt` change. With `undefined` for arguments it makes none. While `isHidden`, updates are rendered seldom.
 */
export function useWatch<Name extends keyof EngineCalls>(
  name: Name,
  args: ArgsOf<EngineCalls[Name]> | undefined,
  attempt: unknown = 0,
  isHidden: boolean = false,
): Watched<Name> {
  const json = JSON.stringify({ name, args, attempt: String(attempt) });
  const steady = useMemo(() => JSON.parse(json).args, [json]);
  return useSteadyWatch(name, steady, isHidden);
}

/** As `useWatch`, for arguments that hold bytes or are large. The call is made again when `args` is another object. */
export function useSteadyWatch<Name extends keyof EngineCalls>(
  name: Name,
  args: ArgsOf<EngineCalls[Name]> | undefined,
  isHidden: boolean = false,
): Watched<Name> {
  const [state, setState] = useState<Watched<Name> & { args?: unknown }>({});
  const pace = useRef<{ isHidden: boolean; showHeld?: () => void }>({ isHidden });
  useEffect(() => {
    pace.current.isHidden = isHidden;
    const showHeld = (): void => pace.current.showHeld?.();
    if (!isHidden) return showHeld();
    const timer = setInterval(showHeld, HIDDEN_RENDER_MS);
    return () => clearInterval(timer);
  }, [isHidden]);
  useEffect(() => {
    if (args === undefined) return undefined;
    const controller = new AbortController();
    const merge = (patch: Watched<Name>): void => {
      if (!controller.signal.aborted) setState((old) => ({ ...(old.args === args && old), ...patch, args }));
    };
    const onUpdate = (value: UpdateOf<EngineCalls[Name]>): void => {
      pace.current.showHeld = () => {
        pace.current.showHeld = undefined;
        merge({ value });
      };
      if (!pace.current.isHidden) pace.current.showHeld();
    };
    engine.call(name, args, { signal: controller.signal, onUpdate }).then(
      (result) => merge({ result }),
      (error: unknown) => merge({ failure: toFailure(error) }),
    );
    return () => {
      controller.abort();
      setState({});
    };
  }, [name, args]);
  return state.args === args ? state : {};
}

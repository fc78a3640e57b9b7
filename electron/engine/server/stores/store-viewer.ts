import { realpathSync, statSync } from "node:fs";
import { excerptOf } from "../../../../shared/message-types/body-notation.ts";
import { MAX_LISTED_PUBLISHES, type StoreView } from "../../../../shared/contract/stores.ts";
import { toFailure } from "../../../../shared/base/errors.ts";
import { lockOwner } from "../../../amps/stores/file-lock.ts";
import { inspectStore } from "../../../amps/stores/inspect.ts";

/** A file's time moves in coarse steps, so it cannot show a write made just after a recent one. */
const SETTLED_MS = 50;
/** Reading blocks the engine, so a large, busy file may take only this share of its time. */
const MAX_BUSY_SHARE = 0.1;

/** Follows a store file, and reads it again only when it has changed. */
export class StoreViewer {
  #view: StoreView | undefined;
  #stamp: string | undefined;
  #nextReadAtMs = 0;

  constructor(private readonly path: string) {}

  view(): StoreView {
    const startMs = performance.now();
    if (this.#view && startMs < this.#nextReadAtMs) return this.#view;
    const stamp = stampOf(this.path);
    if (this.#view && stamp !== undefined && stamp === this.#stamp) return this.#view;
    this.#stamp = stamp;
    this.#view = viewStore(this.path);
    this.#nextReadAtMs = startMs + (performance.now() - startMs) / MAX_BUSY_SHARE;
    return this.#view;
  }
}

export function viewStore(path: string): StoreView {
  try {
    const report = inspectStore(path, { maxPending: MAX_LISTED_PUBLISHES });
    const isLocked = report.ownerPid !== undefined && report.ownerPid !== process.pid;
    if (report.kind !== "publish") return { report, isLocked };
    const pending = report.pending.map(({ body, ...rest }) => ({ ...rest, excerpt: excerptOf(body) }));
    return { report: { ...report, pending }, isLocked };
  } catch (error) {
    return { failure: toFailure(error), isLocked: false };
  }
}

function stampOf(path: string): string | undefined {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    if (Math.abs(Date.now() - mtimeMs) < SETTLED_MS) return undefined;
    return `${ino} ${size} ${mtimeMs} ${lockOwner(realpathSync(path))}`;
  } catch {
    return undefined;
  }
}

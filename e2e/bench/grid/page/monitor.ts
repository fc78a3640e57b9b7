// Runs in every window under test, and notes what each frame showed.
import { page } from "./subject.ts";

export interface Frame {
  readonly timeMs: number;
  readonly rowCount: number;
  readonly id: number | undefined;
  readonly probe: number | undefined;
}

export interface Monitor {
  /** Forgets the frames so far. */
  start(): void;
  frames(): Frame[];
  /** Resolves, with all frames since `start`, at the first that shows this. */
  until(wanted: Partial<Frame>): Promise<Frame[]>;
}

const PATIENCE_MS = 60_000;

let frames: Frame[] = [];
let check: (() => void) | undefined;
const afterPaint = new MessageChannel();

function topNumber(field: "id" | "qty"): number | undefined {
  const text = page.subject.topCell(field)?.replaceAll(",", "");
  return text ? Number(text) : undefined;
}

// A message posted from a frame's callback arrives once that frame has been laid out and painted.
afterPaint.port1.onmessage = () => {
  frames.push({ timeMs: Date.now(), rowCount: page.subject.rowCount(), id: topNumber("id"), probe: topNumber("qty") });
  check?.();
};
requestAnimationFrame(function onFrame() {
  afterPaint.port2.postMessage(0);
  requestAnimationFrame(onFrame);
});

const monitor: Monitor = {
  start: () => void (frames = frames.slice(-1)),
  frames: () => frames,
  until: (wanted) =>
    new Promise((resolve, reject) => {
      const giveUp = (): void =>
        reject(new Error(`Wanted ${JSON.stringify(wanted)}, saw ${JSON.stringify(frames.at(-1))}`));
      const timer = setTimeout(giveUp, PATIENCE_MS);
      const fits = (frame: Frame): boolean =>
        Object.entries(wanted).every(([name, value]) => frame[name as keyof Frame] === value);
      check = () => {
        const index = frames.findIndex(fits);
        if (index < 0) return;
        check = undefined;
        clearTimeout(timer);
        resolve(frames.slice(0, index + 1));
      };
    }),
};
Object.assign(globalThis, { monitor });

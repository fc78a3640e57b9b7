import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { alertOf } from "./alert.ts";
import { Damper, STEADY_MS } from "./damper.ts";

const POLL_MS = 10_000;
const SETTLE_MS = 25_000;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function startDamper(settleMs = SETTLE_MS) {
  const posts = [];
  const source = { isOver: true };
  const damper = new Damper(({ state, severity, message }) =>
    posts.push([state, severity, /comes and goes|stopped/.exec(message)].filter(Boolean).join(" ")),
  );
  /** One change at each poll. Gives what was posted since the last call. */
  const play = (changes: string[], thenMs = 0) => {
    for (const [state, severity] of changes.map((each) => each.split(" "))) {
      vi.advanceTimersByTime(POLL_MS);
      const alert = alertOf({ state, severity, server: "a", kind: "disk", subject: "/", message: "" });
      damper.take({ alert, key: "k", settleMs, isStillOver: () => source.isOver });
    }
    vi.advanceTimersByTime(thenMs);
    return posts.splice(0);
  };
  return { damper, source, play };
}

const flaps = (...states: string[]) => Array(100).fill(states).flat();

test("a problem is posted at once, and its end once that has settled", () => {
  const { play } = startDamper();
  expect(play(["raised"])).toEqual(["raised"]);
  expect(play(["cleared"], SETTLE_MS - 1)).toEqual([]);
  expect(play([], 1)).toEqual(["cleared"]);
  expect(play(["raised"])).toEqual(["raised"]);
});

test("one that flaps is said to, and is over only once it has stayed away", () => {
  const { play } = startDamper();
  expect(play(flaps("raised", "cleared"), STEADY_MS - 1)).toEqual(["raised", "raised comes and goes"]);
  expect(play([], 1)).toEqual(["cleared"]);
  expect(play(["raised", "cleared"], SETTLE_MS)).toEqual(["raised", "cleared"]);
});

test("one that flaps and then stands is left raised, and its end is then prompt", () => {
  const { play } = startDamper(0);
  expect(play([...flaps("raised", "cleared"), "raised"], 10 * STEADY_MS)).toEqual([
    "raised",
    "cleared",
    "raised",
    "cleared",
    "raised comes and goes",
  ]);
  expect(play(["cleared"])).toEqual(["cleared"]);
});

test("turning critical is never held back", () => {
  const { play } = startDamper();
  play(flaps("raised warning", "cleared"));
  expect(play(["raised critical"])).toEqual(["raised critical"]);
  expect(play(flaps("cleared", "raised warning", "raised critical"))).toEqual([]);
});

test("a problem that goes in and out of sight is posted once, and a lasting loss of sight too", () => {
  const { play } = startDamper();
  expect(play(flaps("raised", "unchecked"), STEADY_MS)).toEqual(["raised", "unchecked"]);
});

test("an end that follows a loss of sight must settle too", () => {
  const { play } = startDamper();
  expect(play(["raised", "unchecked", "cleared"], SETTLE_MS - 1)).toEqual(["raised"]);
  expect(play([], 1)).toEqual(["cleared"]);
});

test("an end is not posted while it cannot be seen, nor when Ammeter stops first", () => {
  const { damper, source, play } = startDamper();
  source.isOver = false;
  expect(play(["raised", "cleared"], STEADY_MS)).toEqual(["raised"]);
  source.isOver = true;
  expect(play([], POLL_MS)).toEqual(["cleared"]);
  play(["raised", "cleared"]);
  damper.stop();
  expect(play([], STEADY_MS)).toEqual(["unchecked stopped"]);
});

import { copyFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { collecting, frameFor, heldSequences, put, storePath, writeCut } from "../../../test/support/stores.ts";
import { FilePublishStore, HybridPublishStore, inspectStore, MemoryPublishStore, type PublishStore } from "./index.ts";
import { blockPosition, NAME_AT, STATE_AT } from "./publish-file.ts";

const FIRST = 9007199254740993n;

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ body: fc.uint8Array({ maxLength: 900, size: "max" }) }) },
  { weight: 3, arbitrary: fc.record({ persist: fc.integer({ min: -2, max: 5 }) }) },
  fc.record({ restart: fc.constantFrom("close", "crash") }),
);

test.each(["memory", "file", "hybrid"])("a %s store behaves like a plain list", (kind) => {
  const stem = storePath();
  let files = 0;
  const property = fc.property(fc.array(step, { maxLength: 50, size: "max" }), (steps) => {
    const options = { growthBlocks: 3, truncateOnClose: true, ...collecting() };
    let path = stem + files++;
    const open = (): PublishStore => {
      if (kind === "memory") return new MemoryPublishStore(options);
      return kind === "file"
        ? new FilePublishStore(path, options)
        : new HybridPublishStore(path, { ...options, cap: 4 });
    };
    let store = open();
    let lastPersisted = FIRST;
    let model: { sequence: bigint; frame: Buffer }[] = [];
    store.discardUpTo(FIRST);
    for (const each of steps) {
      if ("body" in each) {
        const sequence = lastPersisted + BigInt(model.length + 1);
        expect(put(store, each.body)).toBe(true);
        model.push({ sequence, frame: frameFor(sequence, each.body) });
      } else if ("persist" in each) {
        store.discardUpTo(lastPersisted + BigInt(each.persist));
        lastPersisted += BigInt(Math.max(0, each.persist));
        model = model.filter(({ sequence }) => sequence > lastPersisted);
      } else if (kind !== "memory") {
        if (each.restart === "crash") {
          copyFileSync(path, (path = stem + files++));
          if (store instanceof HybridPublishStore) model.length -= store.memoryCount;
        }
        store.close();
        store = open();
      }
      expect([store.lastPersisted, store.unpersistedCount]).toEqual([lastPersisted, model.length]);
      expect(store.highestSequence).toBe(lastPersisted + BigInt(model.length));
      const asText = ({ sequence, frame }) => `${sequence} ${Buffer.from(frame).toString("hex")}`;
      expect(Array.from(store.replay(), asText)).toEqual(model.map(asText));
    }
    store.close();
    expect(options.findings).toEqual([]);
  });
  fc.assert(property, { numRuns: 60 });
});

test("a refused resize stores nothing until acks make room", () => {
  const asked: number[] = [];
  const store = new MemoryPublishStore({ growthBlocks: 2, onResize: (bytes) => asked.push(bytes) === 1 });
  expect(put(store, "a", "b", "c", "d")).toBe(true);
  expect(put(store, "e")).toBe(false);
  expect(asked).toEqual([1024, 1536]);
  expect(store.blockUse).toEqual({ blockBytes: 256, usedBlocks: 4, totalBlocks: 4 });
  store.discardUpTo(1n);
  expect(put(store, "e")).toBe(true);
  expect(heldSequences(store)).toEqual([2, 3, 4, 5]);
  expect(() => put(store, "x".repeat(2000))).toThrow(/needs 8 blocks/);
});

test("a replay skips what is persisted meanwhile and includes what is stored meanwhile", () => {
  const store = new MemoryPublishStore();
  put(store, "a", "b", "c");
  const seen: bigint[] = [];
  for (const { sequence } of store.replay()) {
    if (seen.push(sequence) > 1) continue;
    store.discardUpTo(2n);
    put(store, "d");
  }
  expect(seen).toEqual([1n, 3n, 4n]);
});

test("a hybrid store moves its oldest messages to the file at the cap", () => {
  const path = storePath();
  const store = new HybridPublishStore(path, { cap: 6, lowWatermark: 3 });
  put(store, ..."abcdef");
  expect(inspectStore(path)).toMatchObject({ unpersistedCount: 0 });
  put(store, "g");
  expect(inspectStore(path)).toMatchObject({ pending: [..."1234"].map((sequence) => ({ sequence })) });
  expect(store.memoryCount).toBe(3);
  store.close();
  expect(() => put(store, "h")).toThrow(/closed/);
});

describe("a file store", () => {
  /** Messages 3 to 6, wrapped around the end of the file; 4 takes two blocks. */
  function wrappedFile() {
    const path = storePath();
    const store = new FilePublishStore(path, { growthBlocks: 5 });
    store.claimClientName("app-é");
    put(store, "one", "two", "three");
    store.discardUpTo(2n);
    put(store, "four".repeat(70), "five", "six");
    const frames = new Map(Array.from(store.replay(), ({ sequence, frame }) => [Number(sequence), frame]));
    store.close();
    return { path, frames, bytes: readFileSync(path) };
  }

  test("keeps its first client name", () => {
    const store = new FilePublishStore(wrappedFile().path);
    expect(store.claimClientName("another")).toBe("app-é");
    store.close();
  });

  test("shrinks on closing only when it is empty", () => {
    const path = storePath();
    const options = { growthBlocks: 2, truncateOnClose: true };
    let store = new FilePublishStore(path, options);
    put(store, ..."abcde");
    store.close();
    expect(statSync(path).size).toBe(blockPosition(6));
    store = new FilePublishStore(path, options);
    store.discardUpTo(5n);
    store.close();
    expect(statSync(path).size).toBe(blockPosition(2));
    expect(inspectStore(path)).toMatchObject({ lastPersisted: "5", findings: [] });
  });

  test("cut at any byte keeps exactly the messages before the cut, says so, and works on", () => {
    const { path, frames, bytes } = wrappedFile();
    const lastBlocks = [
      [3, 2],
      [4, 4],
      [5, 0],
      [6, 1],
    ];
    for (let size = 1; size < bytes.length; size++) {
      writeCut(path, bytes, size);
      const options = { growthBlocks: 1, ...collecting() };
      const store = new FilePublishStore(path, options);
      const whole = lastBlocks.filter(([, block]) => blockPosition(block + 1) <= size).map(([sequence]) => sequence);
      const expected = whole.map((sequence) => ({ sequence: BigInt(sequence), frame: frames.get(sequence) }));
      expect([...store.replay()]).toEqual(expected);
      expect(options.findings[0]).toMatchObject({ kind: "torn-tail", offset: size });
      put(store, "next");
      const pending = heldSequences(store).map((sequence) => ({ sequence: String(sequence) }));
      store.close();
      expect(inspectStore(path).pending).toMatchObject(pending);
    }
  });

  test("drops a message that a crash left half written, and uses its number again", () => {
    const path = storePath();
    const options = { growthBlocks: 8, ...collecting() };
    let store = new FilePublishStore(path, options);
    put(store, "whole", "half".repeat(150));
    store.close();
    writeFileSync(path, readFileSync(path).fill(0, blockPosition(3)));
    store = new FilePublishStore(path, options);
    put(store, "new");
    store.close();
    store = new FilePublishStore(path, options);
    expect(store.get(2n)?.frame).toEqual(frameFor(2n, "new"));
    store.close();
    expect(options.findings).toMatchObject([{ kind: "torn-tail", offset: blockPosition(1) }]);
  });

  test.each([
    ["a message", blockPosition(4) + 40, blockPosition(4), [3, 5, 6]],
    ["the last persisted number", STATE_AT + 9, STATE_AT, [3, 4, 5, 6]],
    ["the name", NAME_AT + 7, NAME_AT, [3, 4, 5, 6]],
  ])("with damage to %s gives the offset, keeps the file aside and saves the rest", (_, flipAt, offset, kept) => {
    const { path, bytes } = wrappedFile();
    bytes[flipAt] ^= 1;
    writeFileSync(path, bytes);
    expect(inspectStore(path).findings[0]).toMatchObject({ kind: "damage", offset });
    const options = { growthBlocks: 1, ...collecting() };
    const store = new FilePublishStore(path, options);
    expect(heldSequences(store)).toEqual(kept);
    store.discardUpTo(6n);
    expect([store.unpersistedCount, store.blockUse.usedBlocks]).toEqual([0, 0]);
    store.close();
    expect(options.findings[0]).toMatchObject({ kind: "damage", offset });
    expect(readFileSync(options.findings[0].keptAs!)).toEqual(bytes);
    expect(inspectStore(path).findings).toEqual([]);
  });
});

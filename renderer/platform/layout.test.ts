import { expect, test } from "vitest";
import { workspaceSchema } from "../../shared/contract/workspace.ts";
import { allPanes, isPane, neighbour, paneOfTab, repaired, SIDES, withoutTab, withTabAt } from "./layout.ts";

const beside = (layout, tabId, otherId, side) =>
  withTabAt(layout, tabId, { paneId: paneOfTab(layout, otherId).id, side });
const drawn = (area) =>
  isPane(area)
    ? area.tabIds.join("")
    : `(${area.parts.map((part) => `${drawn(part.area)}:${Math.round(part.share)}`).join(area.orientation === "horizontal" ? " | " : " / ")})`;

test("a split takes half of a pane, and an emptied pane gives its room back", () => {
  let layout = beside(repaired([], ["a", "b", "c", "d"]), "b", "a", "right");
  layout = beside(beside(layout, "c", "b", "left"), "d", "b", "up");
  expect(drawn(layout[0].area)).toBe("(a:50 | c:25 | (d:50 / b:50):25)");
  const next = (tabId, side) => neighbour(layout, paneOfTab(layout, tabId).id, side)?.tabIds[0];
  expect(SIDES.map((side) => next("b", side))).toEqual(["c", undefined, "d", undefined]);
  expect(SIDES.map((side) => next("c", side))).toEqual(["a", "d", undefined, undefined]);
  expect(drawn(withoutTab(withoutTab(layout, "d"), "a")[0].area)).toBe("(c:50 | b:50)");
});

test("a stored layout with unknown, doubled and missing tabs holds each tab once", () => {
  const pane = (...tabIds) => ({ id: "same", tabIds, frontTabId: "gone" });
  const stored = [
    { id: "x", area: { orientation: "vertical", parts: [1, 3].map((share) => ({ share, area: pane("a", "gone") })) } },
    { id: "main", area: pane("a", "b") },
    { id: "y", area: { orientation: "vertical", parts: [] } },
  ];
  const layout = repaired(stored, ["a", "b", "c"]);
  expect(layout.map(({ id, area }) => [id === "main", drawn(area)])).toEqual([
    [true, "ac"],
    [false, "b"],
  ]);
  expect(allPanes(layout).map(({ frontTabId }) => frontTabId)).toEqual(["a", "b"]);
  expect(new Set(allPanes(layout).map(({ id }) => id)).size).toBe(2);
});

test("no run of moves and closings loses a tab, leaves a hole, or comes back otherwise from the disk", () => {
  let seed = Number(process.env.AMMETER_SEED ?? 1);
  const pick = (items) => items[(seed = (seed * 48271) % 2147483647) % items.length];
  const open = new Set<string>();
  let layout = repaired([], []);
  for (let step = 0; step < 1000; step++) {
    const tabId = pick([..."abcdefghi"]);
    const { id: paneId, tabIds } = pick(allPanes(layout));
    const beforeTabId = pick([...tabIds, undefined]);
    const to = pick([
      undefined,
      { paneId, beforeTabId },
      { newWindow: {} },
      ...SIDES.map((side) => ({ paneId, side })),
    ]);
    layout = to ? withTabAt(layout, tabId, to) : withoutTab(layout, tabId);
    if (to) open.add(tabId);
    else open.delete(tabId);

    const panes = allPanes(layout);
    expect(panes.flatMap((pane) => pane.tabIds).sort()).toEqual([...open].sort());
    expect(panes.filter((pane) => pane !== layout[0].area && !pane.tabIds.includes(pane.frontTabId))).toEqual([]);
    const { windows } = workspaceSchema.parse(
      JSON.parse(JSON.stringify({ connections: [], tabs: [], windows: layout })),
    );
    expect(allPanes(repaired(windows, [...open]))).toEqual(panes);
  }
});

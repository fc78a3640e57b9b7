import { useEffect, useImperativeHandle, useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { useStore } from "zustand";
import { sortColumnsOf, sortOrderOf } from "../../../shared/contract/table.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { Button } from "../../ui/button.tsx";
import { ContextMenu } from "../../ui/menu.tsx";
import { FindBar, GoToRowBar } from "./bars.tsx";
import { pickColumns } from "./column-picker.tsx";
import { GridController } from "./controller.ts";
import { mountedGrids } from "./active-grid.ts";
import { listenToInput, type OpenMenu } from "./input.ts";
import type { GridHandle, GridProps } from "./props.ts";
import "./grid.css";

type Bar = "find" | "go-to-row";

/** The one grid. It holds only the rows on screen; the table stays in the engine. */
export function Grid(props: GridProps): ReactNode {
  const { tableId, layoutKey, label, paused, followTail, emptyText, ref } = props;
  const section = useRef<HTMLElement>(null);
  const root = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  const current = useRef<GridController>(undefined);
  const [grid, setGrid] = useState<GridController>();
  const [bar, setBar] = useState<Bar>();
  const [menu, setMenu] = useState<OpenMenu>();
  const zone = useTimeZone();
  const [actions] = useState(() => {
    const open = (wanted: Bar): void => {
      setBar(wanted);
      section.current?.querySelector<HTMLInputElement>(".grid-bar input")?.select();
    };
    return { openFind: () => open("find"), openGoToRow: () => open("go-to-row"), openMenu: setMenu };
  });

  useLayoutEffect(() => {
    latest.current = props;
  });
  useLayoutEffect(() => {
    const controller = (current.current = new GridController(root.current!, () => latest.current));
    listenToInput(controller, actions);
    setGrid(controller);
    return () => controller.destroy();
  }, [tableId, layoutKey, actions]);
  useEffect(() => {
    const element = section.current!;
    mountedGrids.set(element, { openFind: actions.openFind, focus: () => current.current?.focus() });
    return () => void mountedGrids.delete(element);
  }, [actions]);
  useEffect(() => current.current?.viewport.ask(), [paused, followTail]);
  useEffect(() => current.current?.guardSelection(), [paused]);
  useEffect(() => grid?.setZone(zone), [grid, zone]);

  useImperativeHandle(ref, (): GridHandle => {
    const now = (): GridController => current.current!;
    return {
      reveal: (key) => now().reveal(key),
      goToRow: (index) => now().selection.inTurn(() => now().goTo(index)),
      select: (keys) => now().selection.set(keys, keys[0]),
      openFind: actions.openFind,
      openGoToRow: actions.openGoToRow,
      openColumns: () => void pickColumns(now()),
      focus: () => now().focus(),
      arrangement: () => ({ sort: sortColumnsOf(now().status.sort), layout: now().columns.layout }),
      rearrange: (sort, layout) => {
        now().setLayout(layout);
        now().sort(sortOrderOf(sort));
      },
      visibleColumns: () => now().columns.visible,
    };
  }, [actions]);

  const closeBar = (): void => {
    setBar(undefined);
    grid?.focus();
  };
  const id = grid?.viewport.viewportId;
  return (
    <section ref={section} className="grid fill" aria-label={label}>
      {grid && bar === "find" && <FindBar key={id} grid={grid} onClose={closeBar} />}
      {grid && bar === "go-to-row" && <GoToRowBar grid={grid} onClose={closeBar} />}
      <div ref={root} className="grid-root" data-viewport-id={id} />
      {grid && <Remarks grid={grid} emptyText={emptyText} />}
      {menu && <ContextMenu {...menu} onClose={() => setMenu(undefined)} />}
    </section>
  );
}

function Remarks({ grid, emptyText }: { readonly grid: GridController; readonly emptyText?: string }): ReactNode {
  const { isEmpty, isFiltered, hidesEveryColumn, notices, sorting } = useStore(grid.state);
  const whyEmpty = isFiltered ? "No row passes the local filter." : emptyText;
  return (
    <>
      {hidesEveryColumn && (
        <div className="grid-nothing">
          <p className="muted">Every column is hidden.</p>
          <Button onClick={() => pickColumns(grid)}>Choose columns…</Button>
        </div>
      )}
      {isEmpty && !hidesEveryColumn && whyEmpty && <p className="grid-nothing muted">{whyEmpty}</p>}
      {sorting && (
        <div className="grid-sorting row">
          <span className="truncate">Sorting by {sorting.name}</span>
          <progress aria-label="Sorting" value={sorting.share} />
          <Button onClick={() => grid.cancelSort()}>Cancel</Button>
        </div>
      )}
      {notices.map((notice) => (
        <p key={notice} className="grid-notice" role="note">
          {notice}
        </p>
      ))}
    </>
  );
}

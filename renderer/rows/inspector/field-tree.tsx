import { ChevronDown, ChevronRight } from "lucide-react";
import { useMemo, useRef, useState, type CSSProperties, type KeyboardEvent, type ReactNode } from "react";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { previewTree, type TreePreview } from "../../../shared/message-types/preview.ts";
import type { FieldNode } from "../../../shared/message-types/tree.ts";
import { ContextMenu, type MenuItem } from "../../ui/menu.tsx";
import "./inspector.css";
import { CutNote, Value, VisibleText } from "./value.tsx";

interface TreeProps {
  readonly label?: string;
  /** A node was clicked or reached by keyboard. The path is its position among the children at each level. */
  readonly onPick?: (path: number[]) => void;
  readonly menu?: (path: number[], node: TreePreview) => readonly MenuItem[];
}

interface Line {
  readonly id: string;
  readonly path: number[];
  /** From 1. Inside a FIX group it is more than the length of the path. */
  readonly level: number;
  readonly node: TreePreview;
  readonly open: boolean;
  /** This line stands for the children of `node` that were left out. */
  readonly isCut?: boolean;
}

/** Containers start open until this many lines show. */
const AUTO_OPEN_LINES = 120;
const INDENT_PX = 14;

/** A decoded body. `format` lets FIX tags show their names. */
export function FieldTree({
  tree,
  format,
  ...rest
}: TreeProps & { readonly tree: FieldNode; readonly format?: string }): ReactNode {
  return <PreviewTree root={useMemo(() => previewTree(tree, { format }), [tree, format])} {...rest} />;
}

/** As `FieldTree`, for a tree that the engine has already cut to size. */
export function PreviewTree({
  root,
  label = "Fields",
  onPick,
  menu,
}: TreeProps & { readonly root: TreePreview }): ReactNode {
  const list = useRef<HTMLDivElement>(null);
  const [toggled, setToggled] = useState<ReadonlyMap<string, boolean>>(new Map());
  const [focusId, setFocusId] = useState<string>();
  const [openMenu, setOpenMenu] = useState<{ x: number; y: number; items: readonly MenuItem[] }>();
  const lines = useMemo(() => linesOf(root, toggled), [root, toggled]);
  const focusIndex = Math.max(
    0,
    lines.findIndex(({ id }) => id === focusId),
  );
  const nameChars = lines.reduce((most, { node }) => Math.max(most, node.name.length + (node.hint?.length ?? 0)), 0);
  const toggle = (line: Line): void => setToggled(new Map(toggled).set(line.id, !line.open));

  const onKeyDown = (event: KeyboardEvent): void => {
    const line = lines[focusIndex];
    const opens = !line.isCut && Boolean(line.node.childCount);
    const parent = lines.findLastIndex((other, at) => at < focusIndex && other.level < line.level);
    const moves: Partial<Record<string, number | "toggle">> = {
      ArrowDown: focusIndex + 1,
      ArrowUp: focusIndex - 1,
      Home: 0,
      End: lines.length - 1,
      ArrowRight: opens && !line.open ? "toggle" : focusIndex + Number(opens),
      ArrowLeft: opens && line.open ? "toggle" : parent,
      Enter: opens ? "toggle" : undefined,
    };
    const move = moves[event.key];
    if (move === undefined) return;
    event.preventDefault();
    if (move === "toggle") toggle(line);
    else (list.current?.children[move] as HTMLElement | undefined)?.focus();
  };

  if (lines.length === 0) return <p className="padded muted">No fields.</p>;
  return (
    <>
      <div
        ref={list}
        className="field-tree mono"
        role="tree"
        aria-label={label}
        style={{ "--name-chars": nameChars } as CSSProperties}
        onKeyDown={onKeyDown}
      >
        {lines.map((line, index) => (
          <div
            key={line.id}
            role="treeitem"
            aria-level={line.level}
            aria-expanded={line.node.childCount && !line.isCut ? line.open : undefined}
            aria-selected={line.id === focusId}
            tabIndex={index === focusIndex ? 0 : -1}
            style={{ paddingLeft: 4 + (line.level - 1) * INDENT_PX }}
            onFocus={() => {
              setFocusId(line.id);
              if (!line.isCut && !line.node.isGroupEntry) onPick?.(line.path);
            }}
            onClick={() => line.node.childCount && !line.isCut && toggle(line)}
            onContextMenu={(event) => {
              if (!menu || line.isCut || line.node.isGroupEntry) return;
              event.preventDefault();
              setOpenMenu({ x: event.clientX, y: event.clientY, items: menu(line.path, line.node) });
            }}
          >
            <LineContent line={line} />
          </div>
        ))}
      </div>
      {openMenu && <ContextMenu label="Field" {...openMenu} onClose={() => setOpenMenu(undefined)} />}
    </>
  );
}

function LineContent({ line: { node, open, isCut } }: { readonly line: Line }): ReactNode {
  const noun = node.kind === "array" ? "element" : "field";
  if (isCut) return <span className="tone-warn">… {plural(node.omitted!, `more ${noun}`)} cut from view</span>;
  const Chevron = open ? ChevronDown : ChevronRight;
  const count = node.childCount ? formatCount(node.childCount) : "";
  return (
    <>
      <span className="field-tree-name">
        <span className="field-tree-twist">{Boolean(node.childCount) && <Chevron aria-hidden />}</span>
        <span>
          <VisibleText text={node.name || '""'} />
          {node.hint && <span className="value-note"> {node.hint}</span>}{" "}
        </span>
      </span>
      {node.children ? (
        <span className="muted">{node.kind === "array" ? `[${count}]` : `{${count}}`}</span>
      ) : (
        <Value value={{ ...node, cutChars: undefined }} meaning={node.meaning} />
      )}
      <CutNote cutChars={node.cutChars} />
    </>
  );
}

function linesOf(root: TreePreview, toggled: ReadonlyMap<string, boolean>): Line[] {
  if (!root.children) return [{ id: "", path: [], level: 1, node: { ...root, name: "(value)" }, open: false }];
  const lines: Line[] = [];
  const addChildren = (parent: TreePreview, parentId: string, parentPath: number[], level: number): void => {
    for (const node of parent.children ?? []) {
      const id = `${parentId}/${node.position}`;
      const path = [...parentPath, node.position];
      const open = toggled.get(id) ?? lines.length + (node.children?.length ?? 0) < AUTO_OPEN_LINES;
      lines.push({ id, path, level, node, open });
      if (open) addChildren(node, id, node.isGroupEntry ? parentPath : path, level + 1);
    }
    if (parent.omitted)
      lines.push({ id: `${parentId}/cut`, path: [...parentPath, 0], level, node: parent, open: false, isCut: true });
  };
  addChildren(root, "", [], 1);
  return lines;
}

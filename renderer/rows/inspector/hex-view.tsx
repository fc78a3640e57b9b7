import { useEffect, useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { formatBytes, toHex, toLatin1 } from "../../../shared/base/bytes.ts";
import "./inspector.css";

interface HexViewProps {
  readonly bytes: Uint8Array;
  /** Offsets into `bytes`; `to` is exclusive. It is scrolled into view. */
  readonly highlight?: { readonly from: number; readonly to: number };
  /** The offset shown for the first byte. */
  readonly baseOffset?: number;
  readonly label?: string;
}

const LINE_PX = 18;
const SPARE_LINES = 20;
/** Sixteen bytes a line need this much room. */
const WIDE_PX = 560;
/** More lines than this would pass the greatest height that an element may have. */
const MAX_BYTES = 4 * 1024 * 1024;

/** Offset, hex and ASCII. Only the lines on screen exist. It fills its parent, which should be a flex column. */
export function HexView({ bytes, highlight, baseOffset = 0, label = "Hex" }: HexViewProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState({ width: 0, height: 400 });
  const [topLine, setTopLine] = useState(0);
  const perLine = size.width >= WIDE_PX ? 16 : 8;
  const lineCount = Math.ceil(Math.min(bytes.length, MAX_BYTES) / perLine);
  const markedFrom = highlight?.from;

  useLayoutEffect(() => {
    const element = scroller.current!;
    const measure = (): void =>
      setSize({ width: element.offsetWidth, height: Math.min(element.offsetHeight, innerHeight) });
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);

  useEffect(() => {
    const element = scroller.current!;
    if (markedFrom === undefined) return;
    const top = Math.floor(markedFrom / perLine) * LINE_PX;
    const inView = top >= element.scrollTop && top + 2 * LINE_PX <= element.scrollTop + element.clientHeight;
    if (!inView) element.scrollTop = top - LINE_PX;
  }, [markedFrom, perLine]);

  const first = Math.max(0, Math.min(topLine, lineCount) - SPARE_LINES);
  const last = Math.min(lineCount, topLine + Math.ceil(size.height / LINE_PX) + SPARE_LINES);
  const offsetDigits = Math.max(4, (baseOffset + bytes.length).toString(16).length);
  return (
    <div
      ref={scroller}
      className="hex-view mono"
      role="group"
      aria-label={label}
      tabIndex={0}
      onScroll={(event) => setTopLine(Math.floor(event.currentTarget.scrollTop / LINE_PX))}
    >
      <div style={{ height: lineCount * LINE_PX, paddingTop: first * LINE_PX }}>
        {Array.from({ length: last - first }, (_, index) => {
          const start = (first + index) * perLine;
          const line = bytes.subarray(start, start + perLine);
          const [from, to] = [highlight?.from ?? 0, highlight?.to ?? 0].map((at) => Math.max(0, at - start));
          return (
            <div key={start} className="hex-line">
              <span className="muted">
                {(baseOffset + start).toString(16).toUpperCase().padStart(offsetDigits, "0")}{" "}
              </span>
              <span style={{ width: `${perLine * 3}ch` }}>{marked(toHex(line), from * 3, to * 3 - 1)} </span>
              <span className="muted">{marked(toLatin1(line).replace(/[^ -~]/g, "·"), from, to)}</span>
            </div>
          );
        })}
      </div>
      {bytes.length === 0 && <p className="muted">No bytes.</p>}
      {bytes.length > MAX_BYTES && (
        <p className="tone-warn">The last {formatBytes(bytes.length - MAX_BYTES)} are cut from view.</p>
      )}
    </div>
  );
}

function marked(text: string, from: number, to: number): ReactNode {
  if (to <= from || from >= text.length) return text;
  return (
    <>
      {text.slice(0, from)}
      <mark>{text.slice(from, to)}</mark>
      {text.slice(to)}
    </>
  );
}

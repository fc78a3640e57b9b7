import { ChevronLeft, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import { decodeUtf8, formatBytes, tryDecodeUtf8 } from "../../../shared/base/bytes.ts";
import { BODY_PAGE_BYTES, type ShownVersion } from "../../../shared/contract/inspector.ts";
import { formatCount } from "../../../shared/base/format.ts";
import { formatTime } from "../../../shared/base/time.ts";
import { useTimeZone } from "../../platform/settings.ts";
import { IconButton } from "../../ui/button.tsx";
import { HexView } from "./hex-view.tsx";
import { VisibleText } from "./value.tsx";

interface PagedProps {
  readonly shown: ShownVersion;
  readonly onPage: (page: number) => void;
}

export function HexPane(props: PagedProps): ReactNode {
  const { page, pageOffset } = props.shown;
  return (
    <>
      <Pager {...props} />
      <HexView key={pageOffset} bytes={page} baseOffset={pageOffset} />
    </>
  );
}

export function RawPane(props: PagedProps): ReactNode {
  const { page, pageOffset, byteLength } = props.shown;
  // A page may begin or end inside a character, so only a whole body is judged.
  const notText = page.length === byteLength && tryDecodeUtf8(page) === undefined;
  return (
    <>
      <Pager {...props} />
      {notText && <p className="inspector-note tone-warn">Bytes that are not UTF-8 show as �. Hex is exact.</p>}
      <pre key={pageOffset} className="inspector-raw" role="group" aria-label="Raw body" tabIndex={0}>
        <VisibleText text={decodeUtf8(page)} />
      </pre>
    </>
  );
}

function Pager({ shown: { byteLength, pageOffset, page }, onPage }: PagedProps): ReactNode {
  if (byteLength <= BODY_PAGE_BYTES) return null;
  const index = pageOffset / BODY_PAGE_BYTES;
  const count = Math.ceil(byteLength / BODY_PAGE_BYTES);
  return (
    <div className="inspector-bar">
      <span className="grow tone-warn">
        Showing {formatBytes(page.length)} of {formatBytes(byteLength)}: part {formatCount(index + 1)} of{" "}
        {formatCount(count)}
      </span>
      <IconButton icon={ChevronLeft} label="Previous part" onClick={() => onPage((index + count - 1) % count)} />
      <IconButton icon={ChevronRight} label="Next part" onClick={() => onPage((index + 1) % count)} />
    </div>
  );
}

export function HeaderPane({ shown }: { readonly shown: ShownVersion }): ReactNode {
  const zone = useTimeZone();
  return (
    <dl className="header-facts">
      {shown.header.map(({ name, wireKey, text, micros }) => (
        <div key={name}>
          <dt>
            {name} {wireKey && <code>({wireKey})</code>}
          </dt>
          <dd className="mono">
            <VisibleText text={text} />
            {micros !== undefined && <div className={text ? "muted" : undefined}>{formatTime(micros, zone)}</div>}
          </dd>
        </div>
      ))}
    </dl>
  );
}

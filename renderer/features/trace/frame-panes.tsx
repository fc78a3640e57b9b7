import { Crosshair, UnfoldVertical } from "lucide-react";
import { useState, type ReactNode } from "react";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { FrameThread } from "../../../shared/contract/trace.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatDuration } from "../../../shared/base/time.ts";
import { FieldTree } from "../../rows/inspector/field-tree.tsx";
import { HexView } from "../../rows/inspector/hex-view.tsx";
import { engine } from "../../platform/ipc.ts";
import { Button } from "../../ui/button.tsx";
import { Banner, EmptyState } from "../../ui/feedback.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Pane, Split } from "../../ui/panes.tsx";
import { attempt } from "../../ui/toast.tsx";
import type { Frames } from "./use-frames.ts";

export const FOLLOW_NAMES = { id: "subscription or query", key: "SOW key", connection: "connection" };

export function describeFollow(follow: FrameThread): string {
  const name = FOLLOW_NAMES[follow.kind];
  if (follow.kind === "key") return `${name} ${follow.sowKey}`;
  return `${name} ${follow.kind === "id" ? follow.id : follow.connection}`;
}

/** The decoded frame beside its bytes. Picking a field highlights where it lies. */
export function FramePanes({ traceId, frames }: { readonly traceId: string; readonly frames: Frames }): ReactNode {
  const { detail } = frames;
  const [picked, setPicked] = useState<{ key: string; path: string }>();
  const span = detail && (picked?.key === detail.key ? detail.spans[picked.path] : detail.recordSpan);

  const tools = detail && (
    <>
      <span className="grow truncate muted" title={detail.connection}>
        {detail.connection}
      </span>
      {detail.isBatch && (
        <Button
          variant="quiet"
          icon={UnfoldVertical}
          title="Show or hide the records of this batch (Enter)"
          onClick={() => attempt(() => engine.call("trace.unfold", { traceId, key: detail.key }))}
        >
          Records
        </Button>
      )}
      <Menu
        items={detail.follows.map((follow) => ({
          label: describeFollow(follow),
          run: () => frames.narrow({ follow }),
        }))}
      >
        <Button variant="quiet" icon={Crosshair}>
          Follow
        </Button>
      </Menu>
    </>
  );
  const extent = detail && (
    <span className="muted truncate">
      {span ? `${plural(span[1] - span[0], "byte")} from offset ${span[0]}` : formatBytes(detail.bytes.length)}
      {detail.cutBytes > 0 && ` · ${formatBytes(detail.cutBytes)} more not shown`}
    </span>
  );
  return (
    <Split id="trace.bytes" orientation="horizontal" secondPercent={55}>
      <Pane title="Decoded" header={tools}>
        {!detail && (
          <EmptyState title="Select a frame">Enter unfolds a batch. J jumps between a command and its ack.</EmptyState>
        )}
        {detail?.note && <Banner tone="neutral">{detail.note}</Banner>}
        {detail && detail.exchange.length > 0 && (
          <div className="trace-exchange" role="group" aria-label="Command and acks">
            {detail.exchange.map(({ key, label, latencyUs }) => (
              <Button key={key} variant="quiet" aria-current={key === detail.key} onClick={() => frames.goTo(key)}>
                {label}
                {latencyUs !== undefined && <span className="muted">+{formatDuration(latencyUs / 1000)}</span>}
              </Button>
            ))}
            <kbd title="Jumps between the command and its ack">J</kbd>
          </div>
        )}
        {detail?.tree && (
          <FieldTree
            key={detail.key}
            label="Fields of the frame"
            tree={detail.tree}
            onPick={(path) => setPicked({ key: detail.key, path: path.join(".") })}
          />
        )}
      </Pane>
      <Pane title="Bytes" header={extent}>
        {detail && detail.bytes.length > 0 && (
          <HexView bytes={detail.bytes} highlight={span && { from: span[0], to: span[1] }} />
        )}
      </Pane>
    </Split>
  );
}

import type { OutboxView, Shelf, storesCalls, StoreView } from "../../../../shared/contract/stores.ts";
import type { Handlers } from "../../../../shared/contract/rpc.ts";
import type { Connection } from "../../server/connection/connection.ts";
import type { Engine } from "../../engine.ts";
import { poll } from "../../base/poll.ts";
import type { Outbox } from "../../server/stores/outbox.ts";
import { readResumePoints } from "./resume-points.ts";
import { isOwnStore, topicOf } from "../../server/stores/store-folder.ts";
import { StoreViewer } from "../../server/stores/store-viewer.ts";
import type { Stores } from "../../server/stores/stores.ts";
import type { Writer } from "../../server/writer/writer.ts";

const SHELF_INTERVAL_MS = 500;
const VIEW_INTERVAL_MS = 250;

export function storesService(engine: Engine): Handlers<typeof storesCalls> {
  const { stores } = engine;
  const writerOf = ({ connectionId, reason }: { connectionId: string; reason?: string }): Writer =>
    engine.connections.get(connectionId).writer.because(reason);
  const outboxOf = (args: { connectionId: string; messageType: string }): Outbox =>
    stores.outbox(engine.connections.get(args.connectionId), args.messageType);

  return {
    "stores.shelf": ({ connectionId }, context) => {
      const connection = engine.connections.get(connectionId);
      // The files are listed meanwhile: an Outbox matters most while the server is down.
      stores.ready(connection, context.signal).catch(() => undefined);
      return poll(shelfReader(stores, connection), SHELF_INTERVAL_MS, context);
    },

    "stores.inspect": ({ path }, context) => {
      const viewer = new StoreViewer(path);
      const read = (): StoreView => (isOwnStore(engine.home, path) ? withTopics(viewer.view()) : viewer.view());
      return poll(read, VIEW_INTERVAL_MS, context);
    },

    "stores.change": (args) => stores.bookmarkFiles.change(writerOf(args), args.path, args.change),

    "stores.resumePoints": ({ connectionId, names }, { signal }) =>
      readResumePoints(engine.connections.get(connectionId), names, signal),

    "outbox.watch": ({ connectionId }, context) => {
      const connection = engine.connections.get(connectionId);
      return poll(() => stores.outboxes(connection).map((outbox) => outbox.view()), VIEW_INTERVAL_MS, context);
    },

    "outbox.resend": (args) => outboxOf(args).resend(writerOf(args).agreed(args), args.count),
    "outbox.discard": (args) => outboxOf(args).discard(writerOf(args), args.count),
    "outbox.draft": ({ id, ...args }) => outboxOf(args).draft(id),
    "outbox.dismiss": (args) => outboxOf(args).dismiss(),
  };
}

function shelfReader(stores: Stores, connection: Connection): () => Shelf {
  const folder = stores.folderOf(connection);
  const viewers = new Map<string, StoreViewer>();
  const describe = (name: string): Shelf["bookmarkStores"][number] => {
    const path = folder.pathOf("bookmarks", name);
    if (!viewers.has(path)) viewers.set(path, new StoreViewer(path));
    const { report } = viewers.get(path)!.view();
    const subscriptions = report?.kind === "bookmark-log" ? report.subscriptions : [];
    return { path, name, isPinned: subscriptions.some(({ ring }) => ring?.active) };
  };
  return () => {
    const outboxes = stores.outboxes(connection).map((outbox) => outbox.view());
    const total = (count: (outbox: OutboxView) => number | undefined): number =>
      outboxes.reduce((sum, outbox) => sum + (count(outbox) ?? 0), 0);
    return {
      bookmarkStores: folder.names("bookmarks").map(describe),
      outbox: {
        unpersisted: total(({ report }) => report?.unpersistedCount),
        awaitingAnswer: total(({ report, phase }) => (phase === "asking" ? report?.unpersistedCount : 0)),
        failed: total(({ failedCount }) => failedCount),
      },
    };
  };
}

function withTopics(view: StoreView): StoreView {
  if (!view.report || view.report.kind === "publish") return view;
  return { ...view, topics: Object.fromEntries(view.report.subscriptions.map(({ subId }) => [subId, topicOf(subId)])) };
}

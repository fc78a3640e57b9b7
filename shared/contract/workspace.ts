import { z } from "zod";

export const MAX_PANES = 16;
export const MAX_TAB_NAME_CHARS = 200;
/** The name of the first window, which has the sidebar. */
export const MAIN_WINDOW = "main";
/** The page may open a window only under a name that starts so, and only an empty one. */
export const TAB_WINDOW_PREFIX = "ammeter-tabs-";

const paneSchema = z.object({ id: z.string(), tabIds: z.array(z.string()), frontTabId: z.string().optional() });
/** A group of tabs, of which one is in front. */
export type Pane = z.output<typeof paneSchema>;

export interface Division {
  /** `horizontal` puts the parts side by side. */
  orientation: "horizontal" | "vertical";
  /** `share` is in proportion to those of the other parts. */
  parts: { share: number; area: Area }[];
}
export type Area = Pane | Division;

const areaSchema: z.ZodType<Area, Area> = z.lazy(() =>
  z.union([
    paneSchema,
    z.object({
      orientation: z.enum(["horizontal", "vertical"]),
      parts: z.array(z.object({ share: z.number().positive(), area: areaSchema })),
    }),
  ]),
);

export const boundsSchema = z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() });
export type Bounds = z.output<typeof boundsSchema>;

const windowSchema = z.object({ id: z.string(), bounds: boundsSchema.optional(), area: areaSchema });
export type WindowLayout = z.output<typeof windowSchema>;

const connectionSchema = z.object({ id: z.string(), profileId: z.string(), readOnly: z.boolean() });

export const workspaceSchema = z.object({
  connections: z.array(connectionSchema),
  /** Closed connections that still have tabs. */
  disconnected: z.array(connectionSchema).optional(),
  tabs: z.array(
    z.object({
      id: z.string(),
      kind: z.string(),
      connectionId: z.string().optional(),
      params: z.unknown(),
      /** The operator's name for it, in place of its title. */
      name: z.string().optional(),
      pinned: z.boolean().optional(),
    }),
  ),
  activeTabId: z.string().optional(),
  /** A damaged layout costs only itself: the tabs then open as one group. */
  windows: z.array(windowSchema).optional().catch(undefined),
});
export type Workspace = z.output<typeof workspaceSchema>;

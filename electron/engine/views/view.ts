export type View = never;

import { readFeed } from "./read-feed.ts";

Object.assign(globalThis, { readFeed });

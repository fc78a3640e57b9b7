#!/usr/bin/env node
import { run } from "./run.ts";

void run(process.argv.slice(2)).then((exitCode) => {
  // Exit once stderr has taken the last message. An open standard input would otherwise keep the process alive.
  process.stderr.write("", () => process.exit(exitCode));
});

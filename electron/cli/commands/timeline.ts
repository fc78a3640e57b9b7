import type { Command } from "commander";
import { formatFigure } from "../../../shared/amps/figures.ts";
import { plural } from "../../../shared/base/format.ts";
import { formatIsoTime, nowMicros } from "../../../shared/base/time.ts";
import { curveName, describeBeginning, LANES, type Track } from "../../../shared/contract/timeline.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { logSource } from "../../engine/features/timeline/log-source.ts";
import { actionsSource } from "../../engine/features/timeline/own-sources.ts";
import { serverSources } from "../../engine/features/timeline/server-source.ts";
import { eventJson, Timeline } from "../../engine/features/timeline/timeline.ts";
import { OpenLogs } from "../../engine/formats/log/open-logs.ts";
import { Admins } from "../../engine/server/admin/admins.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";
import { addEstateFlags, membersOf, type EstateFlags } from "../estate-flags.ts";
import { repeated, usageError } from "../flags.ts";
import { addSpanFlags, spanOf, type SpanFlags } from "../span-flags.ts";
import { oneLine, output, report } from "../terminal.ts";

const CANNOT_TELL = 3;

interface Flags extends EstateFlags, SpanFlags {
  readonly log?: readonly string[];
  readonly json?: boolean;
}

export function define(command: Command): void {
  addSpanFlags(addEstateFlags(command), "-12h")
    .option("--log <file>", "a server log, or a folder of them; repeat it for more", repeated)
    .option("--json", "print JSON Lines")
    .action(async (flags: Flags) => {
      const { from = 0, to = nowMicros() } = spanOf(flags);
      const members = await membersOf(flags);
      if (members.length === 0 && !flags.log) throw usageError("Give -admin URL, -profile NAME, -all or -log FILE.");
      const done = new AbortController();
      const logs = new OpenLogs(dataHome());
      try {
        const sources = [
          ...serverSources(members, new Admins()),
          ...(flags.log ?? []).map((path) => logSource(logs.open([path], done.signal))),
          actionsSource(new WriteGate(dataHome()).log),
        ];
        const timeline = new Timeline(sources, { fromUs: from, toUs: to });
        await timeline.read(done.signal);
        await print(timeline, flags);
        if (timeline.tracks.some(({ state }) => state === "failed")) process.exitCode = CANNOT_TELL;
      } finally {
        done.abort();
      }
    });
}

async function print({ events, curves, tracks }: Timeline, { json }: Flags): Promise<void> {
  for (const event of events) {
    const { timeUs, source, where, what, subject, detail } = event;
    output.line(json ? eventJson(event) : oneLine(formatIsoTime(timeUs), source, where, what, subject, detail));
    await output.ready();
  }
  await output.drained();
  for (const curve of curves.filter(({ peak }) => peak > 0)) {
    const { title, unit } = LANES[curve.lane];
    const peak = `${formatFigure(curve.peak, unit)} at ${formatIsoTime(curve.peakUs, "seconds")}`;
    report(`peak: ${title}, ${curveName(curve, true)}: ${peak}`);
  }
  for (const track of tracks) report(`source: ${coverageOf(track)}`);
}

function coverageOf(track: Track): string {
  const { title, state, blanks, remarks } = track;
  const unknown =
    state === "read" && blanks.length > 0 && `${plural(blanks.length, "stretch is", "stretches are")} unknown to it.`;
  const beginning = `${title} ${describeBeginning(track, (timeUs) => formatIsoTime(timeUs, "seconds"))}.`;
  return [beginning, unknown, ...remarks].filter(Boolean).join(" ");
}

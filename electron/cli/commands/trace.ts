import type { Command } from "commander";
import { formatBytes } from "../../../shared/base/bytes.ts";
import type { CaptureInfo } from "../../../shared/contract/trace.ts";
import { messageOf } from "../../../shared/base/errors.ts";
import { parseUri } from "../../../shared/amps/uri.ts";
import { maskFrame } from "../../amps/trace/password-mask.ts";
import { lineStart, TextTraceEncoder } from "../../amps/trace/text-encoder.ts";
import { TraceQueue } from "../../amps/trace/trace-queue.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { Capture } from "../../engine/server/recording/capture.ts";
import { jsonLines } from "../../engine/features/trace/message-facts.ts";
import { compileStopFilter } from "../../engine/features/trace/message-filter.ts";
import { readCaptureJob } from "../../engine/features/trace/read-job.ts";
import { CaptureFile } from "../../engine/features/trace/read/capture-source.ts";
import { describeEvent, TraceText, type TraceItem } from "../../engine/features/trace/read/trace-item.ts";
import { routeOf } from "../../engine/server/connection/routes.ts";
import { Recorder } from "../../engine/server/recording/recorder.ts";
import { Tap, tapTarget } from "../../engine/server/recording/tap.ts";
import { resolveProfile } from "../connection-flags.ts";
import { positiveNumber, usageError, wholeNumber } from "../flags.ts";
import { addRouteFlags, type RouteFlags } from "../reach-flags.ts";
import { runPrintingJob } from "../run-job.ts";
import { output, report, stopped } from "../terminal.ts";

const MB = 1024 * 1024;

interface TapFlags extends RouteFlags {
  readonly server?: string;
  readonly profile?: string;
  readonly port: number;
  readonly trace?: string;
  readonly readOnly?: boolean;
  readonly rotateMb?: number;
  readonly keepFiles?: number;
  readonly stopCount?: number;
  readonly stopMb?: number;
  readonly stopSeconds?: number;
  readonly stopFilter?: string;
}

export function define(command: Command): void {
  command
    .command("show")
    .description("Print the AMPS messages in a pcap or pcapng file")
    .argument("<file>", "the capture, plain or gzip; - is standard input")
    .option("--json", "JSON Lines: one line for each message or SOW record")
    .action(show);
  const tapCommand = command
    .command("tap")
    .description("Trace another application: listen on a loopback port and forward to the server")
    .option("--server <address>", "host:port or a URI, where traffic is forwarded to")
    .option("--profile <name>", "a profile saved in the window, in place of -server; its first address is used")
    .option("--port <port>", "where to listen; 0 picks a free port", wholeNumber(0, 65_535), 0)
    .option("--trace <file>", "write pcapng to this file instead of text to standard output")
    .option("--rotate-mb <n>", "start a new file at this size", positiveNumber)
    .option("--keep-files <n>", "when rotating, delete all but the newest files", wholeNumber(1))
    .option("--stop-count <n>", "stop recording after this many messages", wholeNumber(1))
    .option("--stop-mb <n>", "stop recording at this total size", positiveNumber)
    .option("--stop-seconds <n>", "stop recording after this time", wholeNumber(1, 2_000_000))
    .option("--stop-filter <filter>", "stop recording at the first message that matches")
    .option("--read-only", "refuse to start, since a tap passes on writes")
    .action(tap);
  addRouteFlags(tapCommand);
}

async function show(path: string, { json }: { json?: boolean }): Promise<void> {
  const source = path === "-" ? CaptureFile.ofStream("standard input", process.stdin) : await CaptureFile.open(path);
  const text = new TraceText();
  const writeText = (item: TraceItem): void =>
    output.write(text.linesOf(item, item.kind === "frame" ? frameOf(item) : describeEvent(item)));
  const job = readCaptureJob(source, { take: json ? writeJson : writeText, ready: output.ready });
  const notices = await runPrintingJob(job, path === "-" ? "stdin" : "file");
  await output.drained();
  for (const notice of notices) report(notice);
}

function frameOf({ bytes, start, length }: TraceItem): Buffer {
  const { buffer, byteOffset } = maskFrame(bytes.subarray(start, start + length));
  return Buffer.from(buffer, byteOffset, length);
}

/** Only messages are data. What is missing or unreadable is said on stderr. */
function writeJson(item: TraceItem): void {
  const warn = (text: string): void => report(`${lineStart(item.timeUs, item.connection.id, item.direction)}${text}`);
  if (item.kind === "gap" || item.kind === "unframed") warn(describeEvent(item));
  if (item.kind !== "frame") return;
  const { text, problem } = jsonLines(item, frameOf(item));
  output.write(text);
  if (problem) warn(problem.message);
}

async function tap(flags: TapFlags): Promise<void> {
  const { server, profile: name, readOnly, port, trace: path, stopFilter, ssh, sshConfig, proxy, ...limits } = flags;
  if (path === undefined && (stopFilter !== undefined || Object.keys(limits).length > 0)) {
    throw usageError("Rotating and stopping apply to a file: add -trace FILE.");
  }
  const stopAt = stopFilter === undefined ? undefined : parseStopFilter(stopFilter);
  const given = { server, profile: name, readOnly, ssh, sshConfig, proxy };
  const { profile, secrets } = await resolveProfile(given, dataHome(), "route");
  const target = { server: tapTarget(parseUri(profile.addresses[0].uri)), readOnly: profile.readOnly };
  const recorder = new Recorder(0);
  recorder.maskWarnings.add(report);
  const interrupted = stopped();
  const running = await Tap.start({ ...target, route: routeOf(profile, secrets), port, recorder, onError: report });
  try {
    const finish = path === undefined ? printTraffic(recorder) : await captureTraffic(recorder, path, flags, stopAt);
    output.line(`tcp://${running.address}`);
    report(`Forwarding ${running.address} to ${running.server}. Ctrl-C stops the tap, and disconnects its clients.`);
    await interrupted;
    await running.stop();
    await finish();
  } finally {
    await running.stop();
  }
}

function parseStopFilter(text: string): ReturnType<typeof compileStopFilter> {
  try {
    return compileStopFilter(text);
  } catch (error) {
    throw usageError(`-stop-filter: ${messageOf(error)}`);
  }
}

/** Returns the way to finish. The tap goes on forwarding when the capture stops: an application depends on it. */
async function captureTraffic(
  recorder: Recorder,
  path: string,
  flags: TapFlags,
  stopAt: ReturnType<typeof compileStopFilter> | undefined,
): Promise<() => Promise<unknown>> {
  const bytes = (megabytes?: number): number | undefined => megabytes && Math.ceil(megabytes * MB);
  const capture = await Capture.start(recorder, {
    path,
    rotateBytes: bytes(flags.rotateMb),
    keepFiles: flags.keepFiles,
    stopAfterMessages: flags.stopCount,
    stopAfterBytes: bytes(flags.stopMb),
    stopAfterSeconds: flags.stopSeconds,
    stopAt,
  });
  void capture.done.then((info) => report(describeCapture(info)));
  return () => capture.stop();
}

function describeCapture({ failed, stopped: reason, bytes, files, droppedBytes }: CaptureInfo): string {
  if (failed) return `Recording failed. ${reason}`;
  const dropped = droppedBytes > 0 ? ` The disk was too slow: ${droppedBytes} bytes are marked as gaps.` : "";
  return `Recording ended, since ${reason}: ${formatBytes(bytes)} written to ${files.join(", ")}.${dropped}`;
}

function printTraffic(recorder: Recorder): () => Promise<unknown> {
  const queue = new TraceQueue();
  const encoder = new TextTraceEncoder();
  const print = async (): Promise<void> => {
    for await (const events of queue) {
      for (const event of events) output.write(encoder.encode(event));
      if (output.isFull) await output.drained();
    }
  };
  recorder.listen(queue.push);
  const printed = print();
  return () => {
    queue.end();
    return printed;
  };
}

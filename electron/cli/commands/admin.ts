import type { Command } from "commander";
import { ADMIN_VERBS, dangersOf, type AdminTarget, type AdminVerb } from "../../../shared/amps/admin-actions.ts";
import { dataHome } from "../../engine/base/files/home.ts";
import { adminActionJob } from "../../engine/features/admin-actions/action-job.ts";
import { lookUp } from "../../engine/server/writer/administer.ts";
import { WriteGate } from "../../engine/server/writer/gate.ts";
import { adminHost } from "../../engine/server/writer/host.ts";
import { Writer } from "../../engine/server/writer/writer.ts";
import { profileAndAdminsFor } from "../admin-targets.ts";
import { addConnectionFlags, type ConnectionFlags } from "../connection-flags.ts";
import { usageError } from "../flags.ts";
import { runWrite } from "../run-write.ts";
import { output, report, terminalText } from "../terminal.ts";
import { addWriteFlags, reportDryRun, type WriteFlags } from "../write-flags.ts";

const EXIT_CODES = { confirmed: 0, refused: 1, unknown: 3 };

const SUMMARIES: Record<AdminVerb, string> = {
  disconnect: "Close a client's connection, at once",
  downgrade: "Make a sync replication link async, at once",
  upgrade: "Make a downgraded replication link sync again, at once",
};

interface Flags extends ConnectionFlags, WriteFlags {
  readonly client?: string;
  readonly destination?: string;
  readonly connection?: string;
  readonly id?: string;
}

export function define(command: Command): void {
  for (const verb of ADMIN_VERBS) {
    const action = command.command(verb).description(SUMMARIES[verb]);
    if (verb === "disconnect") {
      action
        .requiredOption("--client <name>", "the client's exact name")
        .option("--connection <name>", "its connection's name, where several clients have that name");
    } else {
      action
        .requiredOption("--destination <name>", "the exact name of the link, or of its destination")
        .option("--id <id>", "the link's id, where several links have that name");
    }
    addConnectionFlags(addWriteFlags(action)).action((flags: Flags) => act(verb, flags));
  }
}

async function act(verb: AdminVerb, flags: Flags): Promise<void> {
  const name = flags.client ?? flags.destination;
  if (!name) throw usageError("The name must not be empty.");
  if (flags.admin === undefined && flags.profile === undefined) throw usageError("Give -admin URL, or -profile NAME.");
  const { profile, admins: ofEachAddress } = await profileAndAdminsFor(flags);
  const admins = [...new Set(ofEachAddress)];
  if (admins.length === 0) throw usageError(`${profile.name} has no admin URL. Give -admin URL.`);
  if (admins.length > 1) {
    const urls = admins.map(({ url }) => url).join(", ");
    throw usageError(`${profile.name} has several admin URLs. Choose one with -admin: ${urls}.`);
  }

  const [admin] = admins;
  const writer = new Writer(
    new WriteGate(dataHome()).because(flags.reason),
    adminHost(admin.url, () => profile.readOnly, profile),
  );
  const warn = (target: AdminTarget): void => report(`warning: ${dangersOf(verb, target).join(" ")}`);
  const request = { verb, name, key: flags.connection ?? flags.id };
  if (flags.dryRun) {
    const { target } = await lookUp(admin, request);
    warn(target);
    output.line(terminalText(`${verb} ${name} (${target.key})`));
    return reportDryRun(`${verb} ${name} on ${admin.url}`);
  }
  const { status, detail } = await runWrite(adminActionJob(writer, admin, request, warn));
  report(`${verb} ${name} ${status}: ${detail}`);
  process.exitCode ??= EXIT_CODES[status];
}

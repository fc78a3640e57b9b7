import { randomUUID } from "node:crypto";
import { PROBLEM_SECTIONS, SEVERITIES, type Problem } from "../../../../../shared/contract/health.ts";
import { Admin } from "../../../server/admin/admin.ts";
import { pollMsAfter } from "../../../server/admin/poll.ts";
import { alertOf, type Alert } from "../../../server/alerts/alert.ts";
import type { AlertChange } from "../../../server/alerts/damper.ts";
import { gapName, isMainGap, UNREAD } from "../unchecked.ts";
import type { Estate } from "./estate.ts";
import type { WatchedServer } from "./watched-server.ts";

/** Between the third poll that shows a problem gone and the fourth. */
const SETTLE_POLLS = 2.5;

type Server = Pick<WatchedServer, "name" | "state" | "problems" | "gaps" | "reading">;

interface Told {
  readonly problem: Problem;
  /** A server that was down from the start gets its name later, but the end of a problem must match its start. */
  readonly server: string;
  readonly state: "raised" | "unchecked";
}

/** Tells each change of the estate once, however many profiles lead to its server. */
export function followProblems(estate: Estate, tell: (change: AlertChange) => void): void {
  const told = new Map<WatchedServer, ProblemChanges>();
  estate.changes.add((server) => {
    if (!server) return;
    const { admin } = server.source;
    const twins = admin instanceof Admin ? estate.servers.filter(({ source }) => source.admin === admin) : [server];
    // They share a poll, so once the last has judged a reading, all have.
    if (server !== twins.at(-1)) return;
    const changes = told.get(server) ?? new ProblemChanges();
    told.set(server, changes);
    const rank = ({ muted, tone }: Problem): number => 2 * Number(Boolean(muted)) + Number(tone !== "danger");
    const problems = twins.flatMap((twin) => twin.problems).sort((a, b) => rank(a) - rank(b));
    const { name, state, gaps, reading } = server;
    for (const change of changes.after({ name, state, gaps, reading, problems })) tell(change);
  });
}

/** Turns one server's readings into alerts, each change once. What cannot be seen is never said to be over. */
export class ProblemChanges {
  readonly #told = new Map<string, Told>();
  readonly #id = randomUUID();
  #gaps: readonly string[] = [];
  #latest: Server | undefined;

  after(server: Server): AlertChange[] {
    this.#latest = server;
    if (server.state === "reading") return [];
    const standing = new Map<string, Problem>();
    // Of two clients with one name, the first is the worse.
    for (const problem of server.problems) if (!standing.has(keyOf(problem))) standing.set(keyOf(problem), problem);
    return [...this.#raised(server, standing), ...this.#ended(server, standing), ...this.#unreported(server)];
  }

  #changeOf(alert: Alert, { reading }: Server, isOver?: (server: Server) => boolean): AlertChange {
    return {
      alert,
      key: `${this.#id} ${alert.kind} ${alert.subject}`,
      settleMs: SETTLE_POLLS * pollMsAfter(reading),
      isStillOver: isOver && (() => isOver(this.#latest!)),
    };
  }

  *#raised(server: Server, standing: ReadonlyMap<string, Problem>): Generator<AlertChange> {
    for (const [key, problem] of standing) {
      const before = this.#told.get(key);
      const isWorse = problem.tone === "danger" && before?.problem.tone === "warn";
      if (problem.muted || (before?.state === "raised" && !isWorse)) continue;
      const told = { problem, server: before?.server ?? server.name, state: "raised" } as const;
      this.#told.set(key, told);
      yield this.#changeOf(alertFor(told, "raised", problem.text, server), server);
    }
  }

  *#ended(server: Server, standing: ReadonlyMap<string, Problem>): Generator<AlertChange> {
    const troubled = new Set([...standing.values()].map(thingOf));
    for (const [key, told] of this.#told) {
      const { problem } = told;
      if (troubled.has(thingOf(problem))) continue;
      if (canSee(server, problem)) {
        this.#told.delete(key);
        // Neither a muted return nor a loss of sight is a change, once it has been cleared.
        const isOver = (later: Server): boolean =>
          canSee(later, problem) && !later.problems.some((other) => thingOf(other) === thingOf(problem));
        yield this.#changeOf(alertFor(told, "cleared", `No longer so: ${problem.text}`, server), server, isOver);
      } else if (told.state === "raised") {
        this.#told.set(key, { ...told, state: "unchecked" });
        yield this.#changeOf(
          alertFor(told, "unchecked", `This can no longer be checked: ${problem.text}`, server),
          server,
        );
      }
    }
  }

  *#unreported(server: Server): Generator<AlertChange> {
    const { name, state, gaps, reading } = server;
    if (state !== "read") return;
    const [before, now] = [this.#gaps, gaps.filter(isMainGap).map(gapName)];
    this.#gaps = now;
    const about = { server: name, admin: reading.url, kind: "unreported" };
    for (const subject of now.filter((gap) => !before.includes(gap))) {
      const message = `Not checked, as it is not reported: ${subject}.`;
      yield this.#changeOf(alertOf({ ...about, state: "unchecked", subject, message }), server);
    }
    for (const subject of before.filter((gap) => !now.includes(gap))) {
      const alert = alertOf({ ...about, state: "cleared", subject, message: `No longer unchecked: ${subject}.` });
      yield this.#changeOf(alert, server, (later) => later.state === "read");
    }
  }
}

const keyOf = ({ kind, subject }: Problem): string => `${kind} ${subject}`;
/** A link that lagged and is now down has not caught up, and a queue that is now stuck is no younger. */
const thingOf = ({ kind, subject }: Problem): string => `${PROBLEM_SECTIONS[kind]} ${subject}`;

function canSee({ state, gaps }: Server, { kind, subject }: Problem): boolean {
  const sections = kind === "replay-lag" ? ["subscriptions", "clients"] : [PROBLEM_SECTIONS[kind]];
  return (
    state === "read" &&
    !gaps.some((gap) => sections.includes(gap.section) && [undefined, subject, UNREAD].includes(gap.subject))
  );
}

function alertFor({ server, problem }: Told, state: Alert["state"], message: string, { reading }: Server): Alert {
  const { kind, subject, tone } = problem;
  return alertOf({ state, server, kind, subject, message, severity: SEVERITIES[tone], admin: reading.url });
}

import { PROBLEM_SECTIONS, SEVERITIES, type Problem } from "../../../../../shared/contract/health.ts";
import { Admin } from "../../../server/admin/admin.ts";
import { alertOf, type Alert } from "../../../server/alerts/alert.ts";
import { gapName, isMainGap, UNREAD } from "../unchecked.ts";
import type { Estate } from "./estate.ts";
import type { WatchedServer } from "./watched-server.ts";

type Server = Pick<WatchedServer, "name" | "state" | "problems" | "gaps" | "reading">;

interface Told {
  readonly problem: Problem;
  /** A server that was down from the start gets its name later, but the end of a problem must match its start. */
  readonly server: string;
  readonly state: "raised" | "unchecked";
}

/** Tells each change of the estate once, however many profiles lead to its server. */
export function followProblems(estate: Estate, tell: (alert: Alert) => void): void {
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
    for (const alert of changes.after({ name, state, gaps, reading, problems })) tell(alert);
  });
}

/** Turns one server's readings into alerts, each change once. What cannot be seen is never said to be over. */
export class ProblemChanges {
  readonly #told = new Map<string, Told>();
  #gaps: readonly string[] = [];

  after(server: Server): Alert[] {
    if (server.state === "reading") return [];
    const standing = new Map<string, Problem>();
    // Of two clients with one name, the first is the worse.
    for (const problem of server.problems) if (!standing.has(keyOf(problem))) standing.set(keyOf(problem), problem);
    return [...this.#raised(server, standing), ...this.#ended(server, standing), ...this.#unreported(server)];
  }

  *#raised(server: Server, standing: ReadonlyMap<string, Problem>): Generator<Alert> {
    for (const [key, problem] of standing) {
      const before = this.#told.get(key);
      const isWorse = problem.tone === "danger" && before?.problem.tone === "warn";
      if (problem.muted || (before?.state === "raised" && !isWorse)) continue;
      const told = { problem, server: before?.server ?? server.name, state: "raised" } as const;
      this.#told.set(key, told);
      yield alertFor(told, "raised", problem.text, server);
    }
  }

  *#ended(server: Server, standing: ReadonlyMap<string, Problem>): Generator<Alert> {
    // A link that lagged and is now down has not caught up, and a queue that is now stuck is no younger.
    const troubled = new Set([...standing.values()].map(thingOf));
    for (const [key, told] of this.#told) {
      const { problem } = told;
      if (standing.has(key) || troubled.has(thingOf(problem))) continue;
      if (canSee(server, problem)) {
        this.#told.delete(key);
        yield alertFor(told, "cleared", `No longer so: ${problem.text}`, server);
      } else if (told.state === "raised") {
        this.#told.set(key, { ...told, state: "unchecked" });
        yield alertFor(told, "unchecked", `This can no longer be checked: ${problem.text}`, server);
      }
    }
  }

  *#unreported({ name, state, gaps, reading }: Server): Generator<Alert> {
    if (state !== "read") return;
    const [before, now] = [this.#gaps, gaps.filter(isMainGap).map(gapName)];
    this.#gaps = now;
    const about = { server: name, admin: reading.url, kind: "unreported" };
    for (const subject of now.filter((gap) => !before.includes(gap))) {
      yield alertOf({
        ...about,
        state: "unchecked",
        subject,
        message: `Not checked, as it is not reported: ${subject}.`,
      });
    }
    for (const subject of before.filter((gap) => !now.includes(gap))) {
      yield alertOf({ ...about, state: "cleared", subject, message: `No longer unchecked: ${subject}.` });
    }
  }
}

const keyOf = ({ kind, subject }: Problem): string => `${kind} ${subject}`;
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

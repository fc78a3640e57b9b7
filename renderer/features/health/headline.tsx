import type { ReactNode } from "react";
import { formatFigure } from "../../../shared/amps/figures.ts";
import type { Health } from "../../../shared/contract/health.ts";
import { Figures } from "./parts.tsx";

export function Headline({ health }: { readonly health: Health }): ReactNode {
  const { instance: { queues, replication, cpuPercent } = {}, host, unchecked, unlistedClients } = health;
  const clients = unchecked.includes("clients") ? undefined : health.clients.filter(({ gone }) => !gone);
  const queued = queues?.every(({ depth }) => depth !== undefined)
    ? queues.reduce((total, { depth = 0, inactive = 0 }) => total + depth + inactive, 0)
    : undefined;
  const up = replication?.filter(({ connected }) => connected).length;
  return (
    <Figures
      figures={[
        ["Clients", formatFigure(clients && clients.length + unlistedClients, "count")],
        ["Slow consumers", formatFigure(clients?.filter(({ slow }) => slow).length, "count")],
        ["In queues", formatFigure(queued, "count")],
        ["Links up", replication?.length ? `${up} of ${replication.length}` : "–"],
        ["CPU", formatFigure(cpuPercent, "percent")],
        ["Host memory", formatFigure(host?.memoryUsedPercent, "percent")],
      ]}
    />
  );
}

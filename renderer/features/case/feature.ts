import "./case.css";
import { BriefcaseBusiness } from "lucide-react";
import { z } from "zod";
import { plural } from "../../../shared/base/format.ts";
import type { Pinned, PinnedChart } from "../../../shared/contract/case.ts";
import { defineTab, type Feature, type RowContext } from "../../platform/feature.ts";
import { engine } from "../../platform/ipc.ts";
import { openTab } from "../../platform/workspace.ts";
import { toast } from "../../ui/toast.tsx";
import { CaseTab } from "./case-tab.tsx";

const openCase = (): string => openTab({ kind: "case" });

function announce(what: string, { pins, problem }: Pinned): void {
  const text = `Pinned ${what}. The case has ${plural(pins, "pin")}.`;
  toast(problem ? `${text} ${problem}` : text, problem ? "warn" : "ok", { label: "Show the case", run: openCase });
}

async function pinRows({ tableId, keys, label }: RowContext): Promise<void> {
  const pinned = await engine.call("case.pinRows", { tableId, keys: [...keys], label });
  announce(plural(pinned.rows, "row"), pinned);
}

export async function pinChart(chart: PinnedChart, remarks: string[] = []): Promise<void> {
  announce("the chart", await engine.call("case.pinChart", { ...chart, remarks }));
}

export const caseFeature: Feature = {
  tabs: [
    defineTab({ kind: "case", icon: BriefcaseBusiness, params: z.object({}), title: () => "Case", Component: CaseTab }),
  ],
  rowVerbs: [{ title: "Pin to the case", isOffered: () => true, run: pinRows }],
  commands: [
    {
      id: "case.open",
      title: "Show the case file",
      menu: "Tools",
      icon: BriefcaseBusiness,
      tool: "Case",
      run: openCase,
    },
  ],
};

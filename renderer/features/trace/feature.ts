import { Binary, CassetteTape, FileSearch } from "lucide-react";
import { z } from "zod";
import { connectionCommand, defineTab, type Feature } from "../../platform/feature.ts";
import { openTab } from "../../platform/workspace.ts";
import { fileName } from "../../ui/file-name.ts";
import { toast } from "../../ui/toast.tsx";
import { chooseTraceFile, FILE_TAB, openFrozen, openRecorder, RECORDED_TAB } from "./actions.ts";
import { RECORDERS_TAB, saveRecorded, showFrameOf, showSearch } from "./actions.ts";
import { askForCapture, askForTap } from "./capture-dialogs.tsx";
import { RecordersTab } from "./recorders-tab.tsx";
import { RecordingIndicator, FailuresSidebar, useRecorders } from "./sidebar.tsx";
import { fileParams, FileTab, RecordedTab, recordedParams } from "./trace-tabs.tsx";
import "./trace.css";

export const traceFeature: Feature = {
  tabs: [
    defineTab({
      kind: FILE_TAB,
      icon: Binary,
      params: fileParams,
      title: ({ path }) => fileName(path),
      Component: FileTab,
    }),
    defineTab({
      kind: RECORDED_TAB,
      icon: Binary,
      params: recordedParams,
      title: ({ name }) => name,
      Component: RecordedTab,
      transient: true,
    }),
    defineTab({
      kind: RECORDERS_TAB,
      icon: CassetteTape,
      params: z.object({}),
      title: () => "Traces",
      Component: RecordersTab,
    }),
  ],
  commands: [
    { id: "trace.openFile", title: "Open a trace file…", menu: "File", icon: FileSearch, run: chooseTraceFile },
    {
      id: "trace.recorders",
      title: "Traces: flight recorders, captures and taps",
      menu: "Tools",
      icon: CassetteTape,
      tool: "Traces",
      run: () => openTab({ kind: RECORDERS_TAB }),
    },
    connectionCommand({
      id: "trace.openRecorder",
      title: "Open the flight recorder",
      icon: Binary,
      run: ({ id, profile }) => openRecorder({ id, name: profile.name }),
    }),
    connectionCommand({
      id: "trace.openFrozen",
      title: "Open the trace of the last failure",
      run: ({ id }) => {
        const recorder = useRecorders.getState().recorders.find((each) => each.id === id);
        const copy = recorder?.frozen.at(-1);
        if (recorder && copy) openFrozen(recorder, copy);
        else toast("No failure has been recorded on this connection. One that never opened sends no bytes.", "info");
      },
    }),
    connectionCommand({
      id: "trace.saveRecorder",
      title: "Save the flight recorder…",
      run: ({ id }) => saveRecorded({ kind: "recorder", recorderId: id }),
    }),
    connectionCommand({ id: "trace.capture", title: "Capture traffic to a file…", run: ({ id }) => askForCapture(id) }),
    connectionCommand({
      id: "trace.tap",
      title: "Tap another application…",
      enabled: ({ readOnly }) => !readOnly,
      run: askForTap,
    }),
  ],
  viewActions: (["row", "removed-row"] as const).map((scope) => ({
    id: `trace.showFrame.${scope}`,
    title: "Show its frame",
    icon: Binary,
    scope,
    enabled: ({ selection }) => selection.length === 1,
    run: showFrameOf,
  })),
  jobResults: { search: showSearch },
  Sidebar: FailuresSidebar,
  TopBarItem: RecordingIndicator,
};

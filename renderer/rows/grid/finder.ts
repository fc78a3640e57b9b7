import { createStore } from "zustand";
import type { FindResult } from "../../../shared/contract/table.ts";
import { formatCount, plural } from "../../../shared/base/format.ts";
import { engine } from "../../platform/ipc.ts";
import type { GridController } from "./controller.ts";
import { report } from "./viewport-client.ts";

/** One search of all rows, and the steps through its matches. */
export class Finder {
  readonly summary = createStore<string>(() => "");
  #text = "";
  #result: FindResult | undefined;
  #backwards = false;
  #place = -1;
  #stop = new AbortController();

  constructor(private readonly grid: GridController) {}

  /** Starts from the top of the screen. Empty text ends the search. */
  search(text: string): void {
    if (text === this.#text) return;
    this.#text = text;
    this.grid.painter.restyle({ findText: text });
    this.#run(text === "" ? 0 : this.grid.scroller.measure().top, false);
  }

  step(text: string, backwards: boolean): void {
    if (text !== this.#text) return this.search(text);
    if (text !== "") void this.grid.selection.inTurn(() => this.#step(backwards));
  }

  async #step(backwards: boolean): Promise<void> {
    const { grid } = this;
    const keys = this.#result?.keys ?? [];
    const by = backwards === this.#backwards ? 1 : -1;
    // Matches that have left the view since the search are passed over.
    for (let place = this.#place + by; place >= 0 && place < keys.length; place += by) {
      if (await grid.reveal(keys[place])) return void (this.#place = place);
    }
    // Past the end of the list, the rows are searched afresh, since they may have changed.
    const { focusKey } = grid.selection;
    const index = focusKey === undefined ? -1 : await grid.viewport.indexOf(focusKey);
    this.#run(index < 0 ? 0 : index + (backwards ? grid.rowCount - 1 : 1), backwards);
  }

  #run(from: number, backwards: boolean): void {
    const { grid } = this;
    this.#stop.abort();
    this.#stop = new AbortController();
    this.#result = undefined;
    this.#backwards = backwards;
    this.#place = -1;
    if (this.#text === "") return this.summary.setState("", true);
    const onUpdate = (result: FindResult): void => {
      this.#result = result;
      this.summary.setState(summarise(result, grid.status.localFilter !== undefined), true);
      if (this.#place >= 0 || result.keys.length === 0) return;
      this.#place = 0;
      void grid.selection.inTurn(async () => void (await grid.reveal(result.keys[0])));
    };
    const query = { viewportId: grid.viewport.viewportId, text: this.#text, from, backwards };
    const signal = AbortSignal.any([this.#stop.signal, grid.viewport.signal]);
    engine.call("table.find", query, { signal, onUpdate }).then(onUpdate, report);
  }
}

function summarise({ matches, searched, rowCount, dropped }: FindResult, isFiltered: boolean): string {
  const found = matches === 0 ? "No match" : `${plural(matches, "row")} ${matches === 1 ? "matches" : "match"}`;
  if (searched < rowCount) return `${found} so far. Searched ${formatCount(searched)} of ${plural(rowCount, "row")}…`;
  const capped = dropped > 0 ? ` The view is capped: ${formatCount(dropped)} dropped messages were not searched.` : "";
  const scope = isFiltered ? " that the local filter shows" : "";
  return `${found}. Searched ${rowCount > 1 ? "all " : ""}${plural(rowCount, "row")}${scope}.${capped}`;
}

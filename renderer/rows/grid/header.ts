import type { IHeaderComp, IHeaderParams } from "ag-grid-community";
import type { GridColumn } from "../../../shared/contract/table.ts";

/** A header's text is the field's name alone. The hint and the sort arrow are drawn by the style sheet. */
export class HeaderView implements IHeaderComp {
  readonly #element = document.createElement("span");

  init(params: IHeaderParams & { gridColumn: GridColumn }): void {
    const { name, hint, meta } = params.gridColumn;
    this.#element.className = meta ? "grid-header grid-header-meta" : "grid-header";
    this.#element.textContent = name;
    this.#element.title = hint ? `${name} ${hint}` : name;
    if (hint) this.#element.dataset.hint = hint;
  }

  getGui(): HTMLElement {
    return this.#element;
  }

  refresh(): boolean {
    return true;
  }
}

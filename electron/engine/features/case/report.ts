import { formatBytes } from "../../../../shared/base/bytes.ts";
import { formatIsoTime, type Micros } from "../../../../shared/base/time.ts";
import type { Exhibit, MaskedCase } from "../../../../shared/contract/case.ts";
import { chartSvg } from "./chart-svg.ts";
import { html, Markup } from "./html.ts";

const STYLE = new Markup(`
body { margin: 2em auto; max-width: 1100px; padding: 0 1em; color: #1b2029; background: #fff; font: 15px/1.45 system-ui, sans-serif }
h2 { margin: 2em 0 .2em; padding-top: .6em; border-top: 1px solid #d9dde3; font-size: 1.15em }
.muted, .key { color: #545d6b; font-size: .9em }
.note { white-space: pre-wrap; overflow-wrap: anywhere }
.table { overflow-x: auto }
table { border-collapse: collapse; font: 12.5px/1.35 ui-monospace, monospace }
th, td { padding: 3px 8px; border: 1px solid #d9dde3; text-align: left; vertical-align: top; white-space: pre }
td.long { min-width: 32em; white-space: pre-wrap; overflow-wrap: anywhere }
th { background: #f6f7f9 }
.chart { width: 100%; font-size: 11px }
.key { margin: 0; padding: 0; list-style: none }
`);
const LONG_CELL_CHARS = 60;

/** One page with no script, which loads nothing. */
export function reportHtml({ title, notes, maskedFields, maskRemarks, exhibits }: MaskedCase, savedUs: Micros): string {
  const heading = title.trim() || "Case file";
  const masking =
    maskedFields.length > 0
      ? `Masked as ***: ${maskedFields.join(", ")}, and passwords.`
      : "Only passwords are masked.";
  const contents = exhibits.map((exhibit, index) => html`<li><a href="#pin-${index + 1}">${exhibit.title}</a></li>`);
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <meta name="viewport" content="width=device-width" />
        <title>${heading}</title>
        <style>
          ${STYLE}
        </style>
      </head>
      <body>
        <h1>${heading}</h1>
        <p class="muted">
          Saved by Ammeter ${AMMETER_VERSION} at ${formatIsoTime(savedUs, "seconds")}. ${masking}
          ${maskRemarks.join(" ")}
        </p>
        ${noteOf(notes)}
        <ol>
          ${contents}
        </ol>
        ${exhibits.map(sectionOf)}
      </body>
    </html>`.text;
}

function noteOf(text: string): Markup | false {
  return text !== "" && html`<div class="note">${text}</div>`;
}

function sectionOf({ title, note, pinnedUs, origin, table, chart, file }: Exhibit, index: number): Markup {
  return html`<h2 id="pin-${index + 1}">${index + 1}. ${title}</h2>
    ${noteOf(note)}
    <p class="muted">
      Pinned at ${formatIsoTime(pinnedUs, "seconds")}. ${origin.join(" ")}
      <a href="${encodeURI(file.path)}">${file.path}</a> (${formatBytes(file.bytes)}) is ${file.opensWith}.
    </p>
    ${chart && chartSvg(chart)}${table && tableOf(table)}`;
}

function tableOf({ columns, rows }: NonNullable<Exhibit["table"]>): Markup {
  const cellOf = (text: string): Markup => html`<td class="${text.length > LONG_CELL_CHARS && "long"}">${text}</td>`;
  return html`<div class="table">
    <table>
      <tr>
        ${columns.map((name) => html`<th>${name}</th>`)}
      </tr>
      ${rows.map(
        (row) =>
          html`<tr>
            ${row.map(cellOf)}
          </tr>`,
      )}
    </table>
  </div>`;
}

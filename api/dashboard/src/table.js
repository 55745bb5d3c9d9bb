// Tables that draw their rows a page at a time.
import { button, h } from "./dom.js";
import { number } from "./format.js";
/** @import {Child} from "./dom.js" */

/** @template R @typedef {{title: string, cell: (row: R) => Child, class?: string}} Column */

const PAGE = 200;

/** @template R @param {Column<R>[]} columns @param {R[]} rows */
export function table(columns, rows) {
  const body = h("tbody");
  const more = button("", extend, { class: "more" });
  function extend() {
    const from = body.rows.length;
    body.append(...rows.slice(from, from + PAGE).map((row) =>
      h("tr", {}, ...columns.map((column) => h("td", { class: column.class, "data-title": column.title }, column.cell(row))))));
    more.hidden = body.rows.length === rows.length;
    more.textContent = `Show more (${number(rows.length - body.rows.length)} left)`;
  }
  extend();
  const head = h("tr", {}, ...columns.map((column) => h("th", { scope: "col", class: column.class }, column.title)));
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, head), body), more);
}

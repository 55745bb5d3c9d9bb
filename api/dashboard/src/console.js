// The SQL console. It uses only the endpoint that reads, so a link from anyone is safe to run.
import { call, query, send } from "./api.js";
import { button, card, empty, failure, fill, h, note, reporter } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { count, sqlLink } from "./format.js";
import { table } from "./table.js";
/** @import {Value} from "./types.js" */

/** @typedef {{columns: string[], rows: Value[][], truncated: boolean}} Result */

/** @param {Result} result */
function grid({ columns, rows }) {
  if (!rows.length) return empty("No rows");
  return table(columns.map((title, k) => ({
    title, class: rows.some((row) => typeof row[k] === "number") ? "num" : undefined,
    cell: (/** @type {Value[]} */ row) => row[k] === null ? h("span", { class: "muted" }, "NULL") : String(row[k]),
  })), rows);
}

/** @param {(name: string) => void} insert */
async function schema(insert) {
  /** @type {{name: string, columns: string}[]} */
  const tables = await query(`
    SELECT t.name, (SELECT json_group_array(json_array(c.name, c.type)) FROM pragma_table_info(t.name) c) AS columns
    FROM sqlite_schema t
    WHERE t.type IN ('table', 'view') AND t.name NOT GLOB 'store_*' AND t.name NOT GLOB 'sqlite_*' AND t.name NOT GLOB 'goose_*'
    ORDER BY t.type, t.name`);
  return tables.map(({ name, columns }) => h("details", {}, h("summary", {}, name),
    .../** @type {[string, string][]} */ (JSON.parse(columns)).map(([column, type]) =>
      h("div", { class: "column" }, button(column, () => insert(column), { class: "link" }), h("span", { class: "muted" }, type.toLowerCase())))));
}

/** @param {string | null} shared the query in the address */
export function consolePage(shared) {
  const editor = h("textarea", { id: "sql", rows: 8, spellcheck: "false", autocapitalize: "off", "aria-label": "SQL query" });
  const status = h("span", { class: "note", role: "status" }), results = h("div", { class: "card flush results" }), tables = h("div", { class: "schema" });
  const errors = h("div"), report = reporter(errors), address = h("input", { id: "link", readonly: true, hidden: true, "aria-label": "Link to this query" });
  let latest = 0;

  async function run() {
    const mine = ++latest, began = performance.now();
    history.replaceState(null, "", sqlLink(editor.value));
    status.textContent = "Running…";
    address.hidden = true;
    try {
      /** @type {Result} */
      const result = await call("POST", "sql", { sql: editor.value });
      if (mine !== latest) return;
      report();
      fill(results, grid(result));
      status.textContent = `${count(result.rows.length, "row")} in ${Math.round(performance.now() - began)} ms${result.truncated ? "; there are more, which the CSV has" : ""}`;
    } catch (error) {
      if (mine !== latest) return;
      report(error);
      fill(results);
      status.textContent = "";
    }
  }

  async function download() {
    const href = URL.createObjectURL(await (await send("POST", "sql", { sql: editor.value, format: "csv" })).blob());
    h("a", { href, download: "query.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async function share() {
    address.value = new URL(sqlLink(editor.value), location.href).href;
    address.hidden = false;
    address.select();
    // There is no clipboard on plain HTTP, other than on localhost.
    const copied = await navigator.clipboard?.writeText(address.value).then(() => true, () => false);
    status.textContent = copied ? "Link copied" : "Copy the link below";
  }

  editor.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) { event.preventDefault(); run(); }
  });
  schema((name) => { editor.setRangeText(name, editor.selectionStart, editor.selectionEnd, "end"); editor.focus(); })
    .then((children) => fill(tables, ...children), (error) => fill(tables, failure(error)));
  editor.value = shared ?? EXAMPLES["Current plans"];
  run();

  return h("div", { class: "page" },
    h("div", { class: "heading" }, h("div", {}, h("h1", {}, "SQL"), note("One read-only SQLite statement, over every instance and plan."))),
    h("div", { class: "console" },
      h("div", { class: "stack" },
        h("div", { class: "card" }, editor, h("div", { class: "actions" },
          button("Run", run, { class: "primary", id: "run", title: "Ctrl+Enter" }),
          button("Download CSV", () => download().catch(report), { id: "csv" }), button("Copy link", share, { id: "share" }), status), address),
        errors, results),
      h("div", { class: "stack" },
        card("Examples", h("div", { class: "examples" }, ...Object.entries(EXAMPLES).map(([title, sql]) =>
          button(title, () => { editor.value = sql; run(); }, { class: "link" })))),
        card("Schema", tables))));
}

// The list of instances.
import { call, query } from "./api.js";
import { badge, button, empty, h, note, refill, reporter } from "./dom.js";
import { keepFresh, listen } from "./events.js";
import { count, due, gap, instanceLink, number, relative } from "./format.js";
import { table } from "./table.js";
import { openUpload } from "./upload.js";
/** @import {Instance} from "./types.js" */

/**
 * @typedef {object} Summary
 * @property {string} name
 * @property {number | null} total_cost
 * @property {number | null} gap
 * @property {number | null} open_count
 * @property {number | null} stale
 * @property {string | null} created_at
 * @property {string | null} base
 * @property {string | null} kind
 * @property {number} active
 * @property {string | null} error
 */

const SUMMARIES = `
  SELECT n.name, p.total_cost, p.gap, p.open_count, p.stale, p.created_at, s.base, s.kind,
    EXISTS (SELECT 1 FROM runs WHERE instance = n.name AND state = 'running') AS active,
    (SELECT iif(state = 'succeeded', NULL, coalesce(message, state)) FROM runs
     WHERE instance = n.name AND state IN ('succeeded', 'failed', 'infeasible') ORDER BY id DESC LIMIT 1) AS error
  FROM instances n
  LEFT JOIN current_plans p ON p.instance = n.name
  LEFT JOIN scenarios s ON s.instance = n.name
  ORDER BY coalesce(s.base, n.name), s.base IS NOT NULL, n.name`;

/** @param {Summary} row */
function state(row) {
  if (row.active) return badge("Planning", "busy");
  if (row.stale === null) return badge("No plan");
  return row.stale ? badge("Stale", "warn") : badge("Up to date", "good");
}

/** @param {Summary[]} rows @param {Instance[]} instances */
function list(rows, instances) {
  const next = new Map(instances.map((i) => [i.name, i.next_run ? due(i.next_run) : i.schedule ?? "On request"]));
  return table([
    { title: "Instance", cell: (r) => h("div", { class: r.base ? "derived" : undefined },
      h("a", { href: instanceLink(r.name) }, r.name), r.kind && badge(r.kind)) },
    { title: "State", cell: state },
    { title: "Total cost", class: "num", cell: (r) => number(r.total_cost) },
    { title: "Gap", class: "num", cell: (r) => gap(r.gap) },
    { title: "Open sites", class: "num", cell: (r) => number(r.open_count) },
    { title: "Planned", cell: (r) => r.created_at ? relative(r.created_at) : "–" },
    { title: "Next run", cell: (r) => next.get(r.name) },
    { title: "Last error", cell: (r) => r.error ? h("span", { class: "last-error", title: r.error }, r.error) : "–" },
  ], rows);
}

/** @param {AbortSignal} signal */
export function instancesPage(signal) {
  const errors = h("div"), tally = note("Loading…"), body = h("div", { class: "card flush instances" });
  const refresh = keepFresh(signal, async () => {
    /** @type {[Summary[], Instance[]]} */
    const [rows, instances] = await Promise.all([query(SUMMARIES), call("GET", "instances")]);
    tally.textContent = count(rows.length, "instance");
    const old = body.querySelector(".scroll"), shown = body.querySelectorAll("tbody tr").length, scrolled = old?.scrollLeft ?? 0;
    refill(body, rows.length ? list(rows, instances) : empty("No instances yet",
      note("Make one from your files of sites and demand, or try the samples with ", h("code", {}, "siteplan serve --sample"), ".")));
    const more = body.querySelector("button");
    while (more && !more.hidden && body.querySelectorAll("tbody tr").length < shown) more.click();
    body.querySelector(".scroll")?.scrollTo(scrolled, 0);
  }, reporter(errors));
  listen("run", signal, refresh);
  const create = () => openUpload(null, (name) => { location.hash = instanceLink(name); });
  return h("div", { class: "page" },
    h("div", { class: "heading" }, h("div", {}, h("h1", {}, "Instances"), tally),
      button("New instance", create, { class: "primary", id: "create" })),
    errors, body);
}

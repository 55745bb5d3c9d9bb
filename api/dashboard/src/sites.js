// The panel beside the map: all sites, or the reasons for one.
import { instancePath, query, send } from "./api.js";
import { bars } from "./charts.js";
import { badge, button, empty, failure, fill, h, note, refill, reporter, swatch } from "./dom.js";
import { number, share, signed } from "./format.js";
import { colourOf, INK } from "./palette.js";
import { table } from "./table.js";
/** @import {Child} from "./dom.js" */
/** @import {Network, Site} from "./types.js" */
/** @typedef {(id: string | undefined) => void} Select */

const STATUSES = { candidate: "Optional", required: "Require", excluded: "Exclude" };
const ESTIMATE = "An estimate: it moves each flow on its own, whatever limits on load or side constraints allow.";
const SCOPE = "Leaves out change costs and limits on which sites open.";

/** A site's name, which selects it. @param {Network} network @param {string | null} id @param {Select} select */
export function siteLink(network, id, select) {
  const site = id === null ? undefined : network.sites.get(id);
  return site ? button(site.label, () => select(site.id), { class: "link", title: site.id }) : id ?? "Unserved";
}

/** @param {[string, Child][]} pairs */
const facts = (pairs) => h("dl", {}, ...pairs.flatMap(([term, value]) => value ? [h("dt", {}, term), h("dd", {}, value)] : []));

/** What closing or opening a site would do. @param {Network} network @param {Site} site @param {Select} select @returns {Promise<Child[]>} */
async function explain(network, site, select) {
  if (!network.plan) return [];
  const where = "WHERE instance = :i AND plan_id = :p AND facility = :f", params = { i: network.instance.name, p: network.plan.id, f: site.id };
  /** @type {[{open: number, added_cost: number | null, estimate: number, swap_for: string | null, swap_added_cost: number | null}[], {to_facility: string | null, quantity: number}[]]} */
  const [[option], takers] = await Promise.all([
    // A site that is closed in the period shown may be open in another.
    query(`SELECT 1 AS open, added_cost, estimate, NULL AS swap_for, NULL AS swap_added_cost FROM closing_costs ${where}
      UNION ALL SELECT 0, added_cost, estimate, swap_for, swap_added_cost FROM opening_costs ${where}`, params),
    query(`SELECT to_facility, quantity FROM takeovers ${where} ORDER BY quantity DESC`, params)]);
  if (!option) return [];
  return [h("h3", {}, option.open ? "If it closed" : "If it opened", network.period && " in every period"),
    facts([
      ["Change in cost", option.added_cost !== null ? signed(option.added_cost) : option.open ? "Some demand would have no site" : "–"],
      ["Best swap for", option.swap_for && siteLink(network, option.swap_for, select)],
      ["Change with that swap", typeof option.swap_added_cost === "number" && signed(option.swap_added_cost)]]),
    takers.length > 0 && h("h3", {}, network.period ? "Its load of all periods would go to" : "Its load would go to"),
    takers.length > 0 && bars(takers.map((t) => ({
      label: siteLink(network, t.to_facility, select), value: t.quantity, text: number(t.quantity),
      colour: t.to_facility === null ? INK : colourOf(network.sites.get(t.to_facility)),
    }))),
    note(option.estimate ? `${ESTIMATE} ${SCOPE}` : SCOPE)];
}

export class SitePanel {
  #search = h("input", { type: "search", placeholder: "Find a site", "aria-label": "Find a site", oninput: () => this.#fillList() });
  #rows = h("div", { class: "rows" });
  #list = h("div", { class: "site-list" }, h("header", {}, h("h2", {}, "Sites"), this.#search), this.#rows);
  #detail = h("div", { class: "site-detail stack", hidden: true, tabindex: -1 });
  /** @type {Network | undefined} */
  #network;
  element = h("section", { class: "card flush sites", "aria-label": "Sites" }, this.#list, this.#detail);

  /** @param {Select} select @param {() => void} edited */
  constructor(select, edited) {
    this.select = select;
    this.edited = edited;
  }

  /** @param {Network} network @param {Site | undefined} site */
  show(network, site) {
    const focused = this.element.contains(document.activeElement);
    if (network !== this.#network) {
      this.#network = network;
      this.#fillList();
    }
    if (site) this.#fillDetail(network, site);
    const switched = this.#list.hidden !== Boolean(site);
    this.#list.hidden = Boolean(site);
    this.#detail.hidden = !site;
    if (focused && (switched || !this.element.contains(document.activeElement))) (site ? this.#detail : this.#search).focus({ preventScroll: true });
  }

  #fillList() {
    const network = this.#network, text = this.#search.value.trim().toLowerCase();
    if (!network) return;
    const sites = [...network.sites.values()].filter((s) => `${s.label}\n${s.id}`.toLowerCase().includes(text));
    refill(this.#rows, sites.length === 0 ? empty(text ? "No site matches" : "No sites yet") : table([
      { title: "Site", class: "name", cell: (s) => h("span", { class: "site" }, s.open ? swatch(colourOf(s)) : h("i", { class: "key closed" }),
        siteLink(network, s.id, this.select), s.status !== "candidate" && badge(s.status)) },
      { title: "Load", class: "num", cell: (s) => s.open ? number(s.load) : h("span", { class: "muted" }, "closed") },
    ], sites));
  }

  /** @param {Network} network @param {Site} site */
  #fillDetail(network, site) {
    const reasons = h("div", { class: "stack" }), errors = h("div");
    /** @param {string} status */
    const mark = (status) => send("PATCH", `${instancePath(network.instance.name)}/facilities`, [{ id: site.id, status }]).then(this.edited, reporter(errors));
    refill(this.#detail,
      h("header", {}, h("h2", {}, site.label), site.open ? badge("Open", "good") : badge("Closed"), button("All sites", () => this.select(undefined), { class: "link back" })),
      h("div", { class: "segments", role: "group", "aria-label": "Status" }, ...Object.entries(STATUSES).map(([status, label]) =>
        button(label, () => mark(status), { name: status, "aria-pressed": String(site.status === status) }))),
      errors,
      site.status === (site.open ? "excluded" : "required") && note(`The next plan will ${site.open ? "close" : "open"} it.`),
      facts([
        ["Id", site.label !== site.id && site.id], ["Level", site.level > 1 && String(site.level)], ["Size", site.size], ["Load", site.open && number(site.load)],
        ["Capacity", site.capacity !== null && number(site.capacity) + (site.open && site.capacity ? ` (${share(site.load / site.capacity)} used)` : "")],
        [site.open && (network.period?.weight ?? 1) !== 1 ? "Weighted fixed cost" : "Fixed cost", number(site.fixed_cost)]]),
      reasons);
    explain(network, site, this.select).then((children) => fill(reasons, ...children), (error) => fill(reasons, failure(error)));
  }
}

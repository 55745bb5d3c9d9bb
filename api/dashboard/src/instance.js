// The page of one instance.
import { call, instancePath, query, url } from "./api.js";
import { badge, button, empty, fill, h, note, refill, reporter, warningList } from "./dom.js";
import { keepFresh, listen } from "./events.js";
import { due, literal, number, relative, sqlLink } from "./format.js";
import { NetworkMap } from "./map.js";
import { loadNetwork } from "./network.js";
import { assignments, figures, reports } from "./reports.js";
import { RunPanel } from "./run.js";
import { SitePanel } from "./sites.js";
import { sweepCard } from "./sweep.js";
import { openUpload } from "./upload.js";
/** @import {Instance, Network, Plan, Run} from "./types.js" */

/** @param {Network} network */
const hasPlaces = ({ instance, sites, demands }) =>
  instance.distance !== "lanes" && [...sites.values(), ...demands].some((place) => !Number.isNaN(place.x));

/** @typedef {{plan_id: number, adopted_plan: number, state: string, saving: number | null}} Pending */

/** How the latest plan stands to the adopted one. @param {Pending} pending */
function adoption({ plan_id, adopted_plan, state, saving }) {
  const sites = `the sites of the adopted plan ${adopted_plan}`;
  if (state === "infeasible") return `${sites} can no longer serve the demand`;
  if (plan_id === adopted_plan) return "adopted";
  if (saving === null) return `${sites} are not priced yet`;
  return saving < 0 ? `loses ${number(-saving)} against ${sites}` : `saves ${number(saving)} over ${sites}`;
}

/** @param {Instance} instance @param {Plan | null} plan @param {Pending | undefined} pending */
const byline = (instance, plan, pending) => [
  plan && `Plan ${plan.id}, made ${relative(plan.created_at)}`,
  pending && adoption(pending),
  plan?.stale && "the data has changed since",
  instance.next_run ? `next run ${due(instance.next_run)}` : !instance.schedule && "runs on request",
].filter(Boolean).join(" · ").replace(/^./, (first) => first.toUpperCase());

/** @param {string} name @param {AbortSignal} signal */
export function instancePage(name, signal) {
  /** @type {Network | undefined} */
  let network;
  /** @type {string | undefined} */
  let selected;
  /** The name of the period that the user has chosen. @type {string | undefined} */
  let period;
  const state = h("span", { id: "state" }), subtitle = note("Loading…"), loadErrors = h("div"), runErrors = h("div");
  const headline = h("div", { class: "figures" }), stage = h("section", { class: "card flush stage" }), cards = h("div", { class: "contents" });
  const downloads = h("span", { class: "contents" }), doubts = h("div", { id: "warnings" });
  const map = new NetworkMap(select, signal), run = new RunPanel(name, signal, reporter(runErrors)), sweep = sweepCard(name);
  const sites = new SitePanel(select, () => refresh());
  const periods = h("select", { id: "period", "aria-label": "Period", title: "The period that the map shows", onchange: () => { period = periods.value; refresh(); } });
  const sql = h("a", { class: "button" }, "Query");
  const actions = h("div", { class: "actions", hidden: true }, periods, sql,
    downloads, button("Upload", () => openUpload(name, refresh), { id: "upload" }), run.start);
  const body = h("div", { class: "contents", hidden: true }, headline,
    h("div", { class: "workspace" }, stage, h("div", { class: "side" }, sites.element, run.element)),
    h("div", { class: "cards" }, cards, sweep.element));

  /** @param {string | undefined} id */
  function select(id) {
    selected = id;
    showSelection();
    if (id !== undefined) sites.element.scrollIntoView({ block: "nearest" });
  }

  function showSelection() {
    const site = selected === undefined ? undefined : network?.sites.get(selected);
    map.select(site);
    if (network) sites.show(network, site);
  }

  /** @param {Instance} instance @param {Plan | null} plan */
  async function rebuild(instance, plan) {
    const next = await loadNetwork(instance, plan, period, network);
    const [numbers, charts] = plan ? await Promise.all([figures(next, plan), reports(next, plan, select)]) : [[], []];
    network = next;
    run.start.textContent = plan ? "Re-plan" : "Plan";
    body.hidden = actions.hidden = false;
    periods.hidden = !next.period;
    fill(periods, ...next.periods.map((p) => h("option", { value: p.period, selected: p === next.period }, p.period)));
    sql.href = sqlLink(`SELECT ${next.period ? "period, " : ""}facility, name, load, utilization, fixed_cost\nFROM current_facilities\nWHERE instance = ${literal(name)}\nORDER BY load DESC`);
    fill(headline, ...numbers);
    refill(cards, ...charts);
    sweep.element.hidden = !plan;
    fill(downloads, ...(plan ? [["csv&table=assignments", "CSV", "The assignments"], ["xlsx", "Excel", "The whole plan"]] : []).map(([format, label, title]) =>
      h("a", { class: "button", href: url(`plans/${plan?.id}/export?format=${format}`), download: true, title }, label)));
    if (hasPlaces(next)) {
      if (!stage.contains(map.element)) fill(stage, map.element);
      map.show(next);
    } else if (next.sites.size || next.demands.length) fill(stage, assignments(next, select));
    else fill(stage, empty("Nothing to plan yet", note("Upload a file of sites and a file of demand.")));
    showSelection();
  }

  const refresh = keepFresh(signal, async () => {
    /** @type {Instance} */
    const instance = await call("GET", instancePath(name));
    /** @type {[Plan[], Run[], {message: string}[], Pending[]]} */
    const [plans, runs, warnings, pending] = await Promise.all([
      query("SELECT * FROM current_plans WHERE instance = :i", { i: name }), call("GET", `${instancePath(name)}/runs?limit=2`),
      query("SELECT message FROM import_warnings WHERE instance = :i ORDER BY id", { i: name }),
      query("SELECT plan_id, adopted_plan, state, saving FROM pending_savings WHERE instance = :i", { i: name })]);
    refill(doubts, warningList(warnings.map(({ message }) => message)));
    const plan = plans.at(0) ?? null;
    for (const r of runs.toSorted((a, b) => a.id - b.id)) run.update(r);
    const otherPeriod = network?.periods.some((p) => p.period === period && p !== network?.period);
    if (instance.revision !== network?.instance.revision || plan?.id !== network.plan?.id || otherPeriod) await rebuild(instance, plan);
    fill(state, !plan ? badge("No plan") : plan.stale ? badge("Stale", "warn") : badge("Up to date", "good"));
    subtitle.textContent = byline(instance, plan, pending.at(0));
    await sweep.refresh();
  }, (error) => {
    reporter(loadErrors)(error);
    if (!network) subtitle.textContent = "";
  });
  listen("run", signal, (r) => { if (r.finished_at && r.instance.startsWith(name)) refresh(); }); // a sweep's name starts with its base's

  return h("div", { class: "page" },
    h("div", { class: "heading" },
      h("div", {}, h("div", { class: "title" }, h("h1", {}, name), state), subtitle),
      actions),
    loadErrors, runErrors, doubts, body);
}

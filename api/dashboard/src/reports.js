// The figures and charts of a plan.
import { query } from "./api.js";
import { bars, lines, parts } from "./charts.js";
import { badge, card, empty, failure, h, note, swatch } from "./dom.js";
import { count, gap, instanceLink, literal, number, OBJECTIVES, percent, share, signed, sqlLink, unit } from "./format.js";
import { BLUE, colourOf, GREEN, ORANGE, PINK } from "./palette.js";
import { siteLink } from "./sites.js";
import { table } from "./table.js";
/** @import {Child} from "./dom.js" */
/** @import {Select} from "./sites.js" */
/** @import {Network, Plan} from "./types.js" */

const MOST_SITES = 100, MOST_CHANGES = 1000, MOST_PLANS = 200, MOST_CONSTRAINTS = 200;
const COSTS = /** @type {const} */ ([
  ["Fixed", "fixed_cost", BLUE], ["Transport", "transport_cost", ORANGE], ["Handling", "handling_cost", GREEN], ["Penalties", "penalty_cost", PINK]]);

/** @param {string} label @param {string} value @param {Child[]} detail */
const figure = (label, value, ...detail) => h("div", { class: "figure" }, h("span", {}, label), h("strong", {}, value), note(...detail));

/** A title for what is of one period only. @param {string} title @param {Pick<Network, "period">} network */
const ofPeriod = (title, { period }) => period ? `${title} in ${period.period}` : title;

/** The headline figures. @param {Network} network @param {Plan} plan */
export async function figures({ instance, period, sites, demands, flows }, plan) {
  /** @type {{base: string | null, total_cost: number}[]} */
  const [other] = await query(`
    SELECT s.base, p.total_cost FROM scenarios s JOIN current_plans p ON p.instance = s.base WHERE s.instance = :i
    UNION ALL SELECT NULL, total_cost FROM plans WHERE id = :parent ORDER BY 1 DESC`, { i: instance.name, parent: plan.parent_id });
  let unserved = 0, total = 0, travel = 0, measured = 0, longest = 0;
  for (const d of demands) [unserved, total] = [unserved + d.unserved, total + d.quantity];
  for (const { quantity, distance } of flows) {
    if (distance !== null) [travel, measured, longest] = [travel + quantity * distance, measured + quantity, Math.max(longest, distance)];
  }
  const suffix = unit(instance.distance), change = other && (plan.total_cost === other.total_cost ? "No change" : signed(plan.total_cost - other.total_cost));
  return [
    instance.objective === "profit" && figure("Profit", number(plan.objective_value), `Revenue ${number(plan.revenue)}`),
    ["worst_distance", "dispersion"].includes(instance.objective) && figure(OBJECTIVES[instance.objective], number(plan.objective_value) + suffix),
    figure(period ? "Total cost of all periods" : "Total cost", number(plan.total_cost), ...(!other ? ["No earlier plan"]
      : other.base ? [`${change} against `, h("a", { href: instanceLink(other.base) }, other.base)] : [`${change} since the last plan`])),
    figure("Gap", plan.status === "optimal" ? "Optimal" : gap(plan.gap), `Bound ${number(plan.bound)}`, plan.change_cost > 0 && " with changes"),
    figure(ofPeriod("Open sites", { period }), number((period ?? plan).open_count), `of ${number(sites.size)}`, period && `; ${number(plan.open_count)} in any period`),
    figure(ofPeriod("Demand served", { period }), total ? percent(Math.max(0, 1 - unserved / total)) : "–", unserved ? `${number(unserved)} unserved` : count(demands.length, "demand")),
    measured > 0 && figure(ofPeriod("Mean distance", { period }), number(travel / measured) + suffix, `Longest ${number(longest)}${suffix}`),
  ];
}

/** @param {Plan} plan */
async function costs(plan) {
  /** @type {Plan[]} */
  const [parent] = await query("SELECT * FROM plans WHERE id = :p", { p: plan.parent_id });
  const rows = COSTS.map(([label, key, colour]) => ({ label, colour, value: plan[key], change: parent ? signed(plan[key] - parent[key]) : "–" }));
  return card("Cost breakdown", parts(rows),
    table([
      { title: "Part", cell: (r) => h("span", { class: "site" }, swatch(r.colour), r.label) },
      { title: "Cost", class: "num", cell: (r) => number(r.value) },
      { title: "Share", class: "num", cell: (r) => share(r.value / (plan.total_cost || 1)) },
      { title: "Change", class: "num", cell: (r) => r.change },
    ], rows),
    plan.change_cost > 0 && note(`Moving from the last plan costs a further ${number(plan.change_cost)}.`));
}

/** @param {Network} network @param {Select} select */
function utilisation(network, select) {
  const open = [...network.sites.values()].filter((site) => site.open), limited = open.filter((site) => site.capacity);
  const rows = (limited.length ? limited : open).map((site) => {
    const value = site.load / (site.capacity || 1);
    return { label: siteLink(network, site.id, select), value, text: (limited.length ? share : number)(value), colour: colourOf(site) };
  }).sort((a, b) => b.value - a.value);
  return card(ofPeriod(limited.length ? "Utilisation" : "Load by site", network),
    rows.length ? h("div", { class: "scroll" }, bars(rows.slice(0, MOST_SITES), limited.length ? 1 : undefined)) : empty("No site is open"),
    rows.length > MOST_SITES && note(`The fullest ${MOST_SITES} of ${number(rows.length)}.`));
}

/** @param {Network} network */
async function distances({ instance, period }) {
  /** @type {{up_to: number, quantity: number}[]} */
  const bands = await query("SELECT up_to, quantity FROM distance_bands WHERE instance = :i ORDER BY up_to", { i: instance.name });
  const total = bands.reduce((sum, band) => sum + band.quantity, 0);
  return card("Demand by distance", bands.length === 0 ? empty("This plan has no distances") : bars(bands.map((band) => (
    { label: `≤ ${number(band.up_to)}${unit(instance.distance)}`, value: band.quantity, text: share(band.quantity / total), colour: BLUE }))),
  period && note("Over all periods."));
}

/** @param {Network} network */
async function history({ instance }) {
  /** @type {Pick<Plan, "objective_value" | "bound">[]} */
  const plans = await query(`SELECT objective_value, bound FROM plans WHERE instance = :i ORDER BY id DESC LIMIT ${MOST_PLANS}`, { i: instance.name });
  plans.reverse();
  return card("History", plans.length < 2 ? empty("One plan so far", note("The chart begins with the next.")) : lines([
    { name: OBJECTIVES[instance.objective], colour: BLUE, points: plans.map((p, k) => [k + 1, p.objective_value]) },
    { name: "Bound", colour: ORANGE, dashed: true, points: plans.map((p, k) => [k + 1, p.bound]) },
  ], "plan, oldest first", { wholeX: true, height: 240 }));
}

/** @param {Network} network @param {Plan} plan @param {Select} select */
async function changes(network, plan, select) {
  const title = "Since the last plan";
  if (plan.parent_id === null) return card(title, empty("This is the first plan"));
  /** @type {{change: string, facility: string | null, from_facility: string | null, demands: number}[]} */
  const rows = await query(`SELECT change, facility, from_facility, count(demand) AS demands FROM plan_changes WHERE plan_id = :p AND period = :period
    GROUP BY 1, 2, 3 ORDER BY change = 'moved', change DESC, demands DESC LIMIT ${MOST_CHANGES}`, { p: plan.id, period: network.period?.period ?? "" });
  if (!rows.length) return card(title, empty(network.period ? ofPeriod("No changes are listed", network) : "The same sites serve the same demand"));
  const link = (/** @type {string | null} */ id) => siteLink(network, id, select);
  return card(title, table([
    { title: "Change", cell: (r) => r.change === "moved" ? `${count(r.demands, "demand")} moved` : h("strong", {}, r.change === "opened" ? "Opened" : "Closed") },
    { title: "Site", class: "wrap", cell: (r) => r.change === "moved" ? h("span", {}, link(r.from_facility), " → ", link(r.facility)) : link(r.facility) },
  ], rows), note(network.period && `${ofPeriod("These are", network)}. `, h("a", { href: sqlLink(`SELECT * FROM plan_changes\nWHERE instance = ${literal(network.instance.name)} AND plan_id = ${plan.id}`) }, "Every change, in SQL")));
}

/** @param {Network} network */
const periodTable = ({ periods, period }) => period && card("Periods", table([
  { title: "Period", class: "wrap", cell: (r) => r === period ? h("strong", {}, r.period) : r.period },
  { title: "Weight", class: "num", cell: (r) => number(r.weight) },
  { title: "Open sites", class: "num", cell: (r) => number(r.open_count) },
  { title: "Weighted cost", class: "num", cell: (r) => number(r.total_cost) },
], periods));

/** The values of the side constraints, if there are any: first the violated, then the tight. @param {Network} network @param {Plan} plan */
async function constraints(network, plan) {
  /** @type {{id: string, facility_group: string | null, demand_group: string | null, value: number, at_least: number | null, at_most: number | null, violation: number, tight: number}[]} */
  const rows = await query(`SELECT *, coalesce(value <= at_least + 1e-6 * abs(at_least) OR value >= at_most - 1e-6 * abs(at_most), 0) AS tight
    FROM constraint_values WHERE plan_id = :p AND period = :period
    ORDER BY violation = 0, tight DESC, id, facility_group, demand_group LIMIT ${MOST_CONSTRAINTS}`, { p: plan.id, period: network.period?.period ?? "" });
  return rows.length > 0 && card(ofPeriod("Side constraints", network), table([
    { title: "Constraint", class: "wrap", cell: (r) => [r.id, r.facility_group, r.demand_group].filter((name) => name !== null).join(" · ") },
    { title: "Value", class: "num", cell: (r) => number(r.value) },
    { title: "Limit", class: "num", cell: (r) => r.at_most === null ? `≥ ${number(r.at_least)}` : r.at_least === null ? `≤ ${number(r.at_most)}` : `${number(r.at_least)} to ${number(r.at_most)}` },
    { title: "State", cell: (r) => r.violation > 0 ? badge("Violated", "bad") : r.tight ? badge("Tight", "warn") : badge("Slack") },
  ], rows), note(h("a", { href: sqlLink(`SELECT * FROM constraint_values\nWHERE plan_id = ${plan.id}`) }, "Every value, in SQL")));
}

/** The cards under the map. One that fails leaves the others standing. @param {Network} network @param {Plan} plan @param {Select} select */
export function reports(network, plan, select) {
  /** @param {string} title @param {Promise<Child>} made */
  const guard = (title, made) => made.catch((error) => card(title, failure(error)));
  return Promise.all([guard("Cost breakdown", costs(plan)), periodTable(network), guard("Side constraints", constraints(network, plan)),
    utilisation(network, select), guard("Demand by distance", distances(network)),
    guard("Since the last plan", changes(network, plan, select)), guard("History", history(network))]);
}

/** Who serves whom, for a network that has no map. @param {Network} network @param {Select} select */
export function assignments(network, select) {
  const rows = [
    ...network.demands.filter((d) => d.unserved).map((d) => ({ to: d, site: null, quantity: d.unserved, distance: null })),
    ...network.flows, ...network.transfers];
  return h("div", { class: "assignments" }, h("header", {}, h("h2", {}, "Assignments"), note("No map: this instance has no places to draw.")),
    rows.length === 0 ? empty("Nothing is assigned yet") : table([
      { title: "To", cell: (r) => r.to.label },
      { title: "From", cell: (r) => siteLink(network, r.site?.id ?? null, select) },
      { title: "Quantity", class: "num", cell: (r) => number(r.quantity) },
      { title: "Distance", class: "num", cell: (r) => number(r.distance) },
    ], rows));
}

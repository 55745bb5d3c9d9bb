// Loads an instance's rows and joins them to a plan.
import { listing, query } from "./api.js";
import { mercator } from "./atlas.js";
import { colourSites } from "./palette.js";
/** @import {Demand, Flow, Instance, Network, Period, Place, Plan, Site} from "./types.js" */

/** @typedef {{id: string, name: string | null, x: number | null, y: number | null}} Row */
/** @typedef {{facility: string, quantity: number, distance: number | null}} Shipment */

const PAGE = 20000;

// What a demand wants in the period :period, or in all if that is NULL. A row for no period holds where its product has no other.
const WANTED = `coalesce((
  SELECT sum(q.quantity * (:period IS NULL OR q.period = :period OR q.period = '' AND NOT EXISTS (
    SELECT 1 FROM demand_quantities o WHERE (o.instance, o.demand, o.product, o.period) = (q.instance, q.demand, q.product, :period))))
  FROM demand_quantities q WHERE q.instance = demands.instance AND q.demand = demands.id), quantity) AS quantity`;

/** Adds up the products of each pair, whose rows a listing gives in a run. @template {Shipment} S @param {S[]} shipments @param {(s: S) => string} otherEnd */
function byPair(shipments, otherEnd) {
  /** @type {S[]} */
  const pairs = [];
  for (const s of shipments) {
    const last = pairs.at(-1);
    if (last?.facility === s.facility && otherEnd(last) === otherEnd(s)) last.quantity += s.quantity;
    else pairs.push(s);
  }
  return pairs;
}

/**
 * Reads a table in pages, so that no query meets the server's time limit.
 * @template R @param {Instance} instance @param {string} table @param {string} columns
 * @param {Record<string, string | null>} params @returns {Promise<(R & Row)[]>}
 */
async function rows(instance, table, columns, params = {}) {
  const place = isGeographic(instance) ? "lon AS x, lat AS y" : "x, y";
  const sql = `SELECT id, name, ${place}, ${columns} FROM ${table} WHERE instance = :i AND id > :after ORDER BY id LIMIT ${PAGE}`;
  /** @type {(R & Row)[][]} */
  const pages = [];
  do pages.push(await query(sql, { ...params, i: instance.name, after: pages.at(-1)?.at(-1)?.id ?? "" }));
  while (pages.at(-1)?.length === PAGE);
  return pages.flat();
}

/** @param {Instance} instance */
const isGeographic = (instance) => ["km", "miles"].includes(instance.distance) || instance.distance.startsWith("road_");

/**
 * Loads the period of some name, or else the plan's first.
 * @param {Instance} instance @param {Plan | null} plan @param {string | undefined} name @param {Network | undefined} before @returns {Promise<Network>}
 */
export async function loadNetwork(instance, plan, name, before) {
  const periods = /** @type {Period[]} */ (await listing(plan?.id, "periods")).filter((p) => p.period !== "");
  const period = periods.find((p) => p.period === name) ?? periods.at(0);
  const filter = { period: period?.period ?? "" };
  /**
   * @type {[(Row & Pick<Site, "status" | "level" | "capacity" | "fixed_cost">)[], (Row & {quantity: number})[],
   *   ({facility: string} & Pick<Site, "load" | "capacity" | "fixed_cost" | "size">)[],
   *   (Shipment & {demand: string})[], {demand: string, quantity: number}[], (Shipment & {supplier: string})[]]}
   */
  const [siteRows, demandRows, open, assignments, unserved, supplies] = await Promise.all([
    rows(instance, "facilities", "status, level, capacity, fixed_cost"), rows(instance, "demands", WANTED, plan ? filter : { period: null }),
    listing(plan?.id, "facilities", filter), listing(plan?.id, "assignments", filter),
    listing(plan?.id, "unserved", filter), listing(plan?.id, "transfers", filter)]);
  const geographic = isGeographic(instance);
  const xOf = (/** @type {Row} */ r) => r.y === null ? NaN : r.x ?? NaN;
  const yOf = (/** @type {Row} */ r) => r.y === null ? NaN : geographic ? mercator(r.y) : -r.y;

  const inPlan = new Map(open.map((r) => [r.facility, r])), serving = new Set(assignments.map((a) => a.facility));
  /** @type {Site[]} */
  const list = siteRows.map((r) => ({
    ...r, label: r.name || r.id, x: xOf(r), y: yOf(r), open: inPlan.has(r.id), load: 0, size: null, colour: -1, ...inPlan.get(r.id),
    serves: inPlan.has(r.id) && (r.level === 1 || serving.has(r.id)),
  }));
  list.sort((a, b) => Number(b.open) - Number(a.open) || b.load - a.load);
  colourSites(list.filter((site) => site.serves), before?.sites);
  const sites = new Map(list.map((site) => [site.id, site]));

  /** @type {Demand[]} */
  const demands = demandRows.map((r) => ({ id: r.id, label: r.name || r.id, x: xOf(r), y: yOf(r), quantity: r.quantity, unserved: 0, main: null }));
  const demandsById = new Map(demands.map((demand) => [demand.id, demand]));
  // A stale plan may name rows that have been deleted since.
  /** @param {Site | undefined} site @param {Place | undefined} to @param {Shipment} shipment @returns {Flow[]} */
  const flow = (site, to, { quantity, distance }) => site && to ? [{ site, to, quantity, distance }] : [];
  const flows = byPair(assignments, (a) => a.demand).flatMap((a) => flow(sites.get(a.facility), demandsById.get(a.demand), a)).sort((a, b) => b.quantity - a.quantity);
  for (const f of flows) /** @type {Demand} */ (f.to).main ??= f;
  for (const u of unserved) {
    const demand = demandsById.get(u.demand);
    if (demand) demand.unserved += u.quantity;
  }
  const transfers = byPair(supplies, (t) => t.supplier).flatMap((t) => flow(sites.get(t.supplier), sites.get(t.facility), t));
  return { instance, plan, periods, period, geographic, sites, demands, flows, transfers };
}

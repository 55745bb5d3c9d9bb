// Loads an instance's rows and joins them to a plan.
import { listing, query } from "./api.js";
import { mercator } from "./atlas.js";
import { colourSites } from "./palette.js";
/** @import {Demand, Flow, Instance, Network, Place, Plan, Site} from "./types.js" */

/** @typedef {{id: string, name: string | null, x: number | null, y: number | null}} Row */
/** @typedef {{facility: string, quantity: number, distance: number | null}} Shipment */

const PAGE = 20000;

/**
 * Reads a table in pages, so that no query meets the server's time limit.
 * @template R @param {Instance} instance @param {string} table @param {string} columns @returns {Promise<(R & Row)[]>}
 */
async function rows(instance, table, columns) {
  const place = isGeographic(instance) ? "lon AS x, lat AS y" : "x, y";
  const sql = `SELECT id, name, ${place}, ${columns} FROM ${table} WHERE instance = :i AND id > :after ORDER BY id LIMIT ${PAGE}`;
  /** @type {(R & Row)[][]} */
  const pages = [];
  do pages.push(await query(sql, { i: instance.name, after: pages.at(-1)?.at(-1)?.id ?? "" }));
  while (pages.at(-1)?.length === PAGE);
  return pages.flat();
}

/** @param {Instance} instance */
const isGeographic = (instance) => instance.distance === "km" || instance.distance === "miles";

/** @param {Instance} instance @param {Plan | null} plan @param {Network | undefined} before @returns {Promise<Network>} */
export async function loadNetwork(instance, plan, before) {
  /**
   * @type {[(Row & Pick<Site, "status" | "level" | "capacity" | "fixed_cost">)[], (Row & {quantity: number})[],
   *   ({facility: string} & Pick<Site, "load" | "capacity" | "fixed_cost" | "size">)[],
   *   (Shipment & {demand: string})[], {demand: string, quantity: number}[], (Shipment & {supplier: string})[]]}
   */
  const [siteRows, demandRows, open, assignments, unserved, supplies] = await Promise.all([
    rows(instance, "facilities", "status, level, capacity, fixed_cost"), rows(instance, "demands", "quantity"),
    listing(plan?.id, "facilities"), listing(plan?.id, "assignments"), listing(plan?.id, "unserved"), listing(plan?.id, "transfers")]);
  const geographic = isGeographic(instance);
  const xOf = (/** @type {Row} */ r) => r.y === null ? NaN : r.x ?? NaN;
  const yOf = (/** @type {Row} */ r) => r.y === null ? NaN : geographic ? mercator(r.y) : -r.y;

  const inPlan = new Map(open.map((r) => [r.facility, r]));
  /** @type {Site[]} */
  const list = siteRows.map((r) => ({
    ...r, label: r.name || r.id, x: xOf(r), y: yOf(r), open: inPlan.has(r.id), load: 0, size: null, colour: -1, ...inPlan.get(r.id),
  }));
  list.sort((a, b) => Number(b.open) - Number(a.open) || b.load - a.load);
  colourSites(list.filter((site) => site.open && site.level === 1), before?.sites);
  const sites = new Map(list.map((site) => [site.id, site]));

  /** @type {Demand[]} */
  const demands = demandRows.map((r) => ({ id: r.id, label: r.name || r.id, x: xOf(r), y: yOf(r), quantity: r.quantity, unserved: 0, main: null }));
  const demandsById = new Map(demands.map((demand) => [demand.id, demand]));
  // A stale plan may name rows that have been deleted since.
  /** @param {Site | undefined} site @param {Place | undefined} to @param {Shipment} shipment @returns {Flow[]} */
  const flow = (site, to, { quantity, distance }) => site && to ? [{ site, to, quantity, distance }] : [];
  const flows = assignments.flatMap((a) => flow(sites.get(a.facility), demandsById.get(a.demand), a)).sort((a, b) => b.quantity - a.quantity);
  for (const f of flows) /** @type {Demand} */ (f.to).main ??= f;
  for (const u of unserved) {
    const demand = demandsById.get(u.demand);
    if (demand) demand.unserved = u.quantity;
  }
  const transfers = supplies.flatMap((t) => flow(sites.get(t.supplier), sites.get(t.facility), t));
  return { instance, plan, geographic, sites, demands, flows, transfers };
}

// Charts the latest sweep of an instance, and starts new ones.
import { instancePath, query, send } from "./api.js";
import { lines } from "./charts.js";
import { card, choice, field, fill, h, note, reporter } from "./dom.js";
import { count, literal, OBJECTIVES, sqlLink } from "./format.js";
import { BLUE, GREEN, ORANGE } from "./palette.js";
/** @import {Instance} from "./types.js" */

/** @typedef {{instance: string, variable: string, value: number, plan_id: number | null}} Point */
/** @typedef {"total_cost" | "fixed_cost" | "transport_cost" | "objective_value"} Measure */

const VARIABLES = { fixed_cost_scale: "Fixed cost scale", max_open: "Most open sites", max_distance: "Longest distance", budget: "Budget", cost_per_distance: "Cost per distance" };

/** @param {(Point & Record<Measure, number>)[]} all @param {Instance["objective"]} objective */
function chart(all, objective) {
  if (!all.length) return [note("Plan a copy for each value of one setting, to see the trade-off. This instance does not change.")];
  const points = all.filter((p) => p.plan_id !== null), { instance, variable } = all[0];
  /** @param {string} name @param {Measure} measure @param {string} colour */
  const series = (name, measure, colour, dashed = false) =>
    ({ name, colour, dashed, points: points.map((p) => /** @type {[number, number]} */ ([p.value, p[measure]])) });
  return [
    points.length > 0 && lines(objective === "cost"
      ? [series("Total", "total_cost", BLUE), series("Transport", "transport_cost", ORANGE, true), series("Fixed", "fixed_cost", GREEN)]
      : [series(OBJECTIVES[objective], "objective_value", BLUE)], variable, { height: 150 }),
    note(points.length < all.length && `No plan at ${count(all.length - points.length, "value")}. `,
      h("a", { href: sqlLink(`SELECT * FROM sweep_points\nWHERE instance = ${literal(instance)} ORDER BY value`) }, "Every point, in SQL"))];
}

/** @param {string} name */
export function sweepCard(name) {
  const body = h("div", { class: "stack" }), errors = h("div"), variable = choice("variable", VARIABLES);
  const range = Object.entries({ From: 0.5, To: 2, Step: 0.25 }).map(([label, value]) =>
    ({ label, input: h("input", { type: "number", step: "any", min: 0, required: label !== "Step", value }) }));
  variable.addEventListener("change", () => { for (const { input } of range) input.value = ""; });
  const submit = h("button", { id: "sweep" }, "Sweep");
  let shown = "";

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    fill(errors);
    Object.assign(submit, { disabled: true, textContent: "Sweeping…" });
    const vary = `${variable.value}=${range.map(({ input }) => input.value).filter(Boolean).join(":")}`;
    await send("POST", `${instancePath(name)}/sweeps`, { vary }).then(() => refresh()).catch(reporter(errors));
    Object.assign(submit, { disabled: false, textContent: "Sweep" });
  }

  async function refresh() {
    /** @type {(Point & Record<Measure, number> & Pick<Instance, "objective">)[]} */
    const points = await query(`
      SELECT p.*, n.objective FROM sweep_points p JOIN instances n ON n.name = p.instance
      WHERE p.instance = (SELECT instance FROM sweep_points WHERE :i IN (base, instance) ORDER BY plan_id DESC LIMIT 1)
      ORDER BY p.value`, { i: name });
    const text = JSON.stringify(points);
    if (text !== shown) fill(body, ...chart(points, points[0]?.objective));
    shown = text;
  }

  return { refresh, element: card("Sweep", body, errors,
    h("form", { class: "sweep", onsubmit }, field("Vary", variable), ...range.map(({ label, input }) => field(label, input)), submit)) };
}

// The dialog that uploads files to an instance, or makes a new one from them.
import { call, instancePath, query, send } from "./api.js";
import { button, choice, failure, field, fill, h, note, warningList } from "./dom.js";
import { number } from "./format.js";

/** @typedef {{tables: {added: number, changed: number, removed: number, unchanged: number}[], notes: string[], warnings: string[]}} Imported */

const TABLES = { facilities: "Sites", demands: "Demand", lanes: "Lanes", facility_sizes: "Site sizes", supply_lanes: "Supply lanes" };
const NETWORK_TABLES = {
  instance_periods: "Periods", instance_products: "Products", demand_quantities: "Quantities",
  facility_products: "Site products", lane_products: "Lane products", side_constraints: "Constraints",
};
const DISTANCES = { km: "Kilometres, from lat and lon", miles: "Miles, from lat and lon", euclidean: "Straight lines, from x and y", lanes: "Listed lanes only" };

/** @param {string} label @param {Imported} imported */
function receipt(label, { tables, notes, warnings }) {
  const counts = tables.map((t) => `${number(t.added)} added, ${number(t.changed)} changed, ${number(t.removed)} removed, ${number(t.unchanged)} unchanged`);
  return h("div", { class: "receipt" }, h("strong", {}, `${label}: `), counts.join("; "), ...notes.map((text) => note(text)), warningList(warnings));
}

/** @param {string} name @param {string} distance */
async function create(name, distance) {
  // PUT would reset the settings of an instance that exists.
  const taken = await query("SELECT 1 FROM instances WHERE name = :name", { name });
  if (taken.length) throw new Error(`There is already an instance named “${name}”.`);
  await send("PUT", instancePath(name), { distance });
}

/** @param {string | null} instance null for a new one @param {(name: string) => void} done called on closing, if the instance exists */
export function openUpload(instance, done) {
  const name = h("input", { name: "name", required: true, autocomplete: "off", pattern: "(?!\\.\\.?$).*\\S.*" });
  const distance = choice("distance", DISTANCES);
  const mode = choice("mode", { PUT: "Replace the table", PATCH: "Add to it, and update rows by id" });
  const files = Object.entries({ ...TABLES, ...NETWORK_TABLES }).map(([table, label]) => ({ table, label, input: h("input", { type: "file", name: table }) }));
  const fields = (/** @type {object} */ tables) => files.filter(({ table }) => table in tables).map(({ label, input }) => field(label, input));
  const results = h("div", { class: "stack", role: "status" });
  const submit = h("button", { class: "primary" }, "Upload"), close = button("Cancel", () => dialog.close(), { name: "close" });

  async function upload() {
    const chosen = files.filter(({ input }) => input.files?.length);
    if (!chosen.length) throw new Error("Choose at least one file.");
    if (instance === null) {
      await create(name.value.trim(), distance.value);
      instance = name.value.trim();
      name.disabled = distance.disabled = true;
    }
    for (const { table, label, input } of chosen) {
      results.append(receipt(label, await call(mode.value, `${instancePath(instance)}/${table}`, input.files?.[0])));
      input.value = "";
      close.textContent = "Done";
    }
  }

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    fill(results);
    submit.disabled = true;
    await upload().catch((error) => results.append(failure(error)));
    submit.disabled = false;
    close.scrollIntoView({ block: "nearest" });
  }

  const title = instance === null ? "New instance" : "Upload files";
  const dialog = h("dialog", { "aria-label": title, onclose: () => { dialog.remove(); if (instance !== null) done(instance); } },
    h("form", { class: "stack", onsubmit },
      h("h2", {}, title),
      note("CSV, Excel, JSON, Parquet or a map file, with an id and a place on each row. A file is stored whole or not at all."),
      ...(instance === null ? [field("Name", name), field("Distance", distance)] : [field("Existing rows", mode)]),
      ...fields(TABLES),
      h("details", {}, h("summary", {}, "Products, periods and side constraints"), h("div", { class: "stack" }, ...fields(NETWORK_TABLES))),
      results, h("div", { class: "actions end" }, close, submit)));
  document.body.append(dialog);
  dialog.showModal();
}

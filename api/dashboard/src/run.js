// Starts and cancels runs, and charts cost and bound as they converge.
import { call, instancePath, send } from "./api.js";
import { lines } from "./charts.js";
import { badge, button, fill, h, note } from "./dom.js";
import { listen } from "./events.js";
import { number } from "./format.js";
import { BLUE, ORANGE } from "./palette.js";
/** @import {Run} from "./types.js" */

const MOST_POINTS = 400;

/** How far on a run is. @param {Run} run */
const stage = (run) => run.state === "queued" ? 0 : run.state === "running" ? 1 : 2;

export class RunPanel {
  /** @type {Run | undefined} */
  #run;
  /** @type {{seconds: number, value: number, bound: number}[]} */
  #trace = [];
  /** When the run was first seen running, by this browser's clock. */
  #began = 0;
  #state = h("span", { role: "status" });
  #body = h("div", {}, note("No runs yet."));

  /** @param {string} name @param {AbortSignal} signal @param {(error?: unknown) => void} report */
  constructor(name, signal, report) {
    const start = async () => {
      report();
      this.update(await call("POST", `${instancePath(name)}/runs`));
    };
    this.start = button("Re-plan", () => start().catch(report), { class: "primary", id: "replan" });
    this.cancel = button("Cancel", () => send("DELETE", `runs/${this.#run?.id}`).catch(report), { class: "link back", hidden: true });
    this.element = h("section", { class: "card run", "aria-label": "Latest run" },
      h("header", {}, h("h2", {}, "Latest run"), this.#state, this.cancel), this.#body);
    listen("run", signal, (run) => { if (run.instance === name) this.update(run); });
    listen("progress", signal, (progress) => {
      if (progress.run_id !== this.#run?.id || stage(this.#run) !== 1) return;
      if (this.#trace.length >= MOST_POINTS) this.#trace = this.#trace.filter((_, k) => k % 2 === 0);
      this.#trace.push({ seconds: (performance.now() - this.#began) / 1000, value: progress.objective_value, bound: progress.bound });
      this.#draw();
    });
  }

  /** Takes news of a run. Events and responses race, so old news is dropped. @param {Run} run */
  update(run) {
    const last = this.#run;
    if (last && (run.id < last.id || (run.id === last.id && stage(run) <= stage(last)))) return;
    if (last && run.id > last.id && stage(last) === 1 && stage(run) === 0) return; // it waits behind the one on show
    if (run.id !== last?.id) this.#trace = [];
    if (run.state === "running") this.#began = performance.now();
    if (run.plan && this.#trace.length) {
      this.#trace.push({ seconds: (performance.now() - this.#began) / 1000, value: run.plan.objective_value, bound: run.plan.bound });
    }
    this.#run = run;
    this.#draw();
  }

  #draw() {
    const run = this.#run, trace = this.#trace, latest = trace.at(-1);
    if (!run) return;
    const active = stage(run) < 2, failed = run.state === "failed" || run.state === "infeasible";
    this.cancel.hidden = !active;
    if (this.#state.textContent !== run.state) fill(this.#state, badge(run.state, active ? "busy" : failed ? "bad" : run.state === "succeeded" ? "good" : "plain"));
    const took = run.started_at && run.finished_at && `Took ${number((Date.parse(run.finished_at) - Date.parse(run.started_at)) / 1000)} s.`;
    fill(this.#body,
      latest && lines([
        { name: `Best ${number(latest.value)}`, colour: BLUE, points: trace.map((p) => [p.seconds, p.value]) },
        { name: `Bound ${number(latest.bound)}`, colour: ORANGE, dashed: true, points: trace.map((p) => [p.seconds, p.bound]) },
      ], "seconds", { height: 110 }),
      failed ? h("div", { class: "error" }, run.message ?? run.state)
        : note(active ? !latest && "Waiting for a first plan and bound…" : [took, run.stop_reason && `Stop reason: ${run.stop_reason.replaceAll("_", " ")}.`, run.message].filter(Boolean).join(" ")));
  }
}

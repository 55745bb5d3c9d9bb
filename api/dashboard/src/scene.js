// Draws a network, and finds what is under the pointer.
import { Dots } from "./dots.js";
import { colourOf, GREY, INK } from "./palette.js";
/** @import {Demand, Flow, Network, Site} from "./types.js" */
/** @import {View} from "./view.js" */
/** @typedef {{flows: boolean, closed: boolean, labels: boolean}} Layers */

// Past this many in view, demands become pixels and only the largest flows are drawn.
const MOST_CIRCLES = 2500, FLOWS_AMONG_PIXELS = 600, MOST_LABELS = 40;

export class Scene {
  /** Whether the last frame left some flows out. */
  thinned = false;

  /** @param {Network} network */
  constructor(network) {
    const sites = [...network.sites.values()];
    this.network = network;
    this.dots = new Dots(network.demands);
    this.open = sites.filter((site) => site.open);
    this.stacked = this.open.toSorted((a, b) => b.level - a.level);
    this.closed = sites.filter((site) => !site.open);
    this.mostLoad = this.open[0]?.load || 1;
    this.mostQuantity = network.demands.reduce((most, d) => Math.max(most, d.quantity), 0) || 1;
  }

  /** @param {Site} site @param {View} view */
  radius(site, view) {
    if (!site.open) return 3.5;
    const largest = Math.max(5, Math.min(17, Math.min(view.width, view.height) / 7 / Math.sqrt(this.open.length) * Math.sqrt(view.scale / view.fitted)));
    // A supplier is padded, so that it shows behind a site in the same place.
    return Math.max(3.5, largest * Math.sqrt(site.load / this.mostLoad)) + (site.level > 1 ? 3 : 0);
  }

  /** @param {View} view @param {Layers} layers @param {number} px @param {number} py @returns {Site | Demand | undefined} */
  pick(view, layers, px, py) {
    const under = (/** @type {Site} */ s) => Math.hypot(view.px(s) - px, view.py(s) - py) <= this.radius(s, view) + 2;
    return this.stacked.findLast(under) ?? this.#closedShown(layers).find(under) ?? this.dots.nearest(view, px, py, 8);
  }

  /** A site that was required or excluded always shows. @param {Layers} layers */
  #closedShown(layers) {
    return layers.closed || !this.network.plan ? this.closed : this.closed.filter((site) => site.status !== "candidate");
  }

  /** @param {CanvasRenderingContext2D} g @param {View} view @param {Layers} layers @param {Site | undefined} selected */
  draw(g, view, layers, selected) {
    const focus = selected?.serves ? selected : undefined;
    this.thinned = false;
    const demands = this.dots.visible(view, MOST_CIRCLES);
    if (layers.flows) this.#drawFlows(g, view, focus, demands ? 2 * MOST_CIRCLES : FLOWS_AMONG_PIXELS);
    if (demands) this.#drawDemands(g, view, demands, focus);
    else this.dots.draw(g, view, focus);
    for (const site of [...this.#closedShown(layers), ...this.stacked]) {
      if (view.shows(site, 20)) this.#drawSite(g, view, site);
    }
    if (selected) {
      if (!selected.open) this.#drawSite(g, view, selected);
      g.beginPath();
      g.arc(view.px(selected), view.py(selected), this.radius(selected, view) * (selected.level > 1 ? Math.SQRT2 : 1) + 4, 0, 2 * Math.PI);
      g.strokeStyle = INK;
      g.lineWidth = 2;
      g.stroke();
    }
    this.#drawLabels(g, view, [...(selected ? [selected] : []), ...(layers.labels ? this.open.filter((s) => s !== selected) : [])]);
  }

  /** @param {CanvasRenderingContext2D} g @param {View} view @param {Site | undefined} focus @param {number} most */
  #drawFlows(g, view, focus, most) {
    /** @param {Flow} flow @param {string} colour */
    const line = (flow, colour) => {
      g.beginPath();
      g.moveTo(view.px(flow.site), view.py(flow.site));
      g.lineTo(view.px(flow.to), view.py(flow.to));
      g.strokeStyle = colour;
      g.stroke();
    };
    let drawn = 0;
    g.lineWidth = 1 / devicePixelRatio;
    g.globalAlpha = Math.min(1, (focus ? 0.7 : 0.45) * devicePixelRatio);
    for (const flow of this.network.flows) {
      if ((focus && flow.site !== focus) || !view.shows(flow.to, 100)) continue;
      if ((this.thinned = ++drawn > most)) break;
      line(flow, colourOf(flow.site));
    }
    g.lineWidth = 1.5;
    g.globalAlpha = 0.6;
    g.setLineDash([6, 4]);
    for (const flow of this.network.transfers) line(flow, INK);
    g.setLineDash([]);
    g.globalAlpha = 1;
  }

  /** @param {CanvasRenderingContext2D} g @param {View} view @param {Demand[]} demands @param {Site | undefined} focus */
  #drawDemands(g, view, demands, focus) {
    const spread = demands.length > 800 ? 1.5 : 4;
    for (const d of demands) {
      if (d.unserved && !d.main) continue;
      g.globalAlpha = focus && d.main?.site !== focus ? 0.25 : 0.85;
      g.fillStyle = colourOf(d.main?.site);
      g.beginPath();
      g.arc(view.px(d), view.py(d), 1.8 + spread * Math.sqrt(d.quantity / this.mostQuantity), 0, 2 * Math.PI);
      g.fill();
    }
    g.globalAlpha = 1;
    for (const d of demands) if (d.unserved) cross(g, view.px(d), view.py(d), 3.5);
  }

  /** @param {CanvasRenderingContext2D} g @param {View} view @param {Site} site */
  #drawSite(g, view, site) {
    const x = view.px(site), y = view.py(site), r = this.radius(site, view);
    g.beginPath();
    if (site.level > 1) g.rect(x - r, y - r, 2 * r, 2 * r);
    else g.arc(x, y, r, 0, 2 * Math.PI);
    if (site.open) { // a halo sets it off from its own demand
      g.strokeStyle = "#fff";
      g.lineWidth = 4.5;
      g.stroke();
    }
    g.fillStyle = !site.open ? "#fff" : site.serves ? colourOf(site) : "#cfd6dd";
    g.fill();
    if (site.status === "excluded") {
      g.moveTo(x - r - 2, y + r + 2);
      g.lineTo(x + r + 2, y - r - 2);
    }
    g.strokeStyle = site.open || site.status !== "candidate" ? INK : GREY;
    g.lineWidth = site.status === "required" ? 3 : 1.2;
    g.stroke();
  }

  /** Labels sites in order, but for those that would overlap. @param {CanvasRenderingContext2D} g @param {View} view @param {Site[]} sites */
  #drawLabels(g, view, sites) {
    /** @type {{x: number, y: number, width: number}[]} */
    const taken = [];
    Object.assign(g, { font: "600 11px system-ui, sans-serif", lineJoin: "round", lineWidth: 3, strokeStyle: "#ffffffe0", fillStyle: INK });
    for (const site of sites.filter((s) => view.shows(s)).slice(0, MOST_LABELS)) {
      const text = site.label.length > 24 ? `${site.label.slice(0, 23)}…` : site.label, { width } = g.measureText(text);
      const x = Math.max(2, Math.min(view.width - width - 2, view.px(site) - width / 2)), y = view.py(site) - this.radius(site, view) - 7;
      if (taken.some((t) => Math.abs(t.y - y) < 13 && x < t.x + t.width + 4 && t.x < x + width + 4)) continue;
      taken.push({ x, y, width });
      g.strokeText(text, x, y);
      g.fillText(text, x, y);
    }
  }
}

/** @param {CanvasRenderingContext2D} g @param {number} x @param {number} y @param {number} r */
function cross(g, x, y, r) {
  g.beginPath();
  g.moveTo(x - r, y - r);
  g.lineTo(x + r, y + r);
  g.moveTo(x - r, y + r);
  g.lineTo(x + r, y - r);
  g.strokeStyle = INK;
  g.lineWidth = 1.6;
  g.stroke();
}

// The map: a canvas with its controls, legend and tooltip.
import { loadAtlas } from "./atlas.js";
import { drawGrid, drawLand, drawPlainLand } from "./backdrop.js";
import { button, fill, h } from "./dom.js";
import { count, number, share, unit } from "./format.js";
import { addGestures } from "./gestures.js";
import { RoadLayer } from "./roads.js";
import { Scene } from "./scene.js";
import { View } from "./view.js";
/** @import {Atlas} from "./atlas.js" */
/** @import {Layers} from "./scene.js" */
/** @import {Demand, Network, Site} from "./types.js" */

/** @param {Site | Demand} place @param {Network} network */
function describe(place, network) {
  if ("open" in place) {
    return [place.open ? `Open · load ${number(place.load)}` : "Closed",
      place.open && place.capacity ? `${share(place.load / place.capacity)} of capacity` : "", place.status === "candidate" ? "" : `Marked ${place.status}`];
  }
  const { main } = place;
  return [`Demand ${number(place.quantity)}`,
    main ? `${main.quantity < place.quantity ? `${number(main.quantity)} from` : "From"} ${main.site.label}` : "",
    main && main.distance !== null ? `${number(main.distance)}${unit(network.instance.distance)} away` : "",
    place.unserved ? `${number(place.unserved)} unserved` : ""];
}

export class NetworkMap {
  #view = new View();
  /** @type {Layers} */
  #layers = { flows: true, closed: false, labels: true };
  /** @type {Scene | undefined} */
  #scene;
  /** @type {Atlas | undefined} */
  #atlas;
  /** @type {Site | undefined} */
  #selected;
  /** Until the user moves it, the view follows the data and the window. */
  #moved = false;
  #frame = 0;
  #roads = new RoadLayer(() => this.#redraw());
  #landCredit = "";
  #canvas = h("canvas", { tabindex: 0, role: "application" });
  #tooltip = h("div", { class: "tooltip", hidden: true });
  #legend = h("div", { class: "legend" });
  #thinned = h("span", { class: "credit thinned", hidden: true }, "Largest flows only");
  #credit = h("span", { class: "credit" });

  /** @param {(id: string | undefined) => void} select @param {AbortSignal} signal */
  constructor(select, signal) {
    const view = this.#view;
    const fit = () => { this.#moved = false; this.#fit(); };
    const moved = () => { this.#moved = true; this.#tooltip.hidden = true; this.#redraw(); };
    addGestures(this.#canvas, view, {
      moved, fit,
      hover: (x, y) => this.#hover(x, y),
      leave: () => { this.#tooltip.hidden = true; },
      tap: (x, y) => {
        const place = this.#scene?.pick(view, this.#layers, x, y);
        select(place && ("open" in place ? place.id : place.main?.site.id));
        this.#roads.showPath(this.#scene?.network.plan?.id, place && !("open" in place) ? place.id : undefined);
      },
    });
    this.#canvas.addEventListener("keydown", ({ key }) => {
      const open = this.#scene?.open ?? [], at = open.findIndex((site) => site === this.#selected);
      if (key === "Escape") select(undefined);
      if (key === "n") select(open[(at + 1) % open.length]?.id);
      if (key === "p") select(open.at(Math.max(at, 0) - 1)?.id);
    });
    /** @param {keyof Layers} layer @param {string} label */
    const toggle = (layer, label) => h("label", {}, h("input", {
      type: "checkbox", checked: this.#layers[layer], onchange: () => { this.#layers[layer] = !this.#layers[layer]; this.#redraw(); },
    }), label);
    this.element = h("div", { class: "map" },
      h("div", { class: "viewport" }, this.#canvas,
        h("div", { class: "zoom" },
          button("+", () => { view.zoom(1.5); moved(); }, { "aria-label": "Zoom in", title: "Zoom in (+)" }),
          button("−", () => { view.zoom(1 / 1.5); moved(); }, { "aria-label": "Zoom out", title: "Zoom out (−)" }),
          button("Fit", fit, { class: "fit", title: "Show everything (0)" })),
        this.#thinned, this.#credit, this.#tooltip),
      h("footer", {}, this.#legend,
        h("div", { class: "layers" }, toggle("flows", "Flows"), toggle("labels", "Names"), toggle("closed", "Closed sites"))));

    const observer = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      Object.assign(view, { width, height });
      this.#fit();
    });
    observer.observe(this.#canvas);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  /** @param {Network} network */
  show(network) {
    if (this.#scene?.network.geographic !== network.geographic) this.#moved = false;
    this.#scene = new Scene(network);
    this.#roads.show(network);
    this.#canvas.ariaLabel = `Map of ${count(this.#scene.open.length, "open site")} and ${count(network.demands.length, "demand")}. ` +
      "Arrows pan, plus and minus zoom, 0 fits, n and p step through the open sites.";
    /** @param {string} shape @param {string} text */
    const key = (shape, text) => h("span", {}, h("i", { class: `key ${shape}` }), text);
    const unplaced = network.demands.filter((d) => Number.isNaN(d.x)).length;
    fill(this.#legend, key("open", "Open site, by load"), key("demand", "Demand"), key("closed", "Closed"),
      this.#scene.open.some((site) => site.level > 1) && key("supplier", "Supplier"), network.demands.some((d) => d.unserved) && key("unserved", "Unserved"),
      unplaced > 0 && h("span", {}, `${count(unplaced, "demand")} with no place`));
    this.#landCredit = network.geographic ? "Natural Earth · US Census Bureau" : "";
    if (network.geographic && !this.#atlas) {
      loadAtlas().then((atlas) => { this.#atlas = atlas; this.#redraw(); }, () => { this.#landCredit = "The base map did not load"; this.#redraw(); });
    }
    this.#fit();
  }

  /** @param {Site | undefined} site */
  select(site) {
    if (site && site.id !== this.#selected?.id && !Number.isNaN(site.x) && !this.#view.shows(site)) {
      Object.assign(this.#view, { x: site.x, y: site.y });
    }
    this.#selected = site;
    this.#redraw();
  }

  #fit() {
    const network = this.#scene?.network;
    if (network && !this.#moved) this.#view.fit([...network.sites.values(), ...network.demands]);
    this.#redraw();
  }

  #redraw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => { this.#frame = 0; this.#draw(); });
  }

  #draw() {
    const canvas = this.#canvas, view = this.#view, scene = this.#scene, g = canvas.getContext("2d");
    const width = Math.round(view.width * devicePixelRatio), height = Math.round(view.height * devicePixelRatio);
    if (!g || !scene || !width || !height) return;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    g.setTransform(width / view.width, 0, 0, height / view.height, 0, 0);
    const bare = this.#roads.hidesLand(view);
    if (!scene.network.geographic) drawGrid(g, view);
    else if (bare) drawPlainLand(g, view);
    else drawLand(g, view, this.#atlas ?? { land: [], borders: [], states: [] });
    this.#roads.draw(g, view);
    const credit = [this.#roads.credit, !bare && this.#landCredit].filter(Boolean).join(" · ");
    if (this.#credit.textContent !== credit) this.#credit.textContent = credit;
    scene.draw(g, view, this.#layers, this.#selected);
    this.#thinned.hidden = !scene.thinned;
  }

  /** @param {number} x @param {number} y */
  #hover(x, y) {
    const scene = this.#scene, tooltip = this.#tooltip, place = scene?.pick(this.#view, this.#layers, x, y);
    tooltip.hidden = !place;
    this.#canvas.classList.toggle("pointing", Boolean(place));
    if (!scene || !place) return;
    fill(tooltip, h("strong", {}, place.label), ...describe(place, scene.network).map((line) => line && h("div", {}, line)));
    const beside = (/** @type {number} */ at, /** @type {number} */ size, /** @type {number} */ room) =>
      `${at + 14 + size < room ? at + 14 : Math.max(0, at - 14 - size)}px`;
    tooltip.style.translate = `${beside(x, tooltip.offsetWidth, this.#view.width)} ${beside(y, tooltip.offsetHeight, this.#view.height)}`;
  }
}

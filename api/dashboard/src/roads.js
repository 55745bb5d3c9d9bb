// The roads under a plan, and the route of one assignment.
import { call } from "./api.js";
import { mercator } from "./atlas.js";
import { INK } from "./palette.js";
import { View } from "./view.js";
/** @import {Network} from "./types.js" */

/** @typedef {[number, number][]} Line longitudes and latitudes */
/** @typedef {{properties: {class: string, oneway: boolean}, geometry: {coordinates: Line[]}}} Roads */

/** The colour and the width of each class. @type {Record<string, [string, number]>} */
const STYLES = {
  motorway: ["#b9ad94", 2.2], primary: ["#c2b8a3", 1.8], ferry: ["#b5cbdb", 1], secondary: ["#c2b8a3", 1.4],
  tertiary: ["#cbc5b8", 1.2], street: ["#d3d0c8", 1], service: ["#dedcd6", 1], path: ["#dedcd6", 1],
};
// The picture is this many times as wide and as high as the view, and is made anew once the view has rested.
const MARGIN = 1.5, REST_MS = 150;
// From these zooms on, the base map's coasts are too coarse to show, and one-way streets get arrows.
const TOWN_ZOOM = 10, ARROW_ZOOM = 14;

/** @param {View} view */
const zoomOf = (view) => Math.max(0, Math.min(24, Math.log2(view.scale * 360 / 256)));

/** The reverse of mercator. @param {number} y */
const latitude = (y) => Math.atan(Math.sinh(-y * Math.PI / 180)) * 180 / Math.PI;

/** @param {View} view @param {Line} line */
const onScreen = (view, line) => line.map(([x, lat]) => [view.px({ x }), view.py({ y: mercator(lat) })]);

/** @param {CanvasRenderingContext2D} g @param {number[][]} points */
function trace(g, points) {
  g.moveTo(points[0][0], points[0][1]);
  for (const [x, y] of points.slice(1)) g.lineTo(x, y);
}

/** Adds an arrowhead in the middle of a line that has room for one. @param {CanvasRenderingContext2D} g @param {number[][]} points */
function traceArrow(g, points) {
  const [first, last] = [points[0], points[points.length - 1]], middle = points.length >> 1;
  if (Math.hypot(last[0] - first[0], last[1] - first[1]) < 24) return;
  const [[ax, ay], [bx, by]] = points.slice(middle - 1), angle = Math.atan2(by - ay, bx - ax);
  const x = (ax + bx) / 2, y = (ay + by) / 2;
  const barb = (/** @type {number} */ turn) => [x - 6 * Math.cos(angle + turn), y - 6 * Math.sin(angle + turn)];
  trace(g, [barb(0.6), [x, y], barb(-0.6)]);
}

/** @param {Roads[]} features the most important first @param {View} frame */
function paint(features, frame) {
  const canvas = document.createElement("canvas"), zoom = zoomOf(frame);
  Object.assign(canvas, { width: Math.ceil(frame.width * devicePixelRatio), height: Math.ceil(frame.height * devicePixelRatio) });
  const g = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  g.scale(devicePixelRatio, devicePixelRatio);
  for (const { properties, geometry } of features.toReversed()) {
    const [colour, width] = STYLES[properties.class];
    Object.assign(g, { strokeStyle: colour, lineWidth: width * Math.max(0.7, Math.min(3, (zoom - 10) / 2.5)), lineJoin: "round" });
    for (const line of geometry.coordinates) { // one stroke of them all would be much slower
      const points = onScreen(frame, line);
      g.beginPath();
      trace(g, points);
      if (properties.oneway && zoom >= ARROW_ZOOM) traceArrow(g, points);
      g.stroke();
    }
  }
  return canvas;
}

/** Keeps a picture of the roads, so that a frame of the map costs one copy however many there are. */
export class RoadLayer {
  /** The route that gives the roads, or "" if the instance is not on any. */
  #source = "";
  /** @type {number | undefined} */
  #revision;
  /** The part of the plane that was last asked for. @type {View | undefined} */
  #wanted;
  /** @type {{canvas: HTMLCanvasElement, frame: View} | undefined} */
  #picture;
  /** @type {Line[]} */
  #paths = [];
  #pathRequests = 0;
  #timer = 0;
  #changed;
  /** What must be shown with the roads. */
  credit = "";

  /** @param {() => void} changed called when there is more to draw */
  constructor(changed) { this.#changed = changed; }

  /** @param {Network} network */
  show({ instance }) {
    const { distance, road_network: name, travel_mode: mode, revision } = instance;
    const source = distance.startsWith("road_") && name !== null ? `roads/${encodeURIComponent(name)}/lines?mode=${mode}` : "";
    if (source !== this.#source) [this.#picture, this.credit] = [undefined, ""];
    if (source !== this.#source || revision !== this.#revision) this.#wanted = undefined; // the network may have been replaced
    [this.#source, this.#revision] = [source, revision];
    this.showPath(undefined, undefined);
  }

  /** @param {number | undefined} plan @param {string | undefined} demand */
  async showPath(plan, demand) {
    const request = ++this.#pathRequests;
    this.#paths = [];
    if (!this.#source || plan === undefined || demand === undefined) return;
    /** @type {{features: {geometry: {coordinates: Line} | null}[]}} */
    const { features } = await call("GET", `plans/${plan}/path?demand=${encodeURIComponent(demand)}`)
      .catch(() => ({ features: [] })); // it may be unserved
    if (request !== this.#pathRequests) return;
    this.#paths = features.flatMap(({ geometry }) => geometry ? [geometry.coordinates] : []);
    this.#changed();
  }

  /** Whether the roads take the place of the base map. @param {View} view */
  hidesLand(view) { return this.#source !== "" && zoomOf(view) >= TOWN_ZOOM; }

  /** @param {CanvasRenderingContext2D} g @param {View} view */
  draw(g, view) {
    clearTimeout(this.#timer);
    if (!this.#source) return;
    if (!this.#covers(view)) this.#timer = setTimeout(() => this.#load(view), this.#picture ? REST_MS : 0);
    if (this.#picture) {
      const { canvas, frame } = this.#picture, size = view.scale / frame.scale / devicePixelRatio;
      const left = view.px({ x: frame.x - frame.width / 2 / frame.scale }), top = view.py({ y: frame.y - frame.height / 2 / frame.scale });
      g.drawImage(canvas, Math.round(left), Math.round(top), canvas.width * size, canvas.height * size);
    }
    g.beginPath();
    for (const line of this.#paths) trace(g, onScreen(view, line));
    Object.assign(g, { strokeStyle: INK, lineWidth: 3, lineJoin: "round" });
    g.stroke();
  }

  /** @param {View} view */
  #covers(view) {
    const frame = this.#wanted;
    return frame?.scale === view.scale && 2 * Math.abs(frame.x - view.x) * view.scale <= frame.width - view.width &&
      2 * Math.abs(frame.y - view.y) * view.scale <= frame.height - view.height;
  }

  /** @param {View} view */
  async #load(view) {
    const frame = this.#wanted = Object.assign(new View(), view, { width: MARGIN * view.width, height: MARGIN * view.height });
    const across = frame.width / 2 / frame.scale, down = frame.height / 2 / frame.scale;
    const box = [frame.x - across, latitude(frame.y + down), frame.x + across, latitude(frame.y - down)];
    /** @type {{credit: string | null, features: Roads[]}} */
    const { credit, features } = await call("GET", `${this.#source}&zoom=${zoomOf(frame).toFixed(2)}&bbox=${box.join(",")}`)
      .catch(() => ({ credit: "The roads did not load", features: [] }));
    if (frame !== this.#wanted) return;
    [this.#picture, this.credit] = [{ canvas: paint(features, frame), frame }, credit ?? ""];
    this.#changed();
  }
}

// Draws many demands by writing pixels, which is far faster than a path for each.
import { GREY, INK, PALETTE } from "./palette.js";
/** @import {Demand, Site} from "./types.js" */
/** @import {View} from "./view.js" */

/** A colour as one pixel of ImageData. @param {string} colour @param {number} alpha */
const pixel = (colour, alpha) =>
  new Uint32Array(Uint8Array.of(...[1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16)), alpha).buffer)[0];

const COLOURS = [...PALETTE, GREY, INK];
const STRONG = COLOURS.map((colour) => pixel(colour, colour === INK ? 255 : 165)), FAINT = COLOURS.map((colour) => pixel(colour, 45));
const UNPLANNED = PALETTE.length, UNSERVED = PALETTE.length + 1;

export class Dots {
  #canvas = document.createElement("canvas");
  #image = new ImageData(1, 1);

  /** @param {Demand[]} demands */
  constructor(demands) {
    this.demands = demands;
    this.xs = Float64Array.from(demands, (d) => d.x);
    this.ys = Float64Array.from(demands, (d) => d.y);
    this.sites = demands.map((d) => d.main?.site);
    this.colours = Uint8Array.from(demands, (d) => d.unserved ? UNSERVED : d.main && d.main.site.colour >= 0 ? d.main.site.colour : UNPLANNED);
  }

  /** The demands in view, or null if there are more than most. @param {View} view @param {number} most */
  visible(view, most) {
    const { xs, ys } = this, found = [];
    const reachX = (view.width / 2 + 8) / view.scale, reachY = (view.height / 2 + 8) / view.scale;
    for (let k = 0; k < xs.length; k++) {
      if (Math.abs(xs[k] - view.x) < reachX && Math.abs(ys[k] - view.y) < reachY && found.push(this.demands[k]) > most) return null;
    }
    return found;
  }

  /** @param {View} view @param {number} px @param {number} py @param {number} reach in pixels */
  nearest(view, px, py, reach) {
    const { xs, ys } = this, x = view.x + (px - view.width / 2) / view.scale, y = view.y + (py - view.height / 2) / view.scale;
    let best = -1, least = (reach / view.scale) ** 2;
    for (let k = 0; k < xs.length; k++) {
      const squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2;
      if (squared < least) [best, least] = [k, squared];
    }
    return best < 0 ? undefined : this.demands[best];
  }

  /** @param {CanvasRenderingContext2D} g @param {View} view @param {Site | undefined} focus whose demand stands out */
  draw(g, view, focus) {
    const { width, height } = g.canvas, { xs, ys, colours, sites } = this;
    if (this.#image.width !== width || this.#image.height !== height) {
      this.#image = new ImageData(width, height);
      Object.assign(this.#canvas, { width, height });
    }
    const pixels = new Uint32Array(this.#image.data.buffer).fill(0);
    const ratio = width / view.width, scale = view.scale * ratio;
    const size = Math.max(1, Math.round(ratio * (view.scale > 2.5 * view.fitted || xs.length < 30000 ? 3 : 2)));
    const left = (width - size) / 2 - view.x * scale, top = (height - size) / 2 - view.y * scale;
    for (let k = 0; k < xs.length; k++) {
      const x = xs[k] * scale + left, y = ys[k] * scale + top;
      if (!(x >= 0 && y >= 0 && x < width - size && y < height - size)) continue;
      const colour = (focus && sites[k] !== focus ? FAINT : STRONG)[colours[k]];
      for (let row = 0, at = (y | 0) * width + (x | 0); row < size; row++, at += width) {
        for (let column = 0; column < size; column++) pixels[at + column] = colour;
      }
    }
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
    g.drawImage(this.#canvas, 0, 0, view.width, view.height);
  }
}

// What lies under a network: land and borders, or a grid.
import { compact } from "./format.js";
/** @import {Atlas, Shape} from "./atlas.js" */
/** @import {View} from "./view.js" */

const LAND = "#fbfbf8";

/** @param {CanvasRenderingContext2D} g @param {View} view */
export function drawPlainLand(g, view) {
  g.fillStyle = LAND;
  g.fillRect(0, 0, view.width, view.height);
}

/** @param {CanvasRenderingContext2D} g @param {View} view @param {Atlas} atlas */
export function drawLand(g, view, atlas) {
  g.fillStyle = "#e3edf4";
  g.fillRect(0, 0, view.width, view.height);
  const halfWidth = view.width / 2 / view.scale, halfHeight = view.height / 2 / view.scale;
  // A shape that crosses the antimeridian shows on both sides of it.
  for (const turn of [0, -360, 360]) {
    const x = view.x - turn;
    /** @param {Shape[]} shapes */
    const visible = (shapes) => {
      const path = new Path2D();
      for (const s of shapes) {
        if (s.right > x - halfWidth && s.left < x + halfWidth && s.bottom > view.y - halfHeight && s.top < view.y + halfHeight) path.addPath(s.path);
      }
      return path;
    };
    g.save();
    g.transform(view.scale, 0, 0, view.scale, view.px({ x: turn }), view.py({ y: 0 }));
    g.fillStyle = LAND;
    g.fill(visible(atlas.land), "evenodd");
    g.lineWidth = 0.99 / view.scale / devicePixelRatio; // a hairline is much faster than a stroke
    g.strokeStyle = "#d5d9dc";
    g.stroke(visible(atlas.states));
    g.strokeStyle = "#a9b2ba";
    g.stroke(visible(atlas.borders));
    g.restore();
  }
}

/** @param {CanvasRenderingContext2D} g @param {View} view */
export function drawGrid(g, view) {
  g.fillStyle = "#fcfcfb";
  g.fillRect(0, 0, view.width, view.height);
  const rough = 80 / view.scale, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((m) => m * power >= rough) ?? 10);
  const firstX = Math.ceil((view.x - view.width / 2 / view.scale) / step), firstY = Math.ceil((view.y - view.height / 2 / view.scale) / step);
  g.font = "10px system-ui, sans-serif";
  for (let k = 0; k < Math.max(view.width, view.height) / 80; k++) {
    const x = (firstX + k) * step, y = (firstY + k) * step, px = Math.round(view.px({ x })), py = Math.round(view.py({ y }));
    g.fillStyle = "#e9ecef";
    g.fillRect(px, 0, 1, view.height);
    g.fillRect(0, py, view.width, 1);
    g.fillStyle = "#66727e";
    g.fillText(compact(x), px + 4, 12);
    g.fillText(compact(-y), 4, py - 4);
  }
}

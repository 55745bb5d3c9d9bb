// Which part of the plane the map shows.
/** @import {Place} from "./types.js" */

export class View {
  width = 0;
  height = 0;
  /** The point at the centre. */
  x = 0;
  y = 0;
  /** CSS pixels for each unit of the plane, now and when everything fits. */
  scale = 1;
  fitted = 1;

  /** @param {{x: number}} place */
  px(place) { return (place.x - this.x) * this.scale + this.width / 2; }

  /** @param {{y: number}} place */
  py(place) { return (place.y - this.y) * this.scale + this.height / 2; }

  /** @param {Place} place @param {number} margin in pixels */
  shows(place, margin = 0) {
    return Math.abs(place.x - this.x) * this.scale < this.width / 2 + margin && Math.abs(place.y - this.y) * this.scale < this.height / 2 + margin;
  }

  /** @param {Place[]} places */
  fit(places) {
    let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
    for (const { x, y } of places) {
      if (Number.isNaN(x)) continue;
      left = Math.min(left, x);
      right = Math.max(right, x);
      top = Math.min(top, y);
      bottom = Math.max(bottom, y);
    }
    if (left > right) return;
    this.x = (left + right) / 2;
    this.y = (top + bottom) / 2;
    const scale = Math.min(this.width * 0.88 / (right - left), this.height * 0.82 / (bottom - top));
    this.scale = this.fitted = scale > 0 && scale < Infinity ? scale : 50;
  }

  /** @param {number} dx @param {number} dy in pixels */
  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y -= dy / this.scale;
  }

  /** Zooms about a pixel. @param {number} factor */
  zoom(factor, px = this.width / 2, py = this.height / 2) {
    const dx = px - this.width / 2, dy = py - this.height / 2;
    this.pan(-dx, -dy);
    this.scale = Math.max(this.fitted / 8, Math.min(this.fitted * 4000, this.scale * factor));
    this.pan(dx, dy);
  }
}

// Bar and line charts.
import { h, svg, swatch } from "./dom.js";
import { compact, number } from "./format.js";
/** @import {Child} from "./dom.js" */

/** @typedef {{label: Child, value: number, text: string, colour: string}} Bar */
/** @typedef {{name: string, colour: string, dashed?: boolean, points: [number, number][]}} Series */

/** @param {Bar[]} rows @param {number} most the value of a full bar */
export function bars(rows, most = Math.max(...rows.map((row) => row.value))) {
  return h("div", { class: "bars" }, ...rows.flatMap((row) => {
    const bar = swatch(row.colour);
    bar.style.width = `${most > 0 ? Math.max(0, Math.min(100, 100 * row.value / most)) : 0}%`;
    return [h("span", { class: "clip" }, row.label), h("span", { class: "track" }, bar), h("span", { class: "num" }, row.text)];
  }));
}

/** One bar, split in proportion. @param {{value: number, colour: string}[]} shares */
export function parts(shares) {
  const shown = shares.filter(({ value }) => value > 0), total = shown.reduce((sum, { value }) => sum + value, 0);
  return h("div", { class: "parts" }, ...shown.map(({ value, colour }) => {
    const part = swatch(colour);
    part.style.flex = String(100 * value / total);
    return part;
  }));
}

/** Round values that cover some numbers. @param {number[]} values @param {number} leastStep */
function ticks(values, leastStep) {
  let low = Math.min(...values), high = Math.max(...values);
  const least = Math.max(Math.abs(high) * 1e-3, leastStep) || 1;
  if (high - low < least * 0.999) [low, high] = [low < 0 ? low - least : Math.max(0, low - least), high + least];
  const rough = Math.max((high - low) / 4, leastStep), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((m) => m * power >= rough) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, k) => (first + k) * step);
}

/** @param {Series[]} series @param {string} xLabel @param {{height?: number, wholeX?: boolean}} options */
export function lines(series, xLabel, { height = 180, wholeX = false } = {}) {
  const width = 380, left = 54, right = width - 14, top = 8, bottom = height - 20;
  const points = series.flatMap((s) => s.points);
  const xs = ticks(points.map(([x]) => x), wholeX ? 1 : 0), ys = ticks(points.map(([, y]) => y), 0);
  const px = (/** @type {number} */ x) => left + (right - left) * (x - xs[0]) / (xs[xs.length - 1] - xs[0]);
  const py = (/** @type {number} */ y) => bottom - (bottom - top) * (y - ys[0]) / (ys[ys.length - 1] - ys[0]);
  const summary = series.map((s) => `${s.name} from ${number(s.points[0]?.[1])} to ${number(s.points.at(-1)?.[1])}`).join("; ");
  return h("figure", { class: "chart" },
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `By ${xLabel}: ${summary}` },
      ...ys.flatMap((y) => [
        svg("line", { x1: left, x2: right, y1: py(y), y2: py(y) }),
        svg("text", { x: left - 7, y: py(y) + 4, "text-anchor": "end" }, compact(y))]),
      ...xs.map((x) => svg("text", { x: px(x), y: height - 3, "text-anchor": "middle" }, compact(x))),
      ...series.toReversed().flatMap((s) => [
        svg("polyline", { points: s.points.map(([x, y]) => `${px(x)},${py(y)}`).join(" "), stroke: s.colour, "stroke-dasharray": s.dashed && "5 4" }),
        ...s.points.map(([x, y]) => svg("circle", { cx: px(x), cy: py(y), r: s.dashed ? 4 : 3, fill: s.points.length > 12 ? "transparent" : s.colour },
          svg("title", {}, `${s.name} ${number(y)}, ${xLabel} ${number(x)}`)))])),
    h("figcaption", {}, ...series.map((s) => h("span", {}, swatch(s.colour), s.name)), h("span", { class: "axis" }, `by ${xLabel}`)));
}

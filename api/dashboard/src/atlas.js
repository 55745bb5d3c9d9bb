// Land and borders, on the Mercator plane.
/** @typedef {{path: Path2D, left: number, top: number, right: number, bottom: number}} Shape */
/** @typedef {{land: Shape[], borders: Shape[], states: Shape[]}} Atlas */

/** The y of a latitude, in degrees of longitude and pointing down. @param {number} lat */
export const mercator = (lat) => -Math.asinh(Math.tan(Math.max(-85, Math.min(85, lat)) * Math.PI / 180)) * 180 / Math.PI;

/** @param {number[]} steps in 1/100 degree @returns {Shape} */
function decode(steps) {
  const shape = { path: new Path2D(), left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (let k = 0, lon = 0, lat = 0; k < steps.length; k += 2) {
    const x = (lon += steps[k]) / 100, y = mercator((lat += steps[k + 1]) / 100);
    shape.path.lineTo(x, y);
    shape.left = Math.min(shape.left, x);
    shape.right = Math.max(shape.right, x);
    shape.top = Math.min(shape.top, y);
    shape.bottom = Math.max(shape.bottom, y);
  }
  return shape;
}

/** @type {Atlas | undefined} */
let atlas;

export async function loadAtlas() {
  if (!atlas) {
    /** @type {Record<keyof Atlas, number[][]>} */
    const { land, borders, states } = await (await fetch(new URL("atlas.json", import.meta.url))).json();
    atlas = { land: land.map(decode), borders: borders.map(decode), states: states.map(decode) };
  }
  return atlas;
}

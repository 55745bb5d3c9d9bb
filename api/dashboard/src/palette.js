// Colours that stay distinct under the common kinds of colour blindness, after Okabe and Ito.
/** @import {Site} from "./types.js" */

export const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288"];
export const [BLUE, ORANGE, GREEN, PINK] = PALETTE;
export const INK = "#17212b";
export const GREY = "#8894a0";

/** Closed sites, and suppliers that do not ship direct, have no demand to share a colour with. @param {Site | undefined} site */
export const colourOf = (site) => PALETTE[site?.colour ?? -1] ?? GREY;

/**
 * Gives each open site the colour whose nearest use is farthest away, so that neighbours
 * differ. A site that was open before keeps its colour.
 * @param {Site[]} open @param {Map<string, Site> | undefined} before
 */
export function colourSites(open, before) {
  for (const site of open) site.colour = before?.get(site.id)?.colour ?? -1;
  const done = open.filter((site) => site.colour >= 0);
  for (const site of open.filter((s) => s.colour < 0)) {
    const nearest = PALETTE.map(() => Infinity);
    for (const other of done) {
      nearest[other.colour] = Math.min(nearest[other.colour], (other.x - site.x) ** 2 + (other.y - site.y) ** 2);
    }
    site.colour = Number.isNaN(site.x) ? 0 : Math.max(0, nearest.indexOf(Math.max(...nearest)));
    if (!Number.isNaN(site.x)) done.push(site);
  }
}

// Numbers, times and links as the pages show them.
/** @typedef {number | null | undefined} Amount */

/** @param {Intl.NumberFormatOptions} options */
function formatter(options) {
  const { format } = new Intl.NumberFormat("en", options);
  return (/** @type {Amount} */ x) => x === null || x === undefined ? "–" : format(x).replace("-", "−");
}

const whole = formatter({ maximumFractionDigits: 0, signDisplay: "negative" });
const small = formatter({ maximumSignificantDigits: 3, signDisplay: "negative" });

/** @param {Amount} x */
export const number = (x) => Math.abs(x ?? 0) >= 100 ? whole(x) : small(x);
/** @param {number} x */
export const signed = (x) => (x > 0 ? "+" : "") + number(x);
export const compact = formatter({ notation: "compact", maximumSignificantDigits: 5, signDisplay: "negative" });
export const share = formatter({ style: "percent", maximumFractionDigits: 0 });
export const percent = formatter({ style: "percent", maximumFractionDigits: 2 });
/** @param {Amount} x */
export const gap = (x) => x && x > 1e-6 && x < 1e-4 ? "<0.01%" : percent(x);
/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
/** The unit of an instance's distances, ready to follow a number. @param {string} distance */
export const unit = (distance) => ({ km: " km", miles: " mi", road_km: " km", road_miles: " mi", road_minutes: " min" })[distance] ?? "";

/** A time as "in 5 s" or "3 min ago". @param {string} time */
export function relative(time) {
  const seconds = (Date.parse(time) - Date.now()) / 1000, span = Math.abs(seconds);
  if (span < 1) return seconds > 0 ? "in 1 s" : "just now";
  const [size, name] = span < 60 ? [1, "s"] : span < 3600 ? [60, "min"] : span < 86400 ? [3600, "h"] : [86400, "d"];
  const text = `${Math.round(span / size)} ${name}`;
  return seconds > 0 ? `in ${text}` : `${text} ago`;
}

/** When something is due; it may be a little overdue. @param {string} time */
export const due = (time) => Date.parse(time) > Date.now() ? relative(time) : "now";

/** @param {string} name */
export const instanceLink = (name) => `#/instance?${new URLSearchParams({ name })}`;
/** @param {string} q */
export const sqlLink = (q) => `#/sql?${new URLSearchParams({ q })}`;
/** Text as a SQL literal. @param {string} text */
export const literal = (text) => `'${text.replaceAll("'", "''")}'`;
/** What each objective's value is called. */
export const OBJECTIVES = { cost: "Objective", profit: "Profit", worst_distance: "Worst distance", dispersion: "Least spacing" };

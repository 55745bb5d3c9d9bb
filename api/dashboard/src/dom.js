// Builds elements. Strings only ever become text nodes and attribute values.
import { ApiError } from "./api.js";
/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>} Attributes */

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child ? [child] : []));
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {Child[]} children */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/** @template {keyof HTMLElementTagNameMap} K @param {K} tag @param {Attributes} attributes @param {Child[]} children */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {Child} label @param {(event: Event) => unknown} onclick @param {Attributes} attributes */
export const button = (label, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, label);

/** @param {string} title @param {Child[]} children */
export const card = (title, ...children) => h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);

/** @param {string} text @param {"good" | "warn" | "bad" | "busy" | "plain"} tone */
export const badge = (text, tone = "plain") => h("span", { class: `badge ${tone}` }, text);

/** @param {Child[]} children */
export const note = (...children) => h("p", { class: "note" }, ...children);

/** An import's warnings, if there are any. @param {string[]} warnings */
export const warningList = (warnings) => warnings.length > 0 &&
  h("div", { class: "warnings warn" },
    h("strong", {}, warnings.length > 1 ? "The import left these doubts" : "The import left a doubt"),
    h("ul", {}, ...warnings.map((text) => h("li", {}, text))));

/** @param {string} title @param {Child[]} children */
export const empty = (title, ...children) => h("div", { class: "empty" }, h("strong", {}, title), ...children);

/** @param {string} label @param {HTMLElement} control */
export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/** @param {string} name @param {Record<string, string>} labels by value */
export const choice = (name, labels) =>
  h("select", { name }, ...Object.entries(labels).map(([value, label]) => h("option", { value }, label)));

/** @param {string} colour */
export function swatch(colour) {
  const element = h("i", { class: "swatch" });
  element.style.background = colour;
  return element;
}

/** @param {unknown} error */
export function failure(error) {
  const details = error instanceof ApiError ? error.details : [];
  const message = error instanceof Error ? error.message : String(error);
  return h("div", { class: "error", role: "alert" }, details.length ? message.split("\n")[0] : message,
    details.length > 0 && h("ul", {}, ...details.map((d) => h("li", {},
      [d.row && `row ${d.row}`, d.id, d.column, d.value && `“${d.value}”`, d.cause].filter(Boolean).join(" · ")))));
}

/** Returns a function that shows an error in a slot, or clears it. @param {Element} slot */
export const reporter = (slot) => (/** @type {unknown} */ error = undefined) => fill(slot, error !== undefined && failure(error));

/** Refills an element, and gives the focus back to the control of the same name. @param {Element} parent @param {Child[]} children */
export function refill(parent, ...children) {
  const focused = document.activeElement;
  const within = parent.contains(focused);
  fill(parent, ...children);
  if (!within || !focused) return;
  const twin = [...parent.querySelectorAll(focused.tagName)].find((e) => e.textContent === focused.textContent);
  if (twin instanceof HTMLElement) twin.focus({ preventScroll: true });
}

// Moves a view by pointer, touch, wheel and keyboard.
/** @import {View} from "./view.js" */
/** @typedef {{moved(): void, fit(): void, hover(x: number, y: number): void, leave(): void, tap(x: number, y: number): void}} Handlers */

const CLICK_SLOP = 5, KEY_STEP = 60;

/** @param {HTMLElement} element @param {View} view @param {Handlers} on */
export function addGestures(element, view, on) {
  /** @type {Map<number, {x: number, y: number}>} */
  const down = new Map();
  let travelled = 0;

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    down.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    travelled = down.size > 1 ? Infinity : 0;
  });
  element.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = down.get(pointerId);
    if (!last) return on.hover(x, y);
    const other = [...down.values()].find((p) => p !== last);
    if (other) view.zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(last.x - other.x, last.y - other.y) || 1), other.x, other.y);
    else view.pan(x - last.x, y - last.y);
    travelled += Math.hypot(x - last.x, y - last.y);
    down.set(pointerId, { x, y });
    on.moved();
  });
  element.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && travelled < CLICK_SLOP) on.tap(event.offsetX, event.offsetY);
  });
  element.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  element.addEventListener("pointerleave", on.leave);
  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002)), event.offsetX, event.offsetY);
    on.moved();
  }, { passive: false });

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => view.pan(KEY_STEP, 0), ArrowRight: () => view.pan(-KEY_STEP, 0),
    ArrowUp: () => view.pan(0, KEY_STEP), ArrowDown: () => view.pan(0, -KEY_STEP),
    "+": () => view.zoom(1.5), "=": () => view.zoom(1.5), "-": () => view.zoom(1 / 1.5), 0: on.fit,
  };
  element.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    on.moved();
  });
}

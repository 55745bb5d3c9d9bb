// The server's event stream, shared by all pages.
import { url } from "./api.js";
/** @import {Progress, Run} from "./types.js" */

const POLL_MS = 4000;
const bus = new EventTarget();

/** Keeps the stream open while the tab shows: browsers allow a host only six connections. @param {HTMLElement} lamp */
export function connect(lamp) {
  /** @type {EventSource | undefined} */
  let source;
  /** @param {boolean} live */
  const light = (live) => {
    lamp.textContent = live ? "Live" : "Offline";
    lamp.className = live ? "live" : "offline";
  };
  const open = () => {
    source?.close();
    if (document.hidden) return;
    source = new EventSource(url("events"));
    source.onopen = () => { light(true); bus.dispatchEvent(new Event("poll")); };
    source.onerror = () => light(false);
    for (const type of ["run", "progress"]) {
      source.addEventListener(type, (event) => bus.dispatchEvent(new CustomEvent(type, { detail: JSON.parse(event.data) })));
    }
  };
  document.addEventListener("visibilitychange", open);
  // An edit by another client makes no event, and a proxy's error page ends the stream for good.
  setInterval(() => {
    if (document.hidden) return;
    if (source?.readyState === EventSource.CLOSED) open();
    bus.dispatchEvent(new Event("poll"));
  }, POLL_MS);
  open();
}

/**
 * @template {keyof Events} K
 * @param {K} type @param {AbortSignal} signal @param {(detail: Events[K]) => void} listener
 */
export function listen(type, signal, listener) {
  bus.addEventListener(type, (event) => listener(/** @type {CustomEvent<Events[K]>} */ (event).detail), { signal });
}
/** @typedef {{run: Run, progress: Progress, poll: undefined}} Events */

/**
 * Runs load now and at every poll, never two at once, and returns a function that asks for it again.
 * @param {AbortSignal} signal @param {() => Promise<void>} load @param {(error?: unknown) => void} report
 */
export function keepFresh(signal, load, report) {
  let busy = false, wanted = false;
  const refresh = async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    while (wanted && !signal.aborted) {
      wanted = false;
      await load().then(() => report(), report);
    }
    busy = false;
  };
  listen("poll", signal, refresh);
  refresh();
  return refresh;
}

// Shows the page that the address names.
import { consolePage } from "./console.js";
import { empty, fill, h } from "./dom.js";
import { connect } from "./events.js";
import { instancePage } from "./instance.js";
import { instancesPage } from "./instances.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let leaving = new AbortController();

/** @param {string} path @param {URLSearchParams} params @param {AbortSignal} signal @returns {[title: string, page: Node]} */
function route(path, params, signal) {
  const name = params.get("name");
  if (path === "" || path === "/") return ["Instances", instancesPage(signal)];
  if (path === "/instance" && name) return [name, instancePage(name, signal)];
  if (path === "/sql") return ["SQL", consolePage(params.get("q"))];
  return ["Not found", empty("There is no such page", h("a", { href: "#/" }, "See the instances"))];
}

function show() {
  leaving.abort();
  leaving = new AbortController();
  const [path, ...rest] = location.hash.slice(1).split("?");
  const [title, page] = route(path, new URLSearchParams(rest.join("?")), leaving.signal);
  document.title = `${title} · siteplan`;
  fill(main, page);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === (path === "/sql" ? "#/sql" : "#/") ? "page" : null;
  }
}

addEventListener("hashchange", () => { show(); scrollTo(0, 0); main.focus({ preventScroll: true }); });
connect(/** @type {HTMLElement} */ (document.getElementById("connection")));
show();

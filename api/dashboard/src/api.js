// Calls to the public HTTP API.
/** @import {Value} from "./types.js" */
/** @typedef {{row?: number, id?: string, column?: string, value?: string, cause: string}} Detail */

export class ApiError extends Error {
  /** @param {string} message @param {number} status @param {Detail[]} details */
  constructor(message, status, details) {
    super(message);
    this.status = status;
    this.details = details;
  }
}

/** The address of a route. It is relative, so a proxy may add a prefix. @param {string} path */
export const url = (path) => `api/v1/${path}`;

/** @param {string} name */
export const instancePath = (name) => `instances/${encodeURIComponent(name)}`;

/** @param {string} method @param {string} path @param {object} [body] a file, or a value to send as JSON */
export async function send(method, path, body) {
  const response = await fetch(url(path), { method, body: body instanceof Blob ? body : JSON.stringify(body) })
    .catch(() => { throw new ApiError("The server cannot be reached.", 0, []); });
  if (response.ok) return response;
  /** @type {{error?: {message: string, details: Detail[]}}} */
  const { error } = await response.json().catch(() => ({}));
  throw new ApiError(error?.message ?? `The server answered ${response.status}.`, response.status, error?.details ?? []);
}

/** @template T @param {string} method @param {string} path @param {object} [body] @returns {Promise<T>} */
export const call = async (method, path, body) => (await send(method, path, body)).json();

/** Every row of a query. @template T @param {string} sql @param {Record<string, Value>} params @returns {Promise<T[]>} */
export const query = (sql, params = {}) => call("POST", "sql", { sql, params, format: "objects" });

/** Every page of one of a plan's lists. @template T @param {number | undefined} plan @param {string} kind @param {Record<string, string>} filter */
export async function listing(plan, kind, filter = {}) {
  /** @type {T[][]} */
  const pages = [];
  /** @type {string | null} */
  let after = "";
  while (plan !== undefined && after !== null) {
    /** @type {{items: T[], next: string | null}} */
    const page = await call("GET", `plans/${plan}/${kind}?${new URLSearchParams({ ...filter, limit: "50000", after })}`);
    pages.push(page.items);
    after = page.next;
  }
  return pages.flat();
}

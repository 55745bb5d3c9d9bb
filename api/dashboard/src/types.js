// The shapes of the API's responses, and of the network that the pages draw.

/**
 * @typedef {string | number | null} Value
 *
 * @typedef {object} Instance
 * @property {string} name
 * @property {"cost" | "profit" | "worst_distance" | "dispersion"} objective
 * @property {string} distance
 * @property {string | null} road_network
 * @property {string} travel_mode
 * @property {string | null} schedule
 * @property {string | null} next_run
 * @property {number} revision
 *
 * @typedef {object} Plan
 * @property {number} id
 * @property {number | null} parent_id
 * @property {string} created_at
 * @property {string} status
 * @property {number} fixed_cost
 * @property {number} handling_cost
 * @property {number} transport_cost
 * @property {number} penalty_cost
 * @property {number} total_cost
 * @property {number} change_cost
 * @property {number} revenue
 * @property {number} objective_value
 * @property {number} bound
 * @property {number} gap
 * @property {number} open_count
 * @property {number} stale
 *
 * @typedef {object} Period A row of plan_periods.
 * @property {string} period
 * @property {number} weight
 * @property {number} total_cost
 * @property {number} open_count
 *
 * @typedef {object} Run
 * @property {number} id
 * @property {string} instance
 * @property {string} state
 * @property {string | null} stop_reason
 * @property {string | null} message
 * @property {string | null} started_at
 * @property {string | null} finished_at
 * @property {Plan | null} [plan]
 *
 * @typedef {{run_id: number, instance: string, objective_value: number, bound: number}} Progress
 *
 * @typedef {object} Place Its x and y are on the map's plane, where y points down; NaN if it has none.
 * @property {string} id
 * @property {string} label
 * @property {number} x
 * @property {number} y
 *
 * @typedef {object} SiteFacts
 * @property {string} status
 * @property {number} level
 * @property {boolean} open
 * @property {boolean} serves whether it is open, and on level 1 or ships direct
 * @property {number} load
 * @property {number | null} capacity
 * @property {number} fixed_cost
 * @property {string | null} size
 * @property {number} colour an index into the palette
 * @typedef {Place & SiteFacts} Site
 *
 * @typedef {object} DemandFacts
 * @property {number} quantity
 * @property {number} unserved
 * @property {Flow | null} main its largest flow
 * @typedef {Place & DemandFacts} Demand
 *
 * @typedef {{site: Site, to: Place, quantity: number, distance: number | null}} Flow
 *
 * @typedef {object} Network An instance's rows, joined to one period of its current plan, with all products together.
 * @property {Instance} instance
 * @property {Plan | null} plan
 * @property {Period[]} periods empty unless the plan's have names
 * @property {Period | undefined} period the one that is shown
 * @property {boolean} geographic
 * @property {Map<string, Site>} sites open ones first, by falling load
 * @property {Demand[]} demands
 * @property {Flow[]} flows by falling quantity
 * @property {Flow[]} transfers
 */
export {};

-- +goose Up
-- +goose StatementBegin

-- Any SQLite client from 3.37 on may use this file while the service runs, so
-- everything here is plain SQL. There are no foreign keys: most clients leave them
-- off, and where they are on, INSERT OR REPLACE would cascade. NULL on a limit
-- means no limit. The upper bounds keep out infinity.

CREATE TABLE instances (
  name              TEXT NOT NULL PRIMARY KEY CHECK (name <> ''),
  objective         TEXT NOT NULL DEFAULT 'cost' CHECK (objective IN ('cost', 'profit', 'worst_distance')),
  -- km, miles: great circle on lat, lon. euclidean, euclidean_floor: on x, y. lanes: listed pairs only.
  distance          TEXT NOT NULL DEFAULT 'km' CHECK (distance IN ('km', 'miles', 'euclidean', 'euclidean_floor', 'lanes')),
  cost_per_distance REAL NOT NULL DEFAULT 1 CHECK (cost_per_distance BETWEEN 0 AND 1e18), -- of one unit over one unit of distance
  min_open          INTEGER CHECK (min_open >= 0), -- bounds on the number of open level-1 sites
  max_open          INTEGER CHECK (max_open >= 0),
  budget            REAL CHECK (budget BETWEEN 0 AND 1e18), -- cap on the plan's fixed_cost
  max_distance      REAL CHECK (max_distance BETWEEN 0 AND 1e18), -- longest assignment, inclusive
  single_source     INTEGER NOT NULL DEFAULT 0 CHECK (single_source IN (0, 1)), -- 1: a demand is never split or partly served
  site_change_cost  REAL NOT NULL DEFAULT 0 CHECK (site_change_cost BETWEEN 0 AND 1e18), -- for each site opened or closed against the current plan
  reassign_cost     REAL NOT NULL DEFAULT 0 CHECK (reassign_cost BETWEEN 0 AND 1e18), -- for each unit served from a site that does not serve it now
  max_site_changes  INTEGER CHECK (max_site_changes >= 0), -- cap on sites opened plus sites closed
  schedule          TEXT DEFAULT '@every 1m', -- cron spec, UTC unless it starts with CRON_TZ=; NULL: only on request
  time_limit        REAL NOT NULL DEFAULT 10 CHECK (time_limit BETWEEN 1e-9 AND 1e7), -- seconds for each run
  target_gap        REAL NOT NULL DEFAULT 0.0001 CHECK (target_gap BETWEEN 0 AND 1), -- a run stops at this proven gap
  keep_plans        INTEGER DEFAULT 1000 CHECK (keep_plans >= 1), -- older plans are deleted; NULL keeps all
  revision          INTEGER NOT NULL DEFAULT 0 -- set by triggers: rises with every change to rows or model settings
) STRICT, WITHOUT ROWID;

CREATE TABLE facilities (
  instance     TEXT NOT NULL,
  id           TEXT NOT NULL CHECK (id <> ''),
  name         TEXT,
  lat          REAL CHECK (lat BETWEEN -90 AND 90),
  lon          REAL CHECK (lon BETWEEN -180 AND 180),
  x            REAL CHECK (x BETWEEN -1e15 AND 1e15),
  y            REAL CHECK (y BETWEEN -1e15 AND 1e15),
  attrs        TEXT CHECK (attrs IS NULL OR json_valid(attrs)), -- your other columns, as JSON
  fixed_cost   REAL NOT NULL DEFAULT 0 CHECK (fixed_cost BETWEEN 0 AND 1e18), -- of being open, per copy
  unit_cost    REAL NOT NULL DEFAULT 0 CHECK (unit_cost BETWEEN 0 AND 1e18), -- handling, per unit of load
  capacity     REAL CHECK (capacity BETWEEN 0 AND 1e18), -- most load, per copy
  min_load     REAL NOT NULL DEFAULT 0 CHECK (min_load BETWEEN 0 AND 1e18), -- least load if open, over all copies
  max_copies   INTEGER NOT NULL DEFAULT 1 CHECK (max_copies >= 1), -- above 1, several copies may be built
  status       TEXT NOT NULL DEFAULT 'candidate' CHECK (status IN ('candidate', 'required', 'excluded')),
  level        INTEGER NOT NULL DEFAULT 1 CHECK (level >= 1), -- 1 serves demand; n + 1 supplies n
  PRIMARY KEY (instance, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE facility_sizes (
  -- An open site with rows here takes exactly one, in place of its own four columns and max_copies.
  instance     TEXT NOT NULL,
  facility     TEXT NOT NULL CHECK (facility <> ''),
  size         TEXT NOT NULL CHECK (size <> ''),
  min_load     REAL NOT NULL DEFAULT 0 CHECK (min_load BETWEEN 0 AND 1e18),
  capacity     REAL CHECK (capacity BETWEEN 0 AND 1e18),
  fixed_cost   REAL NOT NULL DEFAULT 0 CHECK (fixed_cost BETWEEN -1e18 AND 1e18), -- may be negative, for convex curves
  unit_cost    REAL NOT NULL DEFAULT 0 CHECK (unit_cost BETWEEN 0 AND 1e18),
  PRIMARY KEY (instance, facility, size)
) STRICT, WITHOUT ROWID;

CREATE TABLE demands (
  instance     TEXT NOT NULL,
  id           TEXT NOT NULL CHECK (id <> ''),
  name         TEXT,
  lat          REAL CHECK (lat BETWEEN -90 AND 90),
  lon          REAL CHECK (lon BETWEEN -180 AND 180),
  x            REAL CHECK (x BETWEEN -1e15 AND 1e15),
  y            REAL CHECK (y BETWEEN -1e15 AND 1e15),
  attrs        TEXT CHECK (attrs IS NULL OR json_valid(attrs)), -- your other columns, as JSON
  quantity     REAL NOT NULL DEFAULT 1 CHECK (quantity BETWEEN 0 AND 1e18), -- 0 needs no service and constrains nothing
  penalty      REAL CHECK (penalty BETWEEN 0 AND 1e18), -- per unit left unserved; NULL: must be served
  price        REAL NOT NULL DEFAULT 0 CHECK (price BETWEEN 0 AND 1e18), -- revenue per unit served
  redundancy   INTEGER NOT NULL DEFAULT 1 CHECK (redundancy >= 1), -- the full quantity comes from each of this many sites
  max_distance REAL CHECK (max_distance BETWEEN 0 AND 1e18), -- replaces the instance's
  pinned_to    TEXT, -- a facility that must serve all of it
  PRIMARY KEY (instance, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE lanes (
  -- With coordinates, a row overrides the computed values of its pair.
  instance     TEXT NOT NULL,
  facility     TEXT NOT NULL CHECK (facility <> ''),
  demand       TEXT NOT NULL CHECK (demand <> ''),
  distance     REAL CHECK (distance BETWEEN 0 AND 1e18),
  unit_cost    REAL CHECK (unit_cost BETWEEN 0 AND 1e18), -- NULL: distance * cost_per_distance
  PRIMARY KEY (instance, facility, demand)
) STRICT, WITHOUT ROWID;

CREATE TABLE supply_lanes (
  -- From a supplier to a facility one level below it.
  instance     TEXT NOT NULL,
  supplier     TEXT NOT NULL CHECK (supplier <> ''),
  facility     TEXT NOT NULL CHECK (facility <> ''),
  distance     REAL CHECK (distance BETWEEN 0 AND 1e18),
  unit_cost    REAL CHECK (unit_cost BETWEEN 0 AND 1e18), -- NULL: distance * cost_per_distance
  PRIMARY KEY (instance, supplier, facility)
) STRICT, WITHOUT ROWID;

-- Tables named store_* belong to siteplan. Read the views further down instead.

CREATE TABLE store_instances (
  key      INTEGER PRIMARY KEY AUTOINCREMENT, -- an instance deleted and made again gets a new one
  name     TEXT NOT NULL UNIQUE,
  revision INTEGER NOT NULL DEFAULT 0, -- carries instances.revision across an INSERT OR REPLACE
  plan_id  INTEGER, -- the current plan
  explained_id INTEGER, -- the plan that the explanations are of
  estimate     INTEGER, -- 1 if they are estimates
  base_key     INTEGER, -- for a scenario, the instance it was copied from
  kind         TEXT -- and why: scenario, evaluation or sweep
) STRICT;

CREATE TABLE store_plans (
  id              INTEGER PRIMARY KEY AUTOINCREMENT,
  key             INTEGER NOT NULL,
  seq             INTEGER NOT NULL, -- 1 for an instance's first plan, and so on
  revision        INTEGER NOT NULL,
  created_at      TEXT NOT NULL,
  parent_id       INTEGER,
  status          TEXT NOT NULL,
  algorithm       TEXT NOT NULL,
  warm_start      INTEGER NOT NULL,
  fixed_cost      REAL NOT NULL,
  handling_cost   REAL NOT NULL,
  transport_cost  REAL NOT NULL,
  penalty_cost    REAL NOT NULL,
  total_cost      REAL NOT NULL,
  change_cost     REAL NOT NULL,
  revenue         REAL NOT NULL,
  objective_value REAL NOT NULL,
  bound           REAL NOT NULL,
  gap             REAL NOT NULL,
  open_count      INTEGER NOT NULL,
  solve_seconds   REAL NOT NULL,
  UNIQUE (key, seq)
) STRICT;

CREATE TABLE store_levels (
  -- A detail row is stored once for all the plans, first to last, that it is part of.
  -- Rows of the current plan are on shelf 0. A row that ends moves to the shelf of the
  -- smallest aligned block of 2^level plans that holds its whole span. So any plan is
  -- found on one shelf for each level, however long the history is.
  level INTEGER PRIMARY KEY -- -1 stands for shelf 0
) STRICT;

INSERT INTO store_levels
WITH RECURSIVE up (level) AS (SELECT -1 UNION ALL SELECT level + 1 FROM up WHERE level < 31)
SELECT level FROM up;

CREATE TABLE store_sites (
  key        INTEGER NOT NULL,
  shelf      INTEGER NOT NULL,
  facility   TEXT NOT NULL,
  first      INTEGER NOT NULL,
  last       INTEGER,
  copies     INTEGER NOT NULL,
  size       TEXT,
  load       REAL NOT NULL,
  capacity   REAL,
  fixed_cost REAL NOT NULL,
  PRIMARY KEY (key, shelf, facility)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_assignments (
  key        INTEGER NOT NULL,
  shelf      INTEGER NOT NULL,
  demand     TEXT NOT NULL,
  facility   TEXT NOT NULL,
  first      INTEGER NOT NULL,
  last       INTEGER,
  quantity   REAL NOT NULL,
  distance   REAL,
  cost       REAL NOT NULL,
  PRIMARY KEY (key, shelf, demand, facility)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_unserved (
  key        INTEGER NOT NULL,
  shelf      INTEGER NOT NULL,
  demand     TEXT NOT NULL,
  first      INTEGER NOT NULL,
  last       INTEGER,
  quantity   REAL NOT NULL,
  cost       REAL NOT NULL,
  PRIMARY KEY (key, shelf, demand)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_transfers (
  key        INTEGER NOT NULL,
  shelf      INTEGER NOT NULL,
  facility   TEXT NOT NULL,
  supplier   TEXT NOT NULL,
  first      INTEGER NOT NULL,
  last       INTEGER,
  quantity   REAL NOT NULL,
  distance   REAL,
  cost       REAL NOT NULL,
  PRIMARY KEY (key, shelf, facility, supplier)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_changes (
  plan_id       INTEGER NOT NULL,
  n             INTEGER NOT NULL,
  change        TEXT NOT NULL,
  facility      TEXT,
  demand        TEXT,
  from_facility TEXT,
  PRIMARY KEY (plan_id, n)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_warm_starts (
  key   INTEGER PRIMARY KEY,
  state BLOB NOT NULL -- hints for the next run; safe to delete
) STRICT;

CREATE TABLE store_site_options (
  key      INTEGER NOT NULL,
  facility TEXT NOT NULL,
  open     INTEGER NOT NULL,
  flip     REAL,
  swap     REAL,
  partner  TEXT,
  PRIMARY KEY (key, facility)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_takeovers (
  key      INTEGER NOT NULL,
  facility TEXT NOT NULL,
  taker    TEXT NOT NULL, -- empty for unserved
  quantity REAL NOT NULL,
  PRIMARY KEY (key, facility, taker)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_next_best (
  key      INTEGER NOT NULL,
  demand   TEXT NOT NULL,
  facility TEXT,
  extra    REAL,
  PRIMARY KEY (key, demand)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_sweep_points (
  key      INTEGER NOT NULL,
  run_id   INTEGER NOT NULL,
  variable TEXT NOT NULL,
  value    REAL NOT NULL,
  PRIMARY KEY (key, run_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_runs (
  id               INTEGER PRIMARY KEY AUTOINCREMENT,
  key              INTEGER NOT NULL,
  "trigger"        TEXT NOT NULL,
  state            TEXT NOT NULL DEFAULT 'queued',
  stop_reason      TEXT,
  message          TEXT,
  plan_id          INTEGER,
  revision         INTEGER,
  queued_at        TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
  started_at       TEXT,
  finished_at      TEXT,
  attempts         INTEGER NOT NULL DEFAULT 0,
  cancel_requested INTEGER NOT NULL DEFAULT 0,
  options          TEXT NOT NULL DEFAULT '{}',
  owner            TEXT -- names the lock file of the process that is running it
) STRICT;

CREATE INDEX store_runs_by_instance ON store_runs (key, id);
CREATE INDEX store_runs_queued ON store_runs (key) WHERE state = 'queued';
CREATE UNIQUE INDEX store_runs_one_at_a_time ON store_runs (key) WHERE state = 'running';

CREATE VIEW store_shelves AS
SELECT p.id AS plan_id, i.name AS instance, p.key, p.seq,
       CASE WHEN l.level < 0 THEN 0 ELSE ((l.level + 1) << 32) | (p.seq >> l.level) END AS shelf
FROM store_plans p
JOIN store_instances i ON i.key = p.key
CROSS JOIN store_levels l
WHERE l.level < 0 OR p.id <> i.plan_id;

CREATE VIEW plans AS
SELECT p.id, i.name AS instance,
       p.revision, -- of the rows it was made from
       p.created_at,
       p.parent_id, -- the plan it replaced
       p.status, -- optimal if gap <= 1e-6, else feasible
       p.algorithm, p.warm_start, p.fixed_cost, p.handling_cost, p.transport_cost, p.penalty_cost,
       p.total_cost, -- the sum of the four costs before it
       p.change_cost, p.revenue, p.objective_value,
       p.bound, -- proven: no plan has a better objective_value
       p.gap, -- |objective_value - bound| / |objective_value|
       p.open_count, p.solve_seconds
FROM store_plans p
JOIN store_instances i ON i.key = p.key;

CREATE VIEW plan_facilities AS
SELECT s.plan_id, s.instance, r.facility, r.copies, r.size, r.load,
       r.capacity, -- over all copies
       r.load / r.capacity AS utilization, r.fixed_cost
FROM store_shelves s
CROSS JOIN store_sites r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

CREATE VIEW assignments AS
SELECT s.plan_id, s.instance, r.demand, r.facility, r.quantity, r.distance,
       r.cost -- transport only
FROM store_shelves s
CROSS JOIN store_assignments r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

CREATE VIEW unserved AS
SELECT s.plan_id, s.instance, r.demand, r.quantity, r.cost
FROM store_shelves s
CROSS JOIN store_unserved r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

CREATE VIEW transfers AS
SELECT s.plan_id, s.instance, r.supplier, r.facility, r.quantity, r.distance, r.cost
FROM store_shelves s
CROSS JOIN store_transfers r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

CREATE VIEW plan_changes AS
SELECT c.plan_id, i.name AS instance,
       c.change, -- against the parent: a facility opened or closed, or a demand moved
       c.facility, -- for a move, NULL if the demand is now unserved
       c.demand,
       c.from_facility -- for a move, NULL if the demand was unserved
FROM store_plans p
JOIN store_instances i ON i.key = p.key
CROSS JOIN store_changes c ON c.plan_id = p.id;

CREATE VIEW current_plans AS
SELECT p.*, p.revision < n.revision AS stale
FROM instances n
JOIN store_instances i ON i.name = n.name
JOIN plans p ON p.id = i.plan_id;

CREATE VIEW current_facilities AS
SELECT i.plan_id, i.name AS instance, r.facility, r.copies, r.size, r.load, r.capacity,
       r.load / r.capacity AS utilization, r.fixed_cost,
       f.name, f.lat, f.lon, f.x, f.y, f.attrs
FROM store_instances i
CROSS JOIN store_sites r ON r.key = i.key AND r.shelf = 0
LEFT JOIN facilities f ON f.instance = i.name AND f.id = r.facility;

CREATE VIEW current_assignments AS
SELECT i.plan_id, i.name AS instance, r.demand, r.facility, r.quantity, r.distance, r.cost,
       d.name AS demand_name, d.lat AS demand_lat, d.lon AS demand_lon,
       d.x AS demand_x, d.y AS demand_y, d.attrs AS demand_attrs,
       f.name AS facility_name, f.lat AS facility_lat, f.lon AS facility_lon,
       f.x AS facility_x, f.y AS facility_y, f.attrs AS facility_attrs
FROM store_instances i
CROSS JOIN store_assignments r ON r.key = i.key AND r.shelf = 0
LEFT JOIN demands d ON d.instance = i.name AND d.id = r.demand
LEFT JOIN facilities f ON f.instance = i.name AND f.id = r.facility;

CREATE VIEW runs AS
SELECT r.id, i.name AS instance,
       r."trigger", -- who asked first: cron, http, cli, sql, sweep or evaluation
       r.state, -- queued, running, succeeded, infeasible, failed or cancelled
       r.stop_reason, r.message, r.plan_id,
       r.revision, -- of the rows it read
       r.queued_at, r.started_at, r.finished_at,
       r.attempts, -- above 1 if a restart cut it off
       r.cancel_requested,
       r.options -- JSON: where it departs from the instance's settings
FROM store_runs r
JOIN store_instances i ON i.key = r.key;

CREATE VIEW closing_costs AS
-- This and the next three explain the current plan. They leave out change costs and limits
-- on counts. estimate is 1 under limits on load, redundancy or levels, which they ignore.
SELECT i.plan_id, i.name AS instance, o.facility,
       o.flip AS added_cost, -- if it closed; NULL if some demand would have no site
       i.estimate
FROM store_instances i
CROSS JOIN store_site_options o ON o.key = i.key AND o.open
WHERE i.explained_id = i.plan_id;

CREATE VIEW takeovers AS
SELECT i.plan_id, i.name AS instance, t.facility,
       nullif(t.taker, '') AS to_facility, -- where this much of its load would go if it closed; NULL: unserved
       t.quantity, i.estimate
FROM store_instances i
CROSS JOIN store_takeovers t ON t.key = i.key
WHERE i.explained_id = i.plan_id;

CREATE VIEW opening_costs AS
SELECT i.plan_id, i.name AS instance, o.facility,
       o.flip AS added_cost, -- if it opened; negative is a saving
       o.partner AS swap_for, -- the best site to close in its place
       o.swap AS swap_added_cost, i.estimate
FROM store_instances i
CROSS JOIN store_site_options o ON o.key = i.key AND NOT o.open
WHERE i.explained_id = i.plan_id;

CREATE VIEW next_best AS
SELECT i.plan_id, i.name AS instance, b.demand,
       b.facility, -- the cheapest open site it does not use; NULL if it is pinned, or none is in reach
       b.extra AS extra_unit_cost,
       b.extra * (SELECT max(a.quantity) FROM store_assignments a WHERE a.key = i.key AND a.shelf = 0 AND a.demand = b.demand) AS extra_cost,
       i.estimate
FROM store_instances i
CROSS JOIN store_next_best b ON b.key = i.key
WHERE i.explained_id = i.plan_id;

CREATE VIEW distance_bands AS
-- What the current plan serves in each band of distance: up to 1, 2, 5, 10, 20, 50 and so on.
SELECT plan_id, instance, up_to, count(*) AS assignments, sum(quantity) AS quantity, sum(cost) AS cost
FROM (
  SELECT *, power10 * CASE WHEN distance <= power10 THEN 1 WHEN distance <= 2 * power10 THEN 2 WHEN distance <= 5 * power10 THEN 5 ELSE 10 END AS up_to
  FROM (
    SELECT i.plan_id, i.name AS instance, a.quantity, a.cost, a.distance,
           CAST('1e' || (length(CAST(a.distance AS INTEGER)) - 1) AS REAL) AS power10
    FROM store_instances i
    CROSS JOIN store_assignments a ON a.key = i.key AND a.shelf = 0
    WHERE a.distance IS NOT NULL))
GROUP BY instance, plan_id, up_to;

CREATE VIEW cost_history AS
SELECT p.id AS plan_id, p.instance, p.created_at, p.total_cost, p.total_cost - parent.total_cost AS cost_change,
       p.objective_value, p.bound, p.gap, p.open_count,
       (SELECT count(*) FROM store_changes WHERE plan_id = p.id AND change = 'opened') AS opened,
       (SELECT count(*) FROM store_changes WHERE plan_id = p.id AND change = 'closed') AS closed,
       (SELECT count(DISTINCT demand) FROM store_changes WHERE plan_id = p.id) AS moved
FROM plans p
LEFT JOIN store_plans parent ON parent.id = p.parent_id;

CREATE VIEW site_history AS
-- Each site over the plans that are kept.
SELECT instance, facility, count(*) AS plans_open, min(plan_id) AS first_plan_id, max(plan_id) AS last_plan_id,
       min(load) AS min_load, avg(load) AS mean_load, max(load) AS max_load
FROM plan_facilities
GROUP BY instance, facility;

CREATE VIEW scenarios AS
SELECT i.name AS instance, base.name AS base, i.kind
FROM store_instances i
LEFT JOIN store_instances base ON base.key = i.base_key
WHERE i.kind IS NOT NULL;

CREATE VIEW sweep_points AS
SELECT s.instance, s.base, t.variable, t.value, r.state, r.message, r.plan_id, p.fixed_cost, p.handling_cost,
       p.transport_cost, p.penalty_cost, p.total_cost, p.objective_value, p.gap, p.open_count
FROM scenarios s
JOIN store_instances i ON i.name = s.instance
JOIN store_sweep_points t ON t.key = i.key
JOIN store_runs r ON r.id = t.run_id
LEFT JOIN store_plans p ON p.id = r.plan_id;

CREATE VIEW run_requests AS
-- INSERT INTO run_requests (instance) VALUES ('x') queues a run, unless one is waiting.
SELECT instance, id AS run_id, queued_at FROM runs WHERE state = 'queued';

-- The conflict policy of an outer statement overrides that of a trigger's own, so
-- these never rely on one.

CREATE TRIGGER run_requests_insert INSTEAD OF INSERT ON run_requests BEGIN
  SELECT RAISE(ABORT, 'run_requests: there is no instance of that name')
  WHERE NOT EXISTS (SELECT 1 FROM instances WHERE name = new.instance);
  INSERT INTO store_runs (key, "trigger")
  SELECT i.key, 'sql' FROM store_instances i
  WHERE i.name = new.instance
    AND NOT EXISTS (SELECT 1 FROM store_runs r WHERE r.key = i.key AND r.state = 'queued' AND r.options = '{}');
END;

CREATE TRIGGER instances_before_insert BEFORE INSERT ON instances BEGIN
  UPDATE store_instances SET revision = coalesce((SELECT revision FROM instances WHERE name = new.name), revision)
  WHERE name = new.name;
END;

CREATE TRIGGER instances_insert AFTER INSERT ON instances BEGIN
  INSERT INTO store_instances (name)
  SELECT new.name WHERE NOT EXISTS (SELECT 1 FROM store_instances WHERE name = new.name);
  UPDATE instances SET revision = 1 + max(revision, (SELECT revision FROM store_instances WHERE name = new.name))
  WHERE name = new.name;
END;

CREATE TRIGGER instances_update
AFTER UPDATE OF objective, distance, cost_per_distance, min_open, max_open, budget, max_distance,
                single_source, site_change_cost, reassign_cost, max_site_changes ON instances
WHEN (old.objective, old.distance, old.cost_per_distance, old.min_open, old.max_open, old.budget,
      old.max_distance, old.single_source, old.site_change_cost, old.reassign_cost, old.max_site_changes)
  IS NOT (new.objective, new.distance, new.cost_per_distance, new.min_open, new.max_open, new.budget,
      new.max_distance, new.single_source, new.site_change_cost, new.reassign_cost, new.max_site_changes)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.name;
END;

CREATE TRIGGER instances_revision BEFORE UPDATE OF revision ON instances WHEN new.revision < old.revision BEGIN
  SELECT RAISE(ABORT, 'instances.revision only rises');
END;

CREATE TRIGGER instances_rename AFTER UPDATE OF name ON instances WHEN new.name <> old.name BEGIN
  SELECT RAISE(ABORT, 'an instance of that name exists') FROM store_instances WHERE name = new.name;
  UPDATE store_instances SET name = new.name WHERE name = old.name;
  UPDATE facilities SET instance = new.name WHERE instance = old.name;
  UPDATE facility_sizes SET instance = new.name WHERE instance = old.name;
  UPDATE demands SET instance = new.name WHERE instance = old.name;
  UPDATE lanes SET instance = new.name WHERE instance = old.name;
  UPDATE supply_lanes SET instance = new.name WHERE instance = old.name;
END;

CREATE TRIGGER instances_delete AFTER DELETE ON instances BEGIN
  DELETE FROM facilities WHERE instance = old.name;
  DELETE FROM facility_sizes WHERE instance = old.name;
  DELETE FROM demands WHERE instance = old.name;
  DELETE FROM lanes WHERE instance = old.name;
  DELETE FROM supply_lanes WHERE instance = old.name;
  DELETE FROM store_instances WHERE name = old.name;
END;

CREATE TRIGGER store_instances_delete AFTER DELETE ON store_instances BEGIN
  DELETE FROM store_plans WHERE key = old.key;
  DELETE FROM store_sites WHERE key = old.key;
  DELETE FROM store_assignments WHERE key = old.key;
  DELETE FROM store_unserved WHERE key = old.key;
  DELETE FROM store_transfers WHERE key = old.key;
  DELETE FROM store_warm_starts WHERE key = old.key;
  DELETE FROM store_site_options WHERE key = old.key;
  DELETE FROM store_takeovers WHERE key = old.key;
  DELETE FROM store_next_best WHERE key = old.key;
  DELETE FROM store_sweep_points WHERE key = old.key;
  DELETE FROM store_runs WHERE key = old.key;
END;

CREATE TRIGGER store_plans_delete AFTER DELETE ON store_plans BEGIN
  DELETE FROM store_changes WHERE plan_id = old.id;
END;

CREATE TRIGGER facilities_insert AFTER INSERT ON facilities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;

CREATE TRIGGER facilities_update AFTER UPDATE ON facilities
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.fixed_cost,
      old.unit_cost, old.capacity, old.min_load, old.max_copies, old.status, old.level)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.fixed_cost,
      new.unit_cost, new.capacity, new.min_load, new.max_copies, new.status, new.level)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER facilities_delete AFTER DELETE ON facilities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
END;

CREATE TRIGGER facility_sizes_insert AFTER INSERT ON facility_sizes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;

CREATE TRIGGER facility_sizes_update AFTER UPDATE ON facility_sizes
WHEN (old.instance, old.facility, old.size, old.min_load, old.capacity, old.fixed_cost, old.unit_cost)
  IS NOT (new.instance, new.facility, new.size, new.min_load, new.capacity, new.fixed_cost, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER facility_sizes_delete AFTER DELETE ON facility_sizes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
END;

CREATE TRIGGER demands_insert AFTER INSERT ON demands BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;

CREATE TRIGGER demands_update AFTER UPDATE ON demands
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.quantity, old.penalty,
      old.price, old.redundancy, old.max_distance, old.pinned_to)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.quantity, new.penalty,
      new.price, new.redundancy, new.max_distance, new.pinned_to)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER demands_delete AFTER DELETE ON demands BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
END;

CREATE TRIGGER lanes_insert AFTER INSERT ON lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;

CREATE TRIGGER lanes_update AFTER UPDATE ON lanes
WHEN (old.instance, old.facility, old.demand, old.distance, old.unit_cost)
  IS NOT (new.instance, new.facility, new.demand, new.distance, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER lanes_delete AFTER DELETE ON lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
END;

CREATE TRIGGER supply_lanes_insert AFTER INSERT ON supply_lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;

CREATE TRIGGER supply_lanes_update AFTER UPDATE ON supply_lanes
WHEN (old.instance, old.supplier, old.facility, old.distance, old.unit_cost)
  IS NOT (new.instance, new.supplier, new.facility, new.distance, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER supply_lanes_delete AFTER DELETE ON supply_lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
END;

PRAGMA user_version = 1;

-- +goose StatementEnd

-- To a client before SQLite 3.41 that has trusted_schema off, a schema that calls a JSON function is malformed.
-- So the check on attrs only looks at how the text begins and ends. It passes all that json_valid did, which is
-- why the definitions can be edited in place. ALTER TABLE needs them read again afterwards.

PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(sql, 'CHECK (attrs IS NULL OR json_valid(attrs))', 'CHECK (attrs GLOB ''{"*}''
    OR trim(attrs, char(9, 10, 13, 32)) IN (''true'', ''false'', ''null'')
    OR trim(attrs, char(9, 10, 13, 32)) GLOB ''[0-9]''
    OR trim(attrs, char(9, 10, 13, 32)) GLOB ''[-0-9]*[0-9]''
    OR trim(attrs, char(9, 10, 13, 32)) GLOB ''"*"''
    OR trim(attrs, char(9, 10, 13, 32)) GLOB ''[[]*]''
    OR trim(attrs, char(9, 10, 13, 32)) GLOB ''{*}'' AND ltrim(attrs, char(9, 10, 13, 32, 123)) GLOB ''["}]*'')')
WHERE type = 'table' AND name IN ('facilities', 'demands');

-- The checks on objective and distance only widen, so they too can be edited in place.
UPDATE sqlite_schema SET sql = replace(sql, '''worst_distance''))', '''worst_distance'', ''dispersion''))')
WHERE type = 'table' AND name = 'instances';
UPDATE sqlite_schema SET sql = replace(sql, '''euclidean_floor'', ''lanes''))', '''euclidean_floor'', ''lanes'',
    ''road_km'', ''road_miles'', ''road_minutes'' /* on road_network, between the points nearest to lat, lon */))')
WHERE type = 'table' AND name = 'instances';
PRAGMA writable_schema = RESET;
PRAGMA writable_schema = ON;

-- SQLite keeps a comment in a table's definition only if it stands inside the added column's.

ALTER TABLE instances ADD COLUMN
  circuity REAL NOT NULL DEFAULT 1 /* multiplies distances computed from coordinates */
  CHECK (circuity BETWEEN 1e-9 AND 1e9);

ALTER TABLE instances ADD COLUMN
  algorithm TEXT /* a published algorithm, for each run that names none; NULL: the default solver */;

ALTER TABLE facilities ADD COLUMN
  cost_factor REAL NOT NULL DEFAULT 1 /* multiplies the transport cost of all that it sends */
  CHECK (cost_factor BETWEEN 0 AND 1e18);

ALTER TABLE demands ADD COLUMN
  cost_factor REAL NOT NULL DEFAULT 1 /* multiplies the transport cost of what it receives */
  CHECK (cost_factor BETWEEN 0 AND 1e18);

ALTER TABLE instances ADD COLUMN
  distance_power REAL NOT NULL DEFAULT 1 /* a computed unit cost is cost_per_distance * distance ^ this */
  CHECK (distance_power BETWEEN 0.01 AND 10);

ALTER TABLE instances ADD COLUMN
  same_sites INTEGER NOT NULL DEFAULT 0 /* 1: all periods share one choice of sites */
  CHECK (same_sites IN (0, 1));

ALTER TABLE instances ADD COLUMN
  min_spacing REAL /* least distance between two open level-1 sites */
  CHECK (min_spacing BETWEEN 0 AND 1e18);

ALTER TABLE instances ADD COLUMN
  road_network TEXT /* a name in road_networks, for the distances road_km, road_miles and road_minutes */;

ALTER TABLE instances ADD COLUMN
  travel_mode TEXT NOT NULL DEFAULT 'car' /* on those roads */
  CHECK (travel_mode IN ('car', 'bike', 'foot'));

ALTER TABLE instances ADD COLUMN
  max_snap_km REAL DEFAULT 5 /* a row that is further from any usable road is invalid */
  CHECK (max_snap_km BETWEEN 0 AND 1e18);

ALTER TABLE facilities ADD COLUMN
  ships_direct INTEGER NOT NULL DEFAULT 0 /* 1: it may supply any lower level, and serve demand itself */
  CHECK (ships_direct IN (0, 1));

ALTER TABLE facilities ADD COLUMN
  existing INTEGER NOT NULL DEFAULT 0 /* 1: it is open at the start */
  CHECK (existing IN (0, 1));

ALTER TABLE facilities ADD COLUMN
  startup_cost REAL NOT NULL DEFAULT 0 /* once, each time that it opens or changes size */
  CHECK (startup_cost BETWEEN 0 AND 1e18);

ALTER TABLE facilities ADD COLUMN
  shutdown_cost REAL NOT NULL DEFAULT 0 /* once, each time that it closes */
  CHECK (shutdown_cost BETWEEN 0 AND 1e18);

CREATE TABLE instance_products (
  -- A product needs no row here. '' is the product of a demand that names none.
  instance    TEXT NOT NULL,
  product     TEXT NOT NULL,
  volume      REAL NOT NULL DEFAULT 1 CHECK (volume BETWEEN 0 AND 1e18), -- what a unit adds to a site's load
  cost_factor REAL NOT NULL DEFAULT 1 CHECK (cost_factor BETWEEN 0 AND 1e18), -- multiplies its transport cost
  PRIMARY KEY (instance, product)
) STRICT, WITHOUT ROWID;

CREATE TABLE instance_periods (
  instance TEXT NOT NULL,
  period   TEXT NOT NULL CHECK (period <> ''),
  position INTEGER, -- periods come in order of position, then name
  weight   REAL NOT NULL DEFAULT 1 CHECK (weight BETWEEN 0 AND 1e18), -- multiplies its costs and revenue
  PRIMARY KEY (instance, period)
) STRICT, WITHOUT ROWID;

CREATE TABLE demand_quantities (
  -- A demand with rows here wants these in place of its own quantity.
  instance TEXT NOT NULL,
  demand   TEXT NOT NULL CHECK (demand <> ''),
  product  TEXT NOT NULL DEFAULT '',
  period   TEXT NOT NULL DEFAULT '', -- '': each period that has no row for the product
  quantity REAL NOT NULL DEFAULT 1 CHECK (quantity BETWEEN 0 AND 1e18),
  price    REAL CHECK (price BETWEEN 0 AND 1e18), -- NULL: the demand's
  penalty  REAL CHECK (penalty BETWEEN 0 AND 1e18), -- NULL: the demand's
  PRIMARY KEY (instance, demand, product, period)
) STRICT, WITHOUT ROWID;

CREATE TABLE facility_products (
  -- A site with rows here handles only these products. Its own capacity and unit_cost apply as well.
  instance  TEXT NOT NULL,
  facility  TEXT NOT NULL CHECK (facility <> ''),
  product   TEXT NOT NULL,
  capacity  REAL CHECK (capacity BETWEEN 0 AND 1e18), -- most units in a period, over all copies
  unit_cost REAL NOT NULL DEFAULT 0 CHECK (unit_cost BETWEEN 0 AND 1e18), -- handling, per unit
  PRIMARY KEY (instance, facility, product)
) STRICT, WITHOUT ROWID;

CREATE TABLE lane_products (
  -- Replaces the unit cost of one product on a pair. Without coordinates it also makes the pair exist for it.
  instance  TEXT NOT NULL,
  source    TEXT NOT NULL CHECK (source <> ''),
  target    TEXT NOT NULL CHECK (target <> ''),
  product   TEXT NOT NULL,
  to_demand INTEGER NOT NULL DEFAULT 1 CHECK (to_demand IN (0, 1)), -- 0: the target is a facility
  unit_cost REAL CHECK (unit_cost BETWEEN 0 AND 1e18), -- a run needs it
  PRIMARY KEY (instance, source, target, product, to_demand)
) STRICT, WITHOUT ROWID;

CREATE TABLE side_constraints (
  -- The four columns of SQL are expressions over one row of facilities or demands, with no subqueries.
  instance         TEXT NOT NULL,
  id               TEXT NOT NULL CHECK (id <> ''),
  measure          TEXT CHECK (measure IN ( -- a run needs it
    'open_count', 'fixed_cost', 'load', 'quantity', 'share', 'quantity_distance', 'mean_distance')),
  facilities_where TEXT, -- SQL that chooses the sites; NULL: all
  demands_where    TEXT, -- SQL that chooses the demands; NULL: all
  per_facility     TEXT, -- SQL; there is one constraint for each of its values
  per_demand       TEXT, -- likewise
  product          TEXT, -- NULL: all products together
  period           TEXT, -- NULL: each period on its own
  within           REAL CHECK (within BETWEEN 0 AND 1e18), -- only assignments up to this distance count
  at_least         REAL CHECK (at_least BETWEEN -1e18 AND 1e18), -- a run needs either or both
  at_most          REAL CHECK (at_most BETWEEN -1e18 AND 1e18),
  penalty          REAL CHECK (penalty BETWEEN 0 AND 1e18), -- for each unit of violation; NULL: it must hold
  PRIMARY KEY (instance, id)
) STRICT, WITHOUT ROWID;

-- The row log names the rows that have changed since an instance's current plan, so that a process
-- that still has the others in memory need not read them again. Whatever raises the revision without
-- an entry leaves a gap in the log, and then all rows are read. So it is safe to empty at any time.

CREATE TABLE store_row_log (
  key      INTEGER NOT NULL,
  revision INTEGER NOT NULL, -- that the change made
  source   TEXT NOT NULL, -- the table
  facility TEXT, -- of a lane
  demand   TEXT -- the id of a demand, or the demand of a lane. The other tables are read whole
) STRICT;

CREATE INDEX store_row_log_by_instance ON store_row_log (key);

ALTER TABLE store_instances ADD COLUMN
  log_stamp INTEGER /* random; tells the current plan from any other, in any copy of the file */;

ALTER TABLE store_instances ADD COLUMN
  log_until INTEGER /* the last revision that is logged, which bounds the log; NULL: none is */;

-- A side constraint may read a column that a user has added, which no trigger of siteplan's can name. Any update of a
-- facility or a demand then counts as a change. A new constraint starts this watch, and the next plan settles it.

ALTER TABLE store_instances ADD COLUMN
  watches_own_columns INTEGER NOT NULL DEFAULT 0;

CREATE VIEW store_logged AS
SELECT i.name, i.key, n.revision
FROM store_instances i
CROSS JOIN instances n ON n.name = i.name
WHERE i.log_until IS NOT NULL AND n.revision <= i.log_until;

CREATE TRIGGER store_row_log_delete AFTER DELETE ON store_instances BEGIN
  DELETE FROM store_row_log WHERE key = old.key;
END;

CREATE TRIGGER store_row_log_rename AFTER UPDATE OF name ON store_instances BEGIN
  -- Rows that already had the new name become the instance's without being written.
  UPDATE store_instances SET log_stamp = NULL, log_until = NULL WHERE key = new.key;
END;

DROP TRIGGER IF EXISTS instances_update;
CREATE TRIGGER instances_update
AFTER UPDATE OF objective, distance, cost_per_distance, min_open, max_open, budget, max_distance,
                single_source, site_change_cost, reassign_cost, max_site_changes, circuity, algorithm,
                distance_power, same_sites, min_spacing, road_network, travel_mode, max_snap_km ON instances
WHEN (old.objective, old.distance, old.cost_per_distance, old.min_open, old.max_open, old.budget,
      old.max_distance, old.single_source, old.site_change_cost, old.reassign_cost, old.max_site_changes,
      old.circuity, old.algorithm, old.distance_power, old.same_sites, old.min_spacing,
      old.road_network, old.travel_mode, old.max_snap_km)
  IS NOT (new.objective, new.distance, new.cost_per_distance, new.min_open, new.max_open, new.budget,
      new.max_distance, new.single_source, new.site_change_cost, new.reassign_cost, new.max_site_changes,
      new.circuity, new.algorithm, new.distance_power, new.same_sites, new.min_spacing,
      new.road_network, new.travel_mode, new.max_snap_km)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.name;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instances' FROM store_logged WHERE name = new.name;
END;

DROP TRIGGER IF EXISTS facilities_insert;
CREATE TRIGGER facilities_insert AFTER INSERT ON facilities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facilities' FROM store_logged WHERE name = new.instance;
END;

DROP TRIGGER IF EXISTS facilities_update;
CREATE TRIGGER facilities_update AFTER UPDATE ON facilities
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.fixed_cost,
      old.unit_cost, old.capacity, old.min_load, old.max_copies, old.status, old.level, old.cost_factor,
      old.ships_direct, old.existing, old.startup_cost, old.shutdown_cost)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.fixed_cost,
      new.unit_cost, new.capacity, new.min_load, new.max_copies, new.status, new.level, new.cost_factor,
      new.ships_direct, new.existing, new.startup_cost, new.shutdown_cost)
  OR EXISTS (SELECT 1 FROM store_instances i WHERE i.name = new.instance AND i.watches_own_columns)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facilities' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

DROP TRIGGER IF EXISTS facilities_delete;
CREATE TRIGGER facilities_delete AFTER DELETE ON facilities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facilities' FROM store_logged WHERE name = old.instance;
END;

DROP TRIGGER IF EXISTS facility_sizes_insert;
CREATE TRIGGER facility_sizes_insert AFTER INSERT ON facility_sizes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_sizes' FROM store_logged WHERE name = new.instance;
END;

DROP TRIGGER IF EXISTS facility_sizes_update;
CREATE TRIGGER facility_sizes_update AFTER UPDATE ON facility_sizes
WHEN (old.instance, old.facility, old.size, old.min_load, old.capacity, old.fixed_cost, old.unit_cost)
  IS NOT (new.instance, new.facility, new.size, new.min_load, new.capacity, new.fixed_cost, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_sizes' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

DROP TRIGGER IF EXISTS facility_sizes_delete;
CREATE TRIGGER facility_sizes_delete AFTER DELETE ON facility_sizes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_sizes' FROM store_logged WHERE name = old.instance;
END;

DROP TRIGGER IF EXISTS demands_insert;
CREATE TRIGGER demands_insert AFTER INSERT ON demands BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source, demand)
  SELECT key, revision, 'demands', new.id FROM store_logged WHERE name = new.instance;
END;

DROP TRIGGER IF EXISTS demands_update;
CREATE TRIGGER demands_update AFTER UPDATE ON demands
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.quantity, old.penalty,
      old.price, old.redundancy, old.max_distance, old.pinned_to, old.cost_factor)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.quantity, new.penalty,
      new.price, new.redundancy, new.max_distance, new.pinned_to, new.cost_factor)
  OR EXISTS (SELECT 1 FROM store_instances i WHERE i.name = new.instance AND i.watches_own_columns)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source, demand)
  SELECT key, revision, 'demands', old.id FROM store_logged WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source, demand)
  SELECT key, revision, 'demands', new.id FROM store_logged WHERE name = new.instance
    AND (old.instance, old.id) <> (new.instance, new.id);
END;

DROP TRIGGER IF EXISTS demands_delete;
CREATE TRIGGER demands_delete AFTER DELETE ON demands BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source, demand)
  SELECT key, revision, 'demands', old.id FROM store_logged WHERE name = old.instance;
END;

DROP TRIGGER IF EXISTS lanes_insert;
CREATE TRIGGER lanes_insert AFTER INSERT ON lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source, facility, demand)
  SELECT key, revision, 'lanes', new.facility, new.demand FROM store_logged WHERE name = new.instance;
END;

DROP TRIGGER IF EXISTS lanes_update;
CREATE TRIGGER lanes_update AFTER UPDATE ON lanes
WHEN (old.instance, old.facility, old.demand, old.distance, old.unit_cost)
  IS NOT (new.instance, new.facility, new.demand, new.distance, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source, facility, demand)
  SELECT key, revision, 'lanes', old.facility, old.demand FROM store_logged WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source, facility, demand)
  SELECT key, revision, 'lanes', new.facility, new.demand FROM store_logged WHERE name = new.instance
    AND (old.instance, old.facility, old.demand) <> (new.instance, new.facility, new.demand);
END;

DROP TRIGGER IF EXISTS lanes_delete;
CREATE TRIGGER lanes_delete AFTER DELETE ON lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source, facility, demand)
  SELECT key, revision, 'lanes', old.facility, old.demand FROM store_logged WHERE name = old.instance;
END;

DROP TRIGGER IF EXISTS supply_lanes_insert;
CREATE TRIGGER supply_lanes_insert AFTER INSERT ON supply_lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'supply_lanes' FROM store_logged WHERE name = new.instance;
END;

DROP TRIGGER IF EXISTS supply_lanes_update;
CREATE TRIGGER supply_lanes_update AFTER UPDATE ON supply_lanes
WHEN (old.instance, old.supplier, old.facility, old.distance, old.unit_cost)
  IS NOT (new.instance, new.supplier, new.facility, new.distance, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'supply_lanes' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

DROP TRIGGER IF EXISTS supply_lanes_delete;
CREATE TRIGGER supply_lanes_delete AFTER DELETE ON supply_lanes BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'supply_lanes' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER instance_products_insert AFTER INSERT ON instance_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_products' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER instance_products_update AFTER UPDATE ON instance_products
WHEN (old.instance, old.product, old.volume, old.cost_factor)
  IS NOT (new.instance, new.product, new.volume, new.cost_factor)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_products' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER instance_products_delete AFTER DELETE ON instance_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_products' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER instance_periods_insert AFTER INSERT ON instance_periods BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_periods' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER instance_periods_update AFTER UPDATE ON instance_periods
WHEN (old.instance, old.period, old.position, old.weight)
  IS NOT (new.instance, new.period, new.position, new.weight)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_periods' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER instance_periods_delete AFTER DELETE ON instance_periods BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instance_periods' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER demand_quantities_insert AFTER INSERT ON demand_quantities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'demand_quantities' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER demand_quantities_update AFTER UPDATE ON demand_quantities
WHEN (old.instance, old.demand, old.product, old.period, old.quantity, old.price, old.penalty)
  IS NOT (new.instance, new.demand, new.product, new.period, new.quantity, new.price, new.penalty)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'demand_quantities' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER demand_quantities_delete AFTER DELETE ON demand_quantities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'demand_quantities' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER facility_products_insert AFTER INSERT ON facility_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_products' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER facility_products_update AFTER UPDATE ON facility_products
WHEN (old.instance, old.facility, old.product, old.capacity, old.unit_cost)
  IS NOT (new.instance, new.facility, new.product, new.capacity, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_products' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER facility_products_delete AFTER DELETE ON facility_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'facility_products' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER lane_products_insert AFTER INSERT ON lane_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'lane_products' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER lane_products_update AFTER UPDATE ON lane_products
WHEN (old.instance, old.source, old.target, old.product, old.to_demand, old.unit_cost)
  IS NOT (new.instance, new.source, new.target, new.product, new.to_demand, new.unit_cost)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'lane_products' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER lane_products_delete AFTER DELETE ON lane_products BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'lane_products' FROM store_logged WHERE name = old.instance;
END;

CREATE TRIGGER side_constraints_insert AFTER INSERT ON side_constraints BEGIN
  UPDATE store_instances SET watches_own_columns = 1 WHERE name = new.instance;
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'side_constraints' FROM store_logged WHERE name = new.instance;
END;

CREATE TRIGGER side_constraints_update AFTER UPDATE ON side_constraints
WHEN (old.instance, old.id, old.measure, old.facilities_where, old.demands_where, old.per_facility,
      old.per_demand, old.product, old.period, old.within, old.at_least, old.at_most, old.penalty)
  IS NOT (new.instance, new.id, new.measure, new.facilities_where, new.demands_where, new.per_facility,
      new.per_demand, new.product, new.period, new.within, new.at_least, new.at_most, new.penalty)
BEGIN
  UPDATE store_instances SET watches_own_columns = 1 WHERE name = new.instance;
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'side_constraints' FROM store_logged WHERE name IN (old.instance, new.instance);
END;

CREATE TRIGGER side_constraints_delete AFTER DELETE ON side_constraints BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = old.instance;
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'side_constraints' FROM store_logged WHERE name = old.instance;
END;

DROP TRIGGER IF EXISTS instances_rename;
CREATE TRIGGER instances_rename AFTER UPDATE OF name ON instances WHEN new.name <> old.name BEGIN
  SELECT RAISE(ABORT, 'an instance of that name exists') FROM store_instances WHERE name = new.name;
  UPDATE store_instances SET name = new.name WHERE name = old.name;
  UPDATE facilities SET instance = new.name WHERE instance = old.name;
  UPDATE facility_sizes SET instance = new.name WHERE instance = old.name;
  UPDATE demands SET instance = new.name WHERE instance = old.name;
  UPDATE lanes SET instance = new.name WHERE instance = old.name;
  UPDATE supply_lanes SET instance = new.name WHERE instance = old.name;
  UPDATE instance_products SET instance = new.name WHERE instance = old.name;
  UPDATE instance_periods SET instance = new.name WHERE instance = old.name;
  UPDATE demand_quantities SET instance = new.name WHERE instance = old.name;
  UPDATE facility_products SET instance = new.name WHERE instance = old.name;
  UPDATE lane_products SET instance = new.name WHERE instance = old.name;
  UPDATE side_constraints SET instance = new.name WHERE instance = old.name;
END;

DROP TRIGGER IF EXISTS instances_delete;
CREATE TRIGGER instances_delete AFTER DELETE ON instances BEGIN
  DELETE FROM facilities WHERE instance = old.name;
  DELETE FROM facility_sizes WHERE instance = old.name;
  DELETE FROM demands WHERE instance = old.name;
  DELETE FROM lanes WHERE instance = old.name;
  DELETE FROM supply_lanes WHERE instance = old.name;
  DELETE FROM instance_products WHERE instance = old.name;
  DELETE FROM instance_periods WHERE instance = old.name;
  DELETE FROM demand_quantities WHERE instance = old.name;
  DELETE FROM facility_products WHERE instance = old.name;
  DELETE FROM lane_products WHERE instance = old.name;
  DELETE FROM side_constraints WHERE instance = old.name;
  DELETE FROM store_instances WHERE name = old.name;
END;

-- The doubts of an import stay with the instance, until its table is imported again.

CREATE TABLE store_import_warnings (
  id         INTEGER PRIMARY KEY,
  key        INTEGER NOT NULL,
  table_name TEXT, -- NULL: it is about the instance as a whole
  message    TEXT NOT NULL,
  created_at TEXT NOT NULL
) STRICT;

CREATE INDEX store_import_warnings_by_instance ON store_import_warnings (key);

CREATE TRIGGER store_import_warnings_delete AFTER DELETE ON store_instances BEGIN
  DELETE FROM store_import_warnings WHERE key = old.key;
END;

CREATE VIEW import_warnings AS
SELECT w.id, i.name AS instance, w.table_name, w.message, w.created_at
FROM store_import_warnings w
JOIN store_instances i ON i.key = w.key;

CREATE TRIGGER import_warnings_delete INSTEAD OF DELETE ON import_warnings BEGIN
  DELETE FROM store_import_warnings WHERE id = old.id;
END;

-- A schedule of the form @every counts from an instance's last run, and before the first from this time.

ALTER TABLE store_instances ADD COLUMN
  created_at TEXT /* NULL if it was made in format 1 */;

CREATE TRIGGER store_instances_insert AFTER INSERT ON store_instances BEGIN
  UPDATE store_instances SET created_at = strftime('%Y-%m-%dT%H:%M:%fZ') WHERE key = new.key;
END;

-- The latest plan is advice. The adopted plan is the network that people really run.

ALTER TABLE instances ADD COLUMN
  adopted_plan INTEGER /* one of its own plans: change rules count against it, and it is never deleted */;

CREATE TABLE store_adopted_prices (
  -- What the last run made of the adopted sites, on the rows that it read.
  key             INTEGER PRIMARY KEY,
  adopted_plan    INTEGER NOT NULL,
  revision        INTEGER NOT NULL,
  state           TEXT NOT NULL,
  message         TEXT,
  total_cost      REAL,
  objective_value REAL,
  gap             REAL,
  saving          REAL -- of the plan that the same run made
) STRICT;

CREATE TRIGGER store_adopted_prices_delete AFTER DELETE ON store_instances BEGIN
  DELETE FROM store_adopted_prices WHERE key = old.key;
END;

CREATE TRIGGER instances_adopt_on_insert BEFORE INSERT ON instances WHEN new.adopted_plan IS NOT NULL BEGIN
  SELECT RAISE(ABORT, 'instances.adopted_plan: there is no plan with that id')
  WHERE NOT EXISTS (SELECT 1 FROM store_plans WHERE id = new.adopted_plan);
  SELECT RAISE(ABORT, 'instances.adopted_plan: that plan belongs to another instance')
  FROM plans p WHERE p.id = new.adopted_plan AND p.instance <> new.name;
END;

CREATE TRIGGER instances_adopt AFTER UPDATE OF adopted_plan ON instances
WHEN new.adopted_plan IS NOT old.adopted_plan
BEGIN
  SELECT RAISE(ABORT, 'instances.adopted_plan: there is no plan with that id')
  WHERE new.adopted_plan IS NOT NULL AND NOT EXISTS (SELECT 1 FROM store_plans WHERE id = new.adopted_plan);
  SELECT RAISE(ABORT, 'instances.adopted_plan: that plan belongs to another instance')
  FROM plans p WHERE p.id = new.adopted_plan AND p.instance NOT IN (old.name, new.name);

  -- The latest plan is its own price, and saves nothing over itself.
  DELETE FROM store_adopted_prices WHERE key IN (SELECT key FROM store_instances WHERE name IN (old.name, new.name));
  INSERT INTO store_adopted_prices (key, adopted_plan, revision, state, total_cost, objective_value, gap, saving)
  SELECT p.key, p.id, p.revision, 'priced', p.total_cost, p.objective_value, p.gap, 0
  FROM store_plans p JOIN store_instances i ON i.key = p.key AND i.plan_id = p.id
  WHERE p.id = new.adopted_plan;

  -- A run is needed under change rules, and to price any plan but the latest. A run in hand will replace the latest.
  UPDATE instances SET revision = revision + 1
  WHERE name = new.name
    AND (new.site_change_cost > 0 OR new.reassign_cost > 0 OR new.max_site_changes IS NOT NULL OR EXISTS (
      SELECT 1 FROM store_plans p JOIN store_instances i ON i.key = p.key
      WHERE p.id = new.adopted_plan
        AND (i.plan_id <> p.id OR EXISTS (SELECT 1 FROM store_runs r WHERE r.key = i.key AND r.state = 'running'))));
  INSERT INTO store_row_log (key, revision, source)
  SELECT key, revision, 'instances' FROM store_logged WHERE name = new.name AND revision > new.revision;
END;

CREATE VIEW store_adoptions AS
SELECT i.name AS instance, i.key, i.plan_id, n.revision, p.id AS adopted_plan, p.seq AS adopted_seq
FROM instances n
CROSS JOIN store_instances i ON i.name = n.name
CROSS JOIN store_plans p ON p.id = n.adopted_plan AND p.key = i.key;

-- A road network has a layer for each mode of travel, whose bytes are in chunks.

CREATE TABLE store_road_networks (
  name         TEXT NOT NULL PRIMARY KEY,
  upload       INTEGER NOT NULL, -- when its first chunk was written, in nanoseconds since 1970
  source       TEXT NOT NULL,
  credit       TEXT,
  nodes        INTEGER NOT NULL,
  ways         INTEGER NOT NULL,
  restrictions INTEGER NOT NULL,
  west         REAL NOT NULL,
  south        REAL NOT NULL,
  east         REAL NOT NULL,
  north        REAL NOT NULL,
  added_at     TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE store_road_layers (
  upload   INTEGER NOT NULL,
  mode     TEXT NOT NULL,
  stamp    TEXT NOT NULL, -- a hash of its bytes
  bytes    INTEGER NOT NULL,
  km       REAL NOT NULL,
  nodes    INTEGER NOT NULL, -- of its graph, as are the next two
  segments INTEGER NOT NULL,
  arcs     INTEGER NOT NULL,
  memory   INTEGER NOT NULL, -- bytes, once it is loaded
  PRIMARY KEY (upload, mode)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_road_chunks (
  upload   INTEGER NOT NULL,
  mode     TEXT NOT NULL,
  position INTEGER NOT NULL,
  data     BLOB NOT NULL,
  PRIMARY KEY (upload, mode, position)
) STRICT;

CREATE TRIGGER store_road_networks_insert AFTER INSERT ON store_road_networks BEGIN
  UPDATE instances SET revision = revision + 1 WHERE road_network = new.name AND distance GLOB 'road_*';
END;

CREATE TRIGGER store_road_networks_delete AFTER DELETE ON store_road_networks BEGIN
  UPDATE instances SET revision = revision + 1 WHERE road_network = old.name AND distance GLOB 'road_*';
  DELETE FROM store_road_layers WHERE upload = old.upload;
END;

CREATE VIEW road_networks AS
SELECT n.name,
       n.source, -- the name of the file
       n.credit, -- to show wherever the roads are drawn; NULL for made-up ones
       n.nodes, n.ways, -- of roads
       n.restrictions, -- on turns
       total(CASE l.mode WHEN 'car' THEN l.km END) AS car_km, -- of the roads that rows may be put on
       total(CASE l.mode WHEN 'bike' THEN l.km END) AS bike_km,
       total(CASE l.mode WHEN 'foot' THEN l.km END) AS foot_km,
       n.west, n.south, n.east, n.north,
       coalesce(sum(l.bytes), 0) AS bytes, -- in this file
       (SELECT count(*) FROM instances i WHERE i.road_network = n.name AND i.distance GLOB 'road_*') AS instances,
       n.added_at
FROM store_road_networks n
LEFT JOIN store_road_layers l ON l.upload = n.upload
GROUP BY n.name;

-- A client that replaces a table drops its triggers, and then revisions no longer rise. siteplan repairs that, and
-- raises them all. Until it has, these objects make every plan stale, even while no siteplan is running.

CREATE TABLE store_triggers (
  -- The triggers on the input tables, as siteplan last left them.
  name TEXT NOT NULL PRIMARY KEY,
  sql  TEXT NOT NULL
) STRICT;

CREATE TRIGGER store_seal BEFORE UPDATE ON store_triggers BEGIN
  -- siteplan makes this trigger last. So one that is newer was dropped and made again, and may have missed a write.
  SELECT RAISE(ABORT, 'store_triggers belongs to siteplan');
END;

CREATE VIEW store_tracking AS
SELECT count(*) = max(1, (SELECT count(*) FROM store_triggers)) AS unbroken
FROM sqlite_master s
CROSS JOIN store_triggers t ON t.name = s.name AND t.sql = s.sql
WHERE s.type = 'trigger'
  AND s.rowid < (SELECT z.rowid FROM sqlite_master z WHERE z.type = 'trigger' AND z.name = 'store_seal');

CREATE TABLE store_inputs (
  -- An input table that had rows, and turns up missing or empty, is being replaced. It is not planned as it stands.
  name     TEXT NOT NULL PRIMARY KEY,
  has_rows INTEGER NOT NULL -- when siteplan last wrote to the file
) STRICT, WITHOUT ROWID;

DROP VIEW IF EXISTS current_plans;
CREATE VIEW current_plans AS
SELECT p.*, p.revision < n.revision OR (SELECT NOT unbroken FROM store_tracking) AS stale
FROM instances n
JOIN store_instances i ON i.name = n.name
JOIN plans p ON p.id = i.plan_id;

-- A plan's rows are divided into slices, one for each period and product. Each slice of an instance has a set of
-- shelves to itself, so the rows need no further columns, and those of format 1 are the slice with no names.

CREATE TABLE store_slices (
  key     INTEGER NOT NULL,
  period  TEXT NOT NULL,
  product TEXT NOT NULL, -- empty for sites and for the values of constraints
  base    INTEGER NOT NULL, -- a multiple of 2^40 that is added to each of its shelves; 0 if both names are empty
  PRIMARY KEY (key, period, product)
) STRICT, WITHOUT ROWID;

INSERT INTO store_slices SELECT DISTINCT key, '', '', 0 FROM store_plans;

CREATE TABLE store_periods (
  -- Every plan has at least one.
  plan_id        INTEGER NOT NULL,
  period         TEXT NOT NULL,
  position       INTEGER NOT NULL, -- 1 for the first, and so on
  weight         REAL NOT NULL,
  fixed_cost     REAL NOT NULL,
  handling_cost  REAL NOT NULL,
  transport_cost REAL NOT NULL,
  penalty_cost   REAL NOT NULL,
  total_cost     REAL NOT NULL,
  startup_cost   REAL NOT NULL,
  shutdown_cost  REAL NOT NULL,
  revenue        REAL NOT NULL,
  open_count     INTEGER NOT NULL,
  PRIMARY KEY (plan_id, period)
) STRICT, WITHOUT ROWID;

INSERT INTO store_periods
SELECT id, '', 1, 1, fixed_cost, handling_cost, transport_cost, penalty_cost, total_cost, 0, 0, revenue, open_count
FROM store_plans;

CREATE TABLE store_constraint_values (
  key            INTEGER NOT NULL,
  shelf          INTEGER NOT NULL,
  id             TEXT NOT NULL,
  facility_group TEXT NOT NULL,
  demand_group   TEXT NOT NULL,
  first          INTEGER NOT NULL,
  last           INTEGER,
  per_facility   INTEGER NOT NULL, -- 0 if the constraint has no such groups, since a group's name may be empty
  per_demand     INTEGER NOT NULL,
  value          REAL NOT NULL,
  at_least       REAL,
  at_most        REAL,
  violation      REAL NOT NULL,
  PRIMARY KEY (key, shelf, id, facility_group, demand_group)
) STRICT, WITHOUT ROWID;

CREATE TABLE store_site_profits (
  -- Filled only for a plan whose profits do not follow from store_next_best.
  key      INTEGER NOT NULL,
  facility TEXT NOT NULL,
  revenue  REAL,
  cost     REAL NOT NULL,
  PRIMARY KEY (key, facility)
) STRICT, WITHOUT ROWID;

ALTER TABLE store_changes ADD COLUMN period TEXT NOT NULL DEFAULT '';

CREATE TRIGGER store_slices_delete AFTER DELETE ON store_instances BEGIN
  DELETE FROM store_slices WHERE key = old.key;
  DELETE FROM store_constraint_values WHERE key = old.key;
  DELETE FROM store_site_profits WHERE key = old.key;
END;

CREATE TRIGGER store_periods_delete AFTER DELETE ON store_plans BEGIN
  DELETE FROM store_periods WHERE plan_id = old.id;
END;

DROP VIEW IF EXISTS store_shelves;
CREATE VIEW store_shelves AS
-- No row has a level above the number of bits in the latest plan's seq, which is at most 4 for each digit.
SELECT p.id AS plan_id, i.name AS instance, p.key, p.seq,
       c.base + CASE WHEN l.level < 0 THEN 0 ELSE ((l.level + 1) << 32) | (p.seq >> l.level) END AS shelf,
       c.period, c.product, l.level
FROM store_plans p
JOIN store_instances i ON i.key = p.key
CROSS JOIN store_plans latest ON latest.id = i.plan_id
CROSS JOIN store_slices c ON c.key = p.key
CROSS JOIN store_levels l ON l.level <= CASE WHEN p.id = latest.id THEN -1 ELSE 4 * length(latest.seq) END;

CREATE VIEW store_latest_sites AS
SELECT i.plan_id, i.name AS instance, c.period, r.*
FROM store_instances i
CROSS JOIN store_slices c ON c.key = i.key AND c.product = ''
CROSS JOIN store_sites r ON r.key = i.key AND r.shelf = c.base;

CREATE VIEW store_latest_assignments AS
SELECT i.plan_id, i.name AS instance, c.period, c.product, r.*
FROM store_instances i
CROSS JOIN store_slices c ON c.key = i.key
CROSS JOIN store_assignments r ON r.key = i.key AND r.shelf = c.base;

CREATE VIEW store_latest_unserved AS
SELECT i.plan_id, i.name AS instance, c.period, c.product, r.*
FROM store_instances i
CROSS JOIN store_slices c ON c.key = i.key
CROSS JOIN store_unserved r ON r.key = i.key AND r.shelf = c.base;

CREATE VIEW plan_periods AS
-- Costs and revenue are multiplied by the weight, here and in every view of a plan, so that they add up to plans.
SELECT t.plan_id, i.name AS instance, t.period,
       t.position, -- 1 for the first, and so on
       t.weight, t.fixed_cost, t.handling_cost, t.transport_cost, t.penalty_cost, t.total_cost,
       t.startup_cost, t.shutdown_cost, -- both are part of fixed_cost
       t.revenue, t.open_count
FROM store_plans p
JOIN store_instances i ON i.key = p.key
CROSS JOIN store_periods t ON t.plan_id = p.id;

DROP VIEW IF EXISTS plan_facilities;
CREATE VIEW plan_facilities AS
SELECT s.plan_id, s.instance, r.facility, r.copies, r.size, r.load,
       r.capacity, -- over all copies
       r.load / r.capacity AS utilization,
       r.fixed_cost, -- without startup_cost
       s.period
FROM store_shelves s
CROSS JOIN store_sites r ON r.key = s.key AND r.shelf = s.shelf
WHERE s.product = '' AND r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

DROP VIEW IF EXISTS assignments;
CREATE VIEW assignments AS
SELECT s.plan_id, s.instance, r.demand, r.facility, r.quantity, r.distance,
       r.cost, -- transport only
       s.period, s.product
FROM store_shelves s
CROSS JOIN store_assignments r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

DROP VIEW IF EXISTS unserved;
CREATE VIEW unserved AS
SELECT s.plan_id, s.instance, r.demand, r.quantity, r.cost, s.period, s.product
FROM store_shelves s
CROSS JOIN store_unserved r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

DROP VIEW IF EXISTS transfers;
CREATE VIEW transfers AS
SELECT s.plan_id, s.instance, r.supplier, r.facility, r.quantity, r.distance, r.cost, s.period, s.product
FROM store_shelves s
CROSS JOIN store_transfers r ON r.key = s.key AND r.shelf = s.shelf
WHERE r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

CREATE VIEW constraint_values AS
SELECT s.plan_id, s.instance, r.id,
       CAST(CASE WHEN r.per_facility THEN r.facility_group END AS TEXT) AS facility_group, -- NULL without per_facility
       CAST(CASE WHEN r.per_demand THEN r.demand_group END AS TEXT) AS demand_group, -- NULL without per_demand
       s.period, r.value, r.at_least, r.at_most,
       r.violation -- how far value is outside those limits; 0 unless the constraint has a penalty
FROM store_shelves s
CROSS JOIN store_constraint_values r ON r.key = s.key AND r.shelf = s.shelf
WHERE s.product = '' AND r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq);

DROP VIEW IF EXISTS plan_changes;
CREATE VIEW plan_changes AS
SELECT c.plan_id, i.name AS instance,
       c.change, -- against the parent: a facility opened or closed, or a demand moved, with all its products together
       c.facility, -- for a move, NULL if the demand is now unserved
       c.demand,
       c.from_facility, -- for a move, NULL if the demand was unserved
       c.period
FROM store_plans p
JOIN store_instances i ON i.key = p.key
CROSS JOIN store_changes c ON c.plan_id = p.id;

DROP VIEW IF EXISTS current_facilities;
CREATE VIEW current_facilities AS
SELECT r.plan_id, r.instance, r.facility, r.copies, r.size, r.load, r.capacity,
       r.load / r.capacity AS utilization, r.fixed_cost,
       f.name, f.lat, f.lon, f.x, f.y, f.attrs, r.period
FROM store_latest_sites r
LEFT JOIN facilities f ON f.instance = r.instance AND f.id = r.facility;

DROP VIEW IF EXISTS current_assignments;
CREATE VIEW current_assignments AS
SELECT r.plan_id, r.instance, r.demand, r.facility, r.quantity, r.distance, r.cost,
       d.name AS demand_name, d.lat AS demand_lat, d.lon AS demand_lon,
       d.x AS demand_x, d.y AS demand_y, d.attrs AS demand_attrs,
       f.name AS facility_name, f.lat AS facility_lat, f.lon AS facility_lon,
       f.x AS facility_x, f.y AS facility_y, f.attrs AS facility_attrs,
       r.period, r.product
FROM store_latest_assignments r
LEFT JOIN demands d ON d.instance = r.instance AND d.id = r.demand
LEFT JOIN facilities f ON f.instance = r.instance AND f.id = r.facility;

DROP VIEW IF EXISTS next_best;
CREATE VIEW next_best AS
SELECT i.plan_id, i.name AS instance, b.demand,
       b.facility, -- the cheapest open site it does not use; NULL if it is pinned, or none is in reach
       b.extra AS extra_unit_cost, -- the mean over its periods and products
       b.extra * (
         SELECT sum(t.weight * (SELECT max(a.quantity) FROM store_assignments a
                                WHERE a.key = i.key AND a.shelf = c.base AND a.demand = b.demand))
         FROM store_periods t
         CROSS JOIN store_slices c ON c.key = i.key AND c.period = t.period
         WHERE t.plan_id = i.plan_id) AS extra_cost,
       i.estimate
FROM store_instances i
CROSS JOIN store_next_best b ON b.key = i.key
WHERE i.explained_id = i.plan_id;

CREATE VIEW site_profits AS
-- Each site of the current plan as a provider, which its demands pay what their next-best sites would cost them.
-- revenue and profit are NULL if one of them has no other site in reach.
SELECT i.plan_id, i.name AS instance, a.facility,
       CASE WHEN count(b.extra) = count(*) THEN
         total(a.cost + a.quantity * (b.extra + coalesce(z.unit_cost, f.unit_cost, 0))) END AS revenue,
       r.fixed_cost + total(a.cost + a.quantity * coalesce(z.unit_cost, f.unit_cost, 0)) AS cost,
       CASE WHEN count(b.extra) = count(*) THEN total(a.quantity * b.extra) - r.fixed_cost END AS profit,
       i.estimate
FROM store_instances i
CROSS JOIN store_assignments a ON a.key = i.key AND a.shelf = 0
CROSS JOIN store_sites r ON r.key = i.key AND r.shelf = 0 AND r.facility = a.facility
LEFT JOIN store_next_best b ON b.key = i.key AND b.demand = a.demand
LEFT JOIN facilities f ON f.instance = i.name AND f.id = r.facility
LEFT JOIN facility_sizes z ON z.instance = i.name AND z.facility = r.facility AND z.size = r.size
WHERE i.explained_id = i.plan_id AND i.key NOT IN (SELECT s.key FROM store_site_profits s)
  AND coalesce(f.level, 1) = 1
GROUP BY i.plan_id, i.name, a.facility
UNION ALL
SELECT i.plan_id, i.name, r.facility, 0.0, r.fixed_cost, 0.0 - r.fixed_cost, i.estimate
FROM store_instances i
CROSS JOIN store_sites r ON r.key = i.key AND r.shelf = 0 AND r.load = 0
WHERE i.explained_id = i.plan_id AND i.key NOT IN (SELECT s.key FROM store_site_profits s)
UNION ALL
SELECT i.plan_id, i.name, s.facility, s.revenue, s.cost, s.revenue - s.cost, i.estimate
FROM store_instances i
CROSS JOIN store_site_profits s ON s.key = i.key
WHERE i.explained_id = i.plan_id;

DROP VIEW IF EXISTS distance_bands;
CREATE VIEW distance_bands AS
-- What the current plan serves in each band of distance, in all periods: up to 1, 2, 5, 10, 20, 50 and so on.
SELECT plan_id, instance, up_to, count(*) AS assignments, sum(quantity) AS quantity, sum(cost) AS cost
FROM (
  SELECT *, power10 * CASE WHEN distance <= power10 THEN 1 WHEN distance <= 2 * power10 THEN 2
                           WHEN distance <= 5 * power10 THEN 5 ELSE 10 END AS up_to
  FROM (
    SELECT plan_id, instance, quantity, cost, distance,
           CAST('1e' || (length(CAST(distance AS INTEGER)) - 1) AS REAL) AS power10
    FROM store_latest_assignments
    WHERE distance IS NOT NULL))
GROUP BY instance, plan_id, up_to;

DROP VIEW IF EXISTS cost_history;
CREATE VIEW cost_history AS
-- A site or a demand counts once, however many periods it changes in.
SELECT p.id AS plan_id, p.instance, p.created_at, p.total_cost, p.total_cost - parent.total_cost AS cost_change,
       p.objective_value, p.bound, p.gap, p.open_count,
       (SELECT count(DISTINCT facility) FROM store_changes WHERE plan_id = p.id AND change = 'opened') AS opened,
       (SELECT count(DISTINCT facility) FROM store_changes WHERE plan_id = p.id AND change = 'closed') AS closed,
       (SELECT count(DISTINCT demand) FROM store_changes WHERE plan_id = p.id) AS moved
FROM plans p
LEFT JOIN store_plans parent ON parent.id = p.parent_id;

DROP VIEW IF EXISTS site_history;
CREATE VIEW site_history AS
-- Each site over the plans that are kept. Its loads are those of the periods in which it is open.
SELECT instance, facility, count(DISTINCT plan_id) AS plans_open,
       min(plan_id) AS first_plan_id, max(plan_id) AS last_plan_id,
       min(load) AS min_load, avg(load) AS mean_load, max(load) AS max_load
FROM plan_facilities
GROUP BY instance, facility;

-- What lies between the adopted plan and the latest one.

CREATE VIEW store_counterparts AS
-- A period is compared with its namesake in another plan. A first period that has none takes that plan's first.
SELECT t.plan_id, t.period, q.id AS other_plan, o.period AS other_period
FROM store_periods t
CROSS JOIN store_plans q
CROSS JOIN store_periods o ON o.plan_id = q.id AND o.period = coalesce(
  (SELECT n.period FROM store_periods n WHERE n.plan_id = q.id AND n.period = t.period),
  (SELECT n.period FROM store_periods n WHERE n.plan_id = q.id AND n.position = 1 AND t.position = 1));

CREATE VIEW store_pending_periods AS
SELECT a.plan_id, a.instance, a.key, a.adopted_plan, a.adopted_seq, t.period, t.other_period AS adopted_period
FROM store_adoptions a
CROSS JOIN store_counterparts t ON t.plan_id = a.plan_id AND t.other_plan = a.adopted_plan;

CREATE VIEW store_pending_openings AS
SELECT a.plan_id, a.instance, a.period, r.facility
FROM store_pending_periods a
CROSS JOIN store_latest_sites r ON r.instance = a.instance AND r.period = a.period AND r.first > a.adopted_seq
WHERE NOT EXISTS (
  SELECT 1 FROM plan_facilities f
  WHERE (f.plan_id, f.period, f.facility) = (a.adopted_plan, a.adopted_period, r.facility));

CREATE VIEW store_pending_closings AS
SELECT a.plan_id, a.instance, a.period, f.facility
FROM store_pending_periods a
CROSS JOIN plan_facilities f ON f.plan_id = a.adopted_plan AND f.period = a.adopted_period
WHERE NOT EXISTS (
  SELECT 1 FROM store_latest_sites r WHERE (r.instance, r.period, r.facility) = (a.instance, a.period, f.facility));

CREATE VIEW store_pending_gains AS
-- The pairs that the latest plan has and the adopted one lacks. Only a row written since can be one.
-- The first product of a pair stands for them all. That is tested first, since it is soon refuted for the others.
SELECT a.*, r.demand, r.facility
FROM store_pending_periods a
CROSS JOIN store_latest_assignments r ON r.instance = a.instance AND r.period = a.period AND r.first > a.adopted_seq
WHERE (r.product = '' OR NOT EXISTS (
    SELECT 1 FROM store_latest_assignments e
    WHERE (e.instance, e.period, e.demand, e.facility) = (a.instance, a.period, r.demand, r.facility)
      AND e.product < r.product))
  AND NOT EXISTS (
    SELECT 1 FROM assignments o
    WHERE (o.plan_id, o.period, o.demand, o.facility) = (a.adopted_plan, a.adopted_period, r.demand, r.facility));

CREATE VIEW store_pending_losses AS
-- The reverse. Between namesakes, only a row that has left the current plan can be one.
SELECT a.*, o.demand, o.facility
FROM store_pending_periods a
CROSS JOIN store_shelves s ON s.plan_id = a.adopted_plan AND s.period = a.adopted_period
  AND (s.level >= 0 OR a.period <> a.adopted_period)
CROSS JOIN store_assignments o ON o.key = s.key AND o.shelf = s.shelf
  AND s.seq BETWEEN o.first AND coalesce(o.last, s.seq)
WHERE (s.product = '' OR NOT EXISTS (
    SELECT 1 FROM assignments e
    WHERE (e.plan_id, e.period, e.demand, e.facility) = (a.adopted_plan, a.adopted_period, o.demand, o.facility)
      AND e.product < s.product))
  AND NOT EXISTS (
    SELECT 1 FROM store_latest_assignments r
    WHERE (r.instance, r.period, r.demand, r.facility) = (a.instance, a.period, o.demand, o.facility));

CREATE VIEW pending_changes AS
-- As plan_changes, from the adopted plan to the latest one, which plan_id names.
SELECT plan_id, instance, 'opened' AS change, facility, NULL AS demand, NULL AS from_facility, period
FROM store_pending_openings
UNION ALL
SELECT plan_id, instance, 'closed', facility, NULL, NULL, period FROM store_pending_closings
UNION ALL
-- From one site to another.
SELECT g.plan_id, g.instance, 'moved', g.facility, g.demand, l.facility, g.period
FROM store_pending_gains g
CROSS JOIN store_pending_losses l ON (l.instance, l.period, l.demand) = (g.instance, g.period, g.demand)
UNION ALL
-- To a site, for a demand that is no longer short, or that has lost no site.
SELECT g.plan_id, g.instance, 'moved', g.facility, g.demand, NULL, g.period
FROM store_pending_gains g
WHERE CASE
  WHEN EXISTS (SELECT 1 FROM unserved u
               WHERE (u.plan_id, u.period, u.demand) = (g.adopted_plan, g.adopted_period, g.demand))
   AND NOT EXISTS (SELECT 1 FROM store_latest_unserved u
                   WHERE (u.instance, u.period, u.demand) = (g.instance, g.period, g.demand)) THEN 1
  WHEN EXISTS (SELECT 1 FROM store_pending_losses l
               WHERE (l.instance, l.period, l.demand) = (g.instance, g.period, g.demand)) THEN 0
  ELSE EXISTS (SELECT 1 FROM assignments o
               WHERE (o.plan_id, o.period, o.demand) = (g.adopted_plan, g.adopted_period, g.demand))
    OR EXISTS (SELECT 1 FROM unserved u
               WHERE (u.plan_id, u.period, u.demand) = (g.adopted_plan, g.adopted_period, g.demand)) END
UNION ALL
-- From a site, for a demand that has become short, or that has gained no site.
SELECT l.plan_id, l.instance, 'moved', NULL, l.demand, l.facility, l.period
FROM store_pending_losses l
WHERE CASE
  WHEN EXISTS (SELECT 1 FROM store_latest_unserved u
               WHERE (u.instance, u.period, u.demand) = (l.instance, l.period, l.demand))
   AND NOT EXISTS (SELECT 1 FROM unserved u
                   WHERE (u.plan_id, u.period, u.demand) = (l.adopted_plan, l.adopted_period, l.demand)) THEN 1
  WHEN EXISTS (SELECT 1 FROM store_pending_gains g
               WHERE (g.instance, g.period, g.demand) = (l.instance, l.period, l.demand)) THEN 0
  ELSE EXISTS (SELECT 1 FROM store_latest_assignments r
               WHERE (r.instance, r.period, r.demand) = (l.instance, l.period, l.demand))
    OR EXISTS (SELECT 1 FROM store_latest_unserved u
               WHERE (u.instance, u.period, u.demand) = (l.instance, l.period, l.demand)) END;

CREATE VIEW pending_savings AS
-- For each instance with an adopted plan, what the latest plan saves over keeping the adopted sites.
SELECT a.plan_id, a.instance, a.adopted_plan,
       (SELECT count(DISTINCT c.facility) FROM store_pending_openings c WHERE c.instance = a.instance) AS opened,
       (SELECT count(DISTINCT c.facility) FROM store_pending_closings c WHERE c.instance = a.instance) AS closed,
       coalesce(v.state, 'unknown') AS state, -- priced, infeasible (they cannot serve the demand) or unknown
       v.message,
       v.total_cost AS adopted_total_cost, -- of the adopted sites on the rows of the last run
       v.objective_value AS adopted_objective_value,
       v.gap AS adopted_gap,
       CASE WHEN v.revision = p.revision THEN v.saving END AS saving, -- in the objective, so after change costs
       v.revision IS NOT a.revision OR (SELECT NOT unbroken FROM store_tracking) AS stale
FROM store_adoptions a
CROSS JOIN store_plans p ON p.id = a.plan_id
LEFT JOIN store_adopted_prices v ON v.key = a.key AND v.adopted_plan = a.adopted_plan;

-- SQLite keeps a comment in a table's definition only if it stands inside the added column's.

ALTER TABLE instances ADD COLUMN
  circuity REAL NOT NULL DEFAULT 1 /* multiplies distances computed from coordinates */
  CHECK (circuity BETWEEN 1e-9 AND 1e9);

ALTER TABLE facilities ADD COLUMN
  cost_factor REAL NOT NULL DEFAULT 1 /* multiplies the transport cost of all that it sends */
  CHECK (cost_factor BETWEEN 0 AND 1e18);

ALTER TABLE demands ADD COLUMN
  cost_factor REAL NOT NULL DEFAULT 1 /* multiplies the transport cost of what it receives */
  CHECK (cost_factor BETWEEN 0 AND 1e18);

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
                single_source, site_change_cost, reassign_cost, max_site_changes, circuity ON instances
WHEN (old.objective, old.distance, old.cost_per_distance, old.min_open, old.max_open, old.budget,
      old.max_distance, old.single_source, old.site_change_cost, old.reassign_cost, old.max_site_changes,
      old.circuity)
  IS NOT (new.objective, new.distance, new.cost_per_distance, new.min_open, new.max_open, new.budget,
      new.max_distance, new.single_source, new.site_change_cost, new.reassign_cost, new.max_site_changes,
      new.circuity)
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
      old.unit_cost, old.capacity, old.min_load, old.max_copies, old.status, old.level, old.cost_factor)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.fixed_cost,
      new.unit_cost, new.capacity, new.min_load, new.max_copies, new.status, new.level, new.cost_factor)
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

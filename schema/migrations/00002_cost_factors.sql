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
END;

DROP TRIGGER IF EXISTS facilities_update;
CREATE TRIGGER facilities_update AFTER UPDATE ON facilities
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.fixed_cost,
      old.unit_cost, old.capacity, old.min_load, old.max_copies, old.status, old.level, old.cost_factor)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.fixed_cost,
      new.unit_cost, new.capacity, new.min_load, new.max_copies, new.status, new.level, new.cost_factor)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

DROP TRIGGER IF EXISTS demands_update;
CREATE TRIGGER demands_update AFTER UPDATE ON demands
WHEN (old.instance, old.id, old.name, old.lat, old.lon, old.x, old.y, old.attrs, old.quantity, old.penalty,
      old.price, old.redundancy, old.max_distance, old.pinned_to, old.cost_factor)
  IS NOT (new.instance, new.id, new.name, new.lat, new.lon, new.x, new.y, new.attrs, new.quantity, new.penalty,
      new.price, new.redundancy, new.max_distance, new.pinned_to, new.cost_factor)
BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name IN (old.instance, new.instance);
END;

package schema

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jmoiron/sqlx"
)

// Instance is a row of the instances table. A nil limit means no limit.
type Instance struct {
	Name            string   `db:"name" json:"name"`
	Objective       string   `db:"objective" json:"objective"`
	Distance        string   `db:"distance" json:"distance"`
	CostPerDistance float64  `db:"cost_per_distance" json:"cost_per_distance"`
	MinOpen         *int64   `db:"min_open" json:"min_open"`
	MaxOpen         *int64   `db:"max_open" json:"max_open"`
	Budget          *float64 `db:"budget" json:"budget"`
	MaxDistance     *float64 `db:"max_distance" json:"max_distance"`
	SingleSource    int64    `db:"single_source" json:"single_source"`
	SiteChangeCost  float64  `db:"site_change_cost" json:"site_change_cost"`
	ReassignCost    float64  `db:"reassign_cost" json:"reassign_cost"`
	MaxSiteChanges  *int64   `db:"max_site_changes" json:"max_site_changes"`
	Schedule        *string  `db:"schedule" json:"schedule"`
	TimeLimit       float64  `db:"time_limit" json:"time_limit"`
	TargetGap       float64  `db:"target_gap" json:"target_gap"`
	KeepPlans       *int64   `db:"keep_plans" json:"keep_plans"`
	Circuity        float64  `db:"circuity" json:"circuity"`
	Algorithm       *string  `db:"algorithm" json:"algorithm"`
	DistancePower   float64  `db:"distance_power" json:"distance_power"`
	SameSites       int64    `db:"same_sites" json:"same_sites"`
	MinSpacing      *float64 `db:"min_spacing" json:"min_spacing"`
	RoadNetwork     *string  `db:"road_network" json:"road_network"`
	TravelMode      string   `db:"travel_mode" json:"travel_mode"`
	MaxSnapKm       *float64 `db:"max_snap_km" json:"max_snap_km"`
	AdoptedPlan     *int64   `db:"adopted_plan" json:"adopted_plan"`
	Revision        int64    `db:"revision" json:"revision"`
}

// HasChangeRules reports whether any setting counts a plan's changes.
func (i *Instance) HasChangeRules() bool {
	return i.SiteChangeCost > 0 || i.ReassignCost > 0 || i.MaxSiteChanges != nil
}

// Columns are always named, since an analyst may add their own to a table.
var selectInstances = "SELECT name, " + columnList(settings.Columns, "") + ", adopted_plan, revision FROM instances"

// Instances returns every instance, by name.
func (s *Store) Instances(ctx context.Context) ([]Instance, error) {
	instances := []Instance{}
	err := s.reader.SelectContext(ctx, &instances, selectInstances+" ORDER BY name")
	return instances, explain(err)
}

// Instance returns one instance.
func (s *Store) Instance(ctx context.Context, name string) (Instance, error) {
	return get[Instance](ctx, s.reader, noInstance(name), selectInstances+" WHERE name = ?", name)
}

// LastRunTime returns when an instance's last run was queued, or else when the instance was made. It returns the
// zero time if neither is known.
func (s *Store) LastRunTime(ctx context.Context, name string) (time.Time, error) {
	text, err := get[string](ctx, s.reader, nil, `
		SELECT coalesce((SELECT queued_at FROM store_runs WHERE key = i.key ORDER BY id DESC LIMIT 1), i.created_at, '')
		FROM store_instances i WHERE i.name = ?`, name)
	last, _ := time.Parse(time.RFC3339, text)
	return last, err
}

// get returns the one row of a query, or missing if it has none.
func get[T any](ctx context.Context, db sqlx.QueryerContext, missing error, query string, args ...any) (T, error) {
	var row T
	err := sqlx.GetContext(ctx, db, &row, query, args...)
	if errors.Is(err, sql.ErrNoRows) {
		return row, missing
	}
	return row, explain(err)
}

// affected returns the number of rows that a statement changed.
func affected(ctx context.Context, tx *sqlx.Tx, statement string, args ...any) (int64, error) {
	result, err := tx.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// DeleteInstance deletes an instance with its rows, plans and runs.
func (s *Store) DeleteInstance(ctx context.Context, name string) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		n, err := affected(ctx, tx, "DELETE FROM instances WHERE name = ?", name)
		if err == nil && n == 0 {
			return noInstance(name)
		}
		return err
	})
}

// DeleteRow deletes the row with the given key values.
func (s *Store) DeleteRow(ctx context.Context, instance string, table Table, key ...string) error {
	keys := table.Keys()
	if len(key) != len(keys) {
		return Errorf(Invalid, "a row of %s is named by %s", table.Name, columnList(keys, ""))
	}
	statement, args := "DELETE FROM "+table.Name+" WHERE instance = ?", []any{instance}
	for k, c := range keys {
		statement, args = statement+" AND "+c.Name+" = ?", append(args, key[k])
	}
	return s.write(ctx, func(tx *sqlx.Tx) error {
		n, err := affected(ctx, tx, statement, args...)
		if err == nil && n == 0 {
			return Errorf(NotFound, "instance %q has no row %q in %s", instance, key, table.Name)
		}
		return err
	})
}

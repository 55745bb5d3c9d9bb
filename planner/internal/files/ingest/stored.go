package ingest

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math"

	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// stored is the instance as it is before the import. It implements tabular.Stored.
type stored struct {
	store    *schema.Store
	exists   bool
	instance schema.Instance
	has      map[string]bool
}

// readStored reads what every import needs to know. That takes no longer for a large instance.
func readStored(ctx context.Context, store *schema.Store, name string, mustExist bool) (*stored, error) {
	s := &stored{store: store, has: map[string]bool{}}
	s.instance = schema.Instance{Name: name, Distance: "km", CostPerDistance: 1}
	err := store.Snapshot(ctx, name, func(snapshot *schema.Snapshot) error {
		s.exists, s.instance = true, snapshot.Instance
		for _, table := range schema.Tables() {
			query := "SELECT 1 FROM " + table.Name + " WHERE instance = :instance LIMIT 1"
			if err := each(ctx, snapshot, query, nil, func([]driver.Value) { s.has[table.Name] = true }); err != nil {
				return err
			}
		}
		return nil
	})
	if schema.CodeOf(err) == schema.NotFound && !mustExist {
		return s, nil
	}
	return s, err
}

// each visits the rows of a query, in which :instance is the snapshot's.
func each(
	ctx context.Context, s *schema.Snapshot, query string, params map[string]any, visit func([]driver.Value),
) error {
	all := map[string]any{"instance": s.Instance.Name}
	for name, value := range params {
		all[name] = value
	}
	return s.Each(ctx, query, all, func(_ []string, values []driver.Value) error {
		if values != nil {
			visit(values)
		}
		return nil
	})
}

func (s *stored) each(
	ctx context.Context, table, query string, params map[string]any, visit func([]driver.Value),
) error {
	if !s.has[table] {
		return nil
	}
	return s.store.Snapshot(ctx, s.instance.Name, func(snapshot *schema.Snapshot) error {
		return each(ctx, snapshot, query, params, visit)
	})
}

func text(value driver.Value) string {
	s, _ := value.(string)
	return s
}

func count(value driver.Value) int {
	n, _ := value.(int64)
	return int(n)
}

// number returns NaN for NULL.
func number(value driver.Value) float64 {
	if x, ok := value.(float64); ok {
		return x
	}
	return math.NaN()
}

func (s *stored) Distance() string      { return s.instance.Distance }
func (s *stored) Has(table string) bool { return s.has[table] }

func (s *stored) Known(ctx context.Context, table string, ids []string) (known int, err error) {
	list, _ := json.Marshal(ids) // Strings always encode.
	query := "SELECT count(*) FROM " + table + " t " +
		"WHERE t.instance = :instance AND t.id IN (SELECT value FROM json_each(:ids))"
	params := map[string]any{"ids": string(list)}
	err = s.each(ctx, table, query, params, func(row []driver.Value) { known = count(row[0]) })
	return known, err
}

func (s *stored) Referred(ctx context.Context, table string) (ids []string, err error) {
	// Lanes are in the order of their facilities, so the first would show only one of those.
	query := `SELECT f.id FROM facilities f WHERE f.instance = :instance
		AND EXISTS (SELECT 1 FROM lanes l WHERE l.instance = :instance AND l.facility = f.id) LIMIT 1000`
	if table == "demands" {
		query = "SELECT DISTINCT demand FROM (SELECT demand FROM lanes WHERE instance = :instance LIMIT 2000)"
	}
	err = s.each(ctx, "lanes", query, nil, func(row []driver.Value) { ids = append(ids, text(row[0])) })
	return ids, err
}

func (s *stored) Names(ctx context.Context, table, column string) (names []string, err error) {
	err = s.each(ctx, table, distinctQuery(table, column), nil, func(row []driver.Value) {
		names = append(names, text(row[0]))
	})
	return names, err
}

// distinctQuery returns the query for the products or the periods that a table names, in the order of the alphabet.
func distinctQuery(table, column string) string {
	return fmt.Sprintf("SELECT DISTINCT %[1]s FROM %[2]s WHERE instance = :instance AND %[1]s <> '' ORDER BY +%[1]s",
		column, table)
}

func (s *stored) Places(ctx context.Context, table string, limit int) (places []tabular.Place, err error) {
	quantity := "1.0"
	if table == "demands" {
		quantity = "quantity"
	}
	query := "SELECT id, " + quantity + ", lat, lon, iif(:limit > 0, attrs, ''), coalesce(name, lat, x, " +
		"attrs) IS NULL " +
		"FROM " + table + " WHERE instance = :instance LIMIT iif(:limit > 0, :limit, -1)"
	err = s.each(ctx, table, query, map[string]any{"limit": int64(limit)}, func(row []driver.Value) {
		places = append(places, tabular.Place{
			ID: text(row[0]), Quantity: number(row[1]), Lat: number(row[2]), Lon: number(row[3]),
			Attrs: text(row[4]), Bare: count(row[5]) == 1,
		})
	})
	return places, err
}

package schema

import (
	"context"
	"fmt"

	"github.com/jmoiron/sqlx"
)

// This file gives each slice of an instance's plans its shelves. The comment on store_slices says why.

// shelvesPerSlice is more than any value of shelf.
const shelvesPerSlice = 1 << 40

type sliceName struct{ period, product string }

func (s *Slice) name() sliceName { return sliceName{period: s.Period, product: s.Product} }

// storedSlice is a row of store_slices.
type storedSlice struct {
	Period, Product string
	Base            int64
}

func storedSlices(ctx context.Context, db sqlx.QueryerContext, key int64) (stored []storedSlice, err error) {
	const query = "SELECT period, product, base FROM store_slices WHERE key = ? ORDER BY period, product"
	err = sqlx.SelectContext(ctx, db, &stored, query, key)
	return stored, err
}

// sliceStep is one slice as the current plan has it, and as the next will.
type sliceStep struct {
	base      int64
	old, next Slice
}

// sliceSteps pairs the slices of two plans of an instance. It stores each that is new, under the least free base.
func sliceSteps(ctx context.Context, tx *sqlx.Tx, key int64, old, next *Contents) ([]sliceStep, error) {
	stored, err := storedSlices(ctx, tx, key)
	if err != nil {
		return nil, err
	}
	steps, place, taken := make([]sliceStep, len(stored)), map[sliceName]int{}, map[int64]bool{}
	for k, slice := range stored {
		steps[k].base, taken[slice.Base] = slice.Base, true
		place[sliceName{period: slice.Period, product: slice.Product}] = k
	}
	for _, slice := range old.AllSlices() {
		if k, isStored := place[slice.name()]; isStored {
			steps[k].old = slice
		}
	}
	insert := newInserter(tx, "store_slices", []string{"key", "period", "product", "base"})
	var free int64
	for _, slice := range next.AllSlices() { // The one with no names comes first, and so has the base 0.
		if k, isStored := place[slice.name()]; isStored {
			steps[k].next = slice
			continue
		}
		for taken[free] {
			free += shelvesPerSlice
		}
		steps, taken[free] = append(steps, sliceStep{base: free, next: slice}), true
		if err := insert.add(ctx, key, slice.Period, slice.Product, free); err != nil {
			return nil, err
		}
	}
	return steps, insert.flush(ctx)
}

// pruneSlices deletes the named slices that have no rows left, so that periods which have passed do not pile up.
func pruneSlices(ctx context.Context, tx *sqlx.Tx, key int64) error {
	statement := "DELETE FROM store_slices AS c WHERE key = ? AND base <> 0"
	for _, h := range histories {
		statement += fmt.Sprintf(
			" AND NOT EXISTS (SELECT 1 FROM %s r WHERE r.key = c.key AND r.shelf >= c.base AND r.shelf < c.base + %d)",
			h.tableName(), int64(shelvesPerSlice))
	}
	_, err := tx.ExecContext(ctx, statement, key)
	return err
}

// reconcileSlices returns the statements that make the histories agree with store_slices and store_periods, after
// one of those may have lost rows.
func reconcileSlices() []string {
	statements := []string{
		"INSERT OR IGNORE INTO store_slices SELECT DISTINCT key, '', '', 0 FROM store_plans",
		insertOnlyPeriod + "id NOT IN (SELECT plan_id FROM store_periods)",
	}
	// A slice that is given a base must not find the rows of another there.
	for _, h := range histories {
		statements = append(statements, fmt.Sprintf(`DELETE FROM %s AS r
			WHERE NOT EXISTS (SELECT 1 FROM store_slices c WHERE c.key = r.key AND c.base = r.shelf - r.shelf %% %d)`,
			h.tableName(), int64(shelvesPerSlice)))
	}
	return statements
}

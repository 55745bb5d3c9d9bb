package schema

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/jmoiron/sqlx"
)

// history is one of the tables that store a plan's rows once for the whole span of
// plans that share them. The comments on store_levels and store_slices describe the shelves.
type history[T comparable] struct {
	table string
	// keys are the columns that identify a row within a plan, and others are the rest.
	keys, others fields[T]
	compare      func(a, b T) int
	// in finds its rows in a slice.
	in func(*Slice) *[]T
}

// anyHistory is a history of any kind of row.
type anyHistory interface {
	tableName() string
	advance(ctx context.Context, tx *sqlx.Tx, at position, steps []sliceStep) error
	prune(ctx context.Context, tx *sqlx.Tx, at position) error
}

var histories = []anyHistory{&siteHistory, &assignmentHistory, &shortfallHistory, &transferHistory, &constraintHistory}

var siteHistory = history[Site]{
	table: "store_sites",
	keys:  fields[Site]{required("facility", func(s *Site) *string { return &s.Facility })},
	others: fields[Site]{
		required("copies", func(s *Site) *int64 { return &s.Copies }),
		nullable("size", "", func(s *Site) *string { return &s.Size }),
		required("load", func(s *Site) *float64 { return &s.Load }),
		nullable("capacity", math.Inf(1), func(s *Site) *float64 { return &s.Capacity }),
		required("fixed_cost", func(s *Site) *float64 { return &s.FixedCost }),
	},
	compare: func(a, b Site) int { return cmp.Compare(a.Facility, b.Facility) },
	in:      func(s *Slice) *[]Site { return &s.Sites },
}

var assignmentHistory = history[Assignment]{
	table: "store_assignments",
	keys: fields[Assignment]{
		required("demand", func(a *Assignment) *string { return &a.Demand }),
		required("facility", func(a *Assignment) *string { return &a.Facility }),
	},
	others: fields[Assignment]{
		required("quantity", func(a *Assignment) *float64 { return &a.Quantity }),
		nullable("distance", math.Inf(1), func(a *Assignment) *float64 { return &a.Distance }),
		required("cost", func(a *Assignment) *float64 { return &a.Cost }),
	},
	compare: func(a, b Assignment) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility))
	},
	in: func(s *Slice) *[]Assignment { return &s.Assignments },
}

var shortfallHistory = history[Shortfall]{
	table: "store_unserved",
	keys:  fields[Shortfall]{required("demand", func(s *Shortfall) *string { return &s.Demand })},
	others: fields[Shortfall]{
		required("quantity", func(s *Shortfall) *float64 { return &s.Quantity }),
		required("cost", func(s *Shortfall) *float64 { return &s.Cost }),
	},
	compare: func(a, b Shortfall) int { return cmp.Compare(a.Demand, b.Demand) },
	in:      func(s *Slice) *[]Shortfall { return &s.Unserved },
}

var transferHistory = history[Transfer]{
	table: "store_transfers",
	keys: fields[Transfer]{
		required("facility", func(t *Transfer) *string { return &t.Facility }),
		required("supplier", func(t *Transfer) *string { return &t.Supplier }),
	},
	others: fields[Transfer]{
		required("quantity", func(t *Transfer) *float64 { return &t.Quantity }),
		nullable("distance", math.Inf(1), func(t *Transfer) *float64 { return &t.Distance }),
		required("cost", func(t *Transfer) *float64 { return &t.Cost }),
	},
	compare: func(a, b Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	},
	in: func(s *Slice) *[]Transfer { return &s.Transfers },
}

var constraintHistory = history[ConstraintValue]{
	table: "store_constraint_values",
	keys: fields[ConstraintValue]{
		required("id", func(v *ConstraintValue) *string { return &v.ID }),
		required("facility_group", func(v *ConstraintValue) *string { return &v.FacilityGroup }),
		required("demand_group", func(v *ConstraintValue) *string { return &v.DemandGroup }),
	},
	others: fields[ConstraintValue]{
		boolean("per_facility", func(v *ConstraintValue) *bool { return &v.PerFacility }),
		boolean("per_demand", func(v *ConstraintValue) *bool { return &v.PerDemand }),
		required("value", func(v *ConstraintValue) *float64 { return &v.Value }),
		nullable("at_least", math.Inf(-1), func(v *ConstraintValue) *float64 { return &v.AtLeast }),
		nullable("at_most", math.Inf(1), func(v *ConstraintValue) *float64 { return &v.AtMost }),
		required("violation", func(v *ConstraintValue) *float64 { return &v.Violation }),
	},
	compare: ConstraintValue.Compare,
	in:      func(s *Slice) *[]ConstraintValue { return &s.Constraints },
}

// position is where a new plan goes in an instance's history.
type position struct {
	key, seq int64
	oldest   int64 // the seq of the oldest plan to keep
	adopted  int64 // the seq of the adopted plan, which is kept however old it is, or 0
}

// keeps reports whether any plan from first to last is kept.
func (at position) keeps(first, last int64) bool {
	return last >= at.oldest || (first <= at.adopted && at.adopted <= last)
}

// shelf is the formula of the store_shelves view, without the base of the slice.
func shelf(level int, seq int64) int64 { return int64(level+1)<<32 | seq>>level }

func (h *history[T]) columns() fields[T] { return slices.Concat(h.keys, h.others) }

func (h *history[T]) tableName() string { return h.table }

// rowSource finds the rows of one slice of one plan. Its FROM clause has %s for the table.
type rowSource struct {
	from string
	args []driver.NamedValue
}

// currentRows finds a slice of the current plan.
func (s *Snapshot) currentRows(slice storedSlice) rowSource {
	return rowSource{from: " FROM %s WHERE key = ? AND shelf = ?", args: positional(s.Key, slice.Base)}
}

// rowsOfPlan returns a function that finds a slice of any plan.
func rowsOfPlan(plan int64) func(storedSlice) rowSource {
	const from = ` FROM store_shelves s CROSS JOIN %s r ON r.key = s.key AND r.shelf = s.shelf
		WHERE s.plan_id = ? AND s.period = ? AND s.product = ?
			AND r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq)`
	return func(slice storedSlice) rowSource {
		return rowSource{from: from, args: positional(plan, slice.Period, slice.Product)}
	}
}

// read gives a slice the rows of a source, in order.
func (h *history[T]) read(ctx context.Context, s *Snapshot, source rowSource, into *Slice) error {
	from, count := fmt.Sprintf(source.from, h.table), int64(0)
	err := scan(ctx, s.conn, "SELECT count(*)"+from, source.args, func(values []driver.Value) error {
		count = or(values[0], count)
		return nil
	})
	if err != nil || count == 0 {
		return err
	}
	columns, rows := h.columns(), h.in(into)
	query := "SELECT " + columns.list() + from + " ORDER BY " + h.keys.list()
	*rows = make([]T, 0, count)
	return scanMany(ctx, s.conn, query, source.args, func(values []driver.Value) {
		*rows = columns.appendRow(*rows, values)
	})
}

// advanceHistories turns the current plan's rows from old into next, writing only the difference.
func advanceHistories(ctx context.Context, tx *sqlx.Tx, at position, old, next *Contents) error {
	steps, err := sliceSteps(ctx, tx, at.key, old, next)
	for k := 0; k < len(histories) && err == nil; k++ {
		err = histories[k].advance(ctx, tx, at, steps)
	}
	return err
}

func (h *history[T]) advance(ctx context.Context, tx *sqlx.Tx, at position, steps []sliceStep) (err error) {
	var w *historyWriter[T]
	for _, step := range steps {
		old, next := *h.in(&step.old), *h.in(&step.next)
		if slices.Equal(old, next) {
			continue
		}
		if w == nil {
			if w, err = h.newWriter(ctx, tx, at); err != nil {
				return err
			}
		}
		if err := w.advance(ctx, step.base, old, next); err != nil {
			return err
		}
	}
	if w == nil {
		return nil
	}
	return w.insert.flush(ctx)
}

// historyWriter has the statements that write one plan into a history.
type historyWriter[T comparable] struct {
	*history[T]
	at                   position
	find, remove, update *sqlx.Stmt
	insert               *inserter
}

func (h *history[T]) newWriter(ctx context.Context, tx *sqlx.Tx, at position) (*historyWriter[T], error) {
	where := fmt.Sprintf(" WHERE key = ? AND shelf = ? AND (%s) = %s", h.keys.list(), tuple(len(h.keys)))
	set := fmt.Sprintf(" SET (first, %s) = %s", h.others.list(), tuple(1+len(h.others)))
	find, err1 := tx.PreparexContext(ctx, "SELECT first FROM "+h.table+where)
	remove, err2 := tx.PreparexContext(ctx, "DELETE FROM "+h.table+where)
	update, err3 := tx.PreparexContext(ctx, "UPDATE "+h.table+set+where)
	insert := newInserter(tx, h.table, append([]string{"key", "shelf", "first", "last"}, h.columns().names()...))
	w := &historyWriter[T]{history: h, at: at, find: find, remove: remove, update: update, insert: insert}
	return w, errors.Join(err1, err2, err3)
}

// advance turns the current rows of the slice with some base from old into next.
// A row that changes is updated in place, so that no page of the current plan
// splits, and its old values go to their shelf.
func (w *historyWriter[T]) advance(ctx context.Context, base int64, old, next []T) error {
	at, columns := w.at, w.columns()
	quick := context.WithoutCancel(ctx)
	shelve := func(row *T) (key []any, err error) {
		values := columns.values(row)
		key = append([]any{at.key, base}, values[:len(w.keys)]...)
		last := at.seq - 1
		if !at.keeps(1, last) { // whatever its first plan is
			return key, nil
		}
		var first int64
		if err := w.find.GetContext(quick, &first, key...); err != nil || !at.keeps(first, last) {
			return key, err
		}
		level := bits.Len64(uint64(first ^ last))
		return key, w.insert.add(ctx, append([]any{at.key, base + shelf(level, last), first, last}, values...)...)
	}
	for len(old)+len(next) > 0 {
		var key []any
		var err error
		switch {
		case len(old) > 0 && len(next) > 0 && old[0] == next[0]:
			old, next = old[1:], next[1:]
		case len(old) == 0 || (len(next) > 0 && w.compare(next[0], old[0]) < 0):
			err = w.insert.add(ctx, append([]any{at.key, base, at.seq, nil}, columns.values(&next[0])...)...)
			next = next[1:]
		case len(next) == 0 || w.compare(old[0], next[0]) < 0:
			if key, err = shelve(&old[0]); err == nil {
				_, err = w.remove.ExecContext(quick, key...)
			}
			old = old[1:]
		default:
			if key, err = shelve(&old[0]); err == nil {
				_, err = w.update.ExecContext(quick, slices.Concat([]any{at.seq}, w.others.values(&next[0]), key)...)
			}
			old, next = old[1:], next[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// prune deletes the shelves, of every slice, that no plan which is kept has rows on.
func (h *history[T]) prune(ctx context.Context, tx *sqlx.Tx, at position) error {
	remove, err := tx.PreparexContext(ctx, fmt.Sprintf(`DELETE FROM %[1]s WHERE key = ?1 AND shelf IN (
		SELECT r.shelf FROM store_slices c CROSS JOIN %[1]s r
		WHERE c.key = ?1 AND r.key = ?1 AND r.shelf >= c.base + ?2 AND r.shelf < c.base + ?3)`, h.table))
	if err != nil {
		return err
	}
	for _, r := range at.prunedShelves() {
		if _, err := remove.ExecContext(ctx, at.key, r.from, r.to); err != nil {
			return err
		}
	}
	return nil
}

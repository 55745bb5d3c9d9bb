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
// plans that share them. The comment on store_levels describes the shelves.
type history[T comparable] struct {
	table string
	// keys are the columns that identify a row within a plan, and others are the rest.
	keys, others fields[T]
	compare      func(a, b T) int
}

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
}

var shortfallHistory = history[Shortfall]{
	table: "store_unserved",
	keys:  fields[Shortfall]{required("demand", func(s *Shortfall) *string { return &s.Demand })},
	others: fields[Shortfall]{
		required("quantity", func(s *Shortfall) *float64 { return &s.Quantity }),
		required("cost", func(s *Shortfall) *float64 { return &s.Cost }),
	},
	compare: func(a, b Shortfall) int { return cmp.Compare(a.Demand, b.Demand) },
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

// shelf is the formula of the store_shelves view.
func shelf(level int, seq int64) int64 { return int64(level+1)<<32 | seq>>level }

func (h *history[T]) columns() fields[T] { return slices.Concat(h.keys, h.others) }

// current returns the rows of the current plan.
func (h *history[T]) current(ctx context.Context, s *Snapshot) ([]T, error) {
	return h.read(ctx, s, " FROM "+h.table+" WHERE key = ? AND shelf = 0", s.Key)
}

// of returns the rows of any plan.
func (h *history[T]) of(ctx context.Context, s *Snapshot, plan int64) ([]T, error) {
	from := " FROM store_shelves s CROSS JOIN " + h.table + ` r ON r.key = s.key AND r.shelf = s.shelf
		WHERE s.plan_id = ? AND r.first <= s.seq AND (r.last IS NULL OR r.last >= s.seq)`
	return h.read(ctx, s, from, plan)
}

// read returns in order the rows that a FROM clause finds, given its one parameter.
func (h *history[T]) read(ctx context.Context, s *Snapshot, from string, parameter int64) ([]T, error) {
	var n int
	if err := s.conn.GetContext(ctx, &n, "SELECT count(*)"+from, parameter); err != nil {
		return nil, err
	}
	columns := h.columns()
	query := "SELECT " + columns.list() + from + " ORDER BY " + h.keys.list()
	rows := make([]T, 0, n)
	err := scanMany(ctx, s.conn, query, positional(parameter), func(values []driver.Value) {
		rows = columns.appendRow(rows, values)
	})
	return rows, err
}

// advance turns the current rows from old into next, writing only the difference.
// A row that changes is updated in place, so that no page of the current plan
// splits, and its old values go to their shelf.
func (h *history[T]) advance(ctx context.Context, tx *sqlx.Tx, at position, old, next []T) error {
	where := fmt.Sprintf(" WHERE key = ? AND shelf = 0 AND (%s) = %s", h.keys.list(), tuple(len(h.keys)))
	set := fmt.Sprintf(" SET (first, %s) = %s", h.others.list(), tuple(1+len(h.others)))
	find, err1 := tx.PreparexContext(ctx, "SELECT first FROM "+h.table+where)
	remove, err2 := tx.PreparexContext(ctx, "DELETE FROM "+h.table+where)
	update, err3 := tx.PreparexContext(ctx, "UPDATE "+h.table+set+where)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	columns := h.columns()
	insert := newInserter(tx, h.table, append([]string{"key", "shelf", "first", "last"}, columns.names()...))
	quick := context.WithoutCancel(ctx)
	shelve := func(row *T) (key []any, err error) {
		values := columns.values(row)
		key = append([]any{at.key}, values[:len(h.keys)]...)
		last := at.seq - 1
		if !at.keeps(1, last) { // whatever its first plan is
			return key, nil
		}
		var first int64
		if err := find.GetContext(quick, &first, key...); err != nil || !at.keeps(first, last) {
			return key, err
		}
		level := bits.Len64(uint64(first ^ last))
		return key, insert.add(ctx, append([]any{at.key, shelf(level, last), first, last}, values...)...)
	}
	for len(old)+len(next) > 0 {
		var key []any
		var err error
		switch {
		case len(old) > 0 && len(next) > 0 && old[0] == next[0]:
			old, next = old[1:], next[1:]
		case len(old) == 0 || (len(next) > 0 && h.compare(next[0], old[0]) < 0):
			err = insert.add(ctx, append([]any{at.key, 0, at.seq, nil}, columns.values(&next[0])...)...)
			next = next[1:]
		case len(next) == 0 || h.compare(old[0], next[0]) < 0:
			if key, err = shelve(&old[0]); err == nil {
				_, err = remove.ExecContext(quick, key...)
			}
			old = old[1:]
		default:
			if key, err = shelve(&old[0]); err == nil {
				_, err = update.ExecContext(quick, slices.Concat([]any{at.seq}, h.others.values(&next[0]), key)...)
			}
			old, next = old[1:], next[1:]
		}
		if err != nil {
			return err
		}
	}
	return insert.flush(ctx)
}

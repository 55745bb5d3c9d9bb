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
	"strings"

	"github.com/jmoiron/sqlx"
)

// history is one of the tables that store a plan's rows once for the whole span of
// plans that share them. The comment on store_levels describes the shelves.
type history[T comparable] struct {
	table        string
	keys, fields []string
	compare      func(a, b T) int
	encode       func(T) []any // keys, then fields
	decode       func([]driver.Value) T
}

var siteHistory = history[Site]{
	table: "store_sites", keys: []string{"facility"}, fields: []string{"copies", "size", "load", "capacity", "fixed_cost"},
	compare: func(a, b Site) int { return cmp.Compare(a.Facility, b.Facility) },
	encode: func(s Site) []any {
		return []any{s.Facility, s.Copies, nullIf(s.Size, ""), s.Load, nullIf(s.Capacity, math.Inf(1)), s.FixedCost}
	},
	decode: func(v []driver.Value) Site {
		return Site{or(v[0], ""), or(v[1], int64(1)), or(v[2], ""), or(v[3], 0.0), or(v[4], math.Inf(1)), or(v[5], 0.0)}
	},
}

var assignmentHistory = history[Assignment]{
	table: "store_assignments", keys: []string{"demand", "facility"}, fields: []string{"quantity", "distance", "cost"},
	compare: func(a, b Assignment) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility))
	},
	encode: func(a Assignment) []any {
		return []any{a.Demand, a.Facility, a.Quantity, nullIf(a.Distance, math.Inf(1)), a.Cost}
	},
	decode: func(v []driver.Value) Assignment {
		return Assignment{or(v[0], ""), or(v[1], ""), or(v[2], 0.0), or(v[3], math.Inf(1)), or(v[4], 0.0)}
	},
}

var shortfallHistory = history[Shortfall]{
	table: "store_unserved", keys: []string{"demand"}, fields: []string{"quantity", "cost"},
	compare: func(a, b Shortfall) int { return cmp.Compare(a.Demand, b.Demand) },
	encode:  func(s Shortfall) []any { return []any{s.Demand, s.Quantity, s.Cost} },
	decode:  func(v []driver.Value) Shortfall { return Shortfall{or(v[0], ""), or(v[1], 0.0), or(v[2], 0.0)} },
}

var transferHistory = history[Transfer]{
	table: "store_transfers", keys: []string{"facility", "supplier"}, fields: []string{"quantity", "distance", "cost"},
	compare: func(a, b Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	},
	encode: func(t Transfer) []any {
		return []any{t.Facility, t.Supplier, t.Quantity, nullIf(t.Distance, math.Inf(1)), t.Cost}
	},
	decode: func(v []driver.Value) Transfer {
		return Transfer{or(v[0], ""), or(v[1], ""), or(v[2], 0.0), or(v[3], math.Inf(1)), or(v[4], 0.0)}
	},
}

// or returns a driver value, or absent for NULL.
func or[T any](value driver.Value, absent T) T {
	if v, ok := value.(T); ok {
		return v
	}
	return absent
}

// position is where a new plan goes in an instance's history.
type position struct {
	key, seq int64
	oldest   int64 // the seq of the oldest plan to keep
}

// shelf is the formula of the store_shelves view.
func shelf(level int, seq int64) int64 { return int64(level+1)<<32 | seq>>level }

func (h *history[T]) columns() []string { return slices.Concat(h.keys, h.fields) }

// current returns the rows of the current plan.
func (h *history[T]) current(ctx context.Context, s *Snapshot) ([]T, error) {
	from := " FROM " + h.table + " WHERE key = ? AND shelf = 0"
	var n int
	if err := s.conn.GetContext(ctx, &n, "SELECT count(*)"+from, s.Key); err != nil {
		return nil, err
	}
	rows := make([]T, 0, n)
	err := scanMany(ctx, s.conn, "SELECT "+strings.Join(h.columns(), ", ")+from+" ORDER BY "+strings.Join(h.keys, ", "), positional(s.Key),
		func(values []driver.Value) { rows = append(rows, h.decode(values)) })
	return rows, err
}

// advance turns the current rows from old into next, writing only the difference.
// A row that changes is updated in place, so that no page of the current plan
// splits, and its old values go to their shelf.
func (h *history[T]) advance(ctx context.Context, tx *sqlx.Tx, at position, old, next []T) error {
	where := fmt.Sprintf(" WHERE key = ? AND shelf = 0 AND (%s) = %s", strings.Join(h.keys, ", "), tuple(len(h.keys)))
	find, err1 := tx.PreparexContext(ctx, "SELECT first FROM "+h.table+where)
	remove, err2 := tx.PreparexContext(ctx, "DELETE FROM "+h.table+where)
	update, err3 := tx.PreparexContext(ctx, fmt.Sprintf("UPDATE %s SET (first, %s) = %s%s", h.table, strings.Join(h.fields, ", "), tuple(1+len(h.fields)), where))
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	insert := newInserter(tx, h.table, append([]string{"key", "shelf", "first", "last"}, h.columns()...))
	quick := context.WithoutCancel(ctx)
	shelve := func(row T) (key []any, err error) {
		values := h.encode(row)
		key = append([]any{at.key}, values[:len(h.keys)]...)
		last := at.seq - 1
		if last < at.oldest {
			return key, nil
		}
		var first int64
		if err := find.GetContext(quick, &first, key...); err != nil {
			return nil, err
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
			err = insert.add(ctx, append([]any{at.key, 0, at.seq, nil}, h.encode(next[0])...)...)
			next = next[1:]
		case len(next) == 0 || h.compare(old[0], next[0]) < 0:
			if key, err = shelve(old[0]); err == nil {
				_, err = remove.ExecContext(quick, key...)
			}
			old = old[1:]
		default:
			if key, err = shelve(old[0]); err == nil {
				_, err = update.ExecContext(quick, slices.Concat([]any{at.seq}, h.encode(next[0])[len(h.keys):], key)...)
			}
			old, next = old[1:], next[1:]
		}
		if err != nil {
			return err
		}
	}
	return insert.flush(ctx)
}

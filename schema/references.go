package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// mostRemembered bounds the memory for the ids that a Batch has seen. Past it, some are staged twice.
const mostRemembered = 1 << 17

// references are the ids of other rows that a Batch's rows hold. A million lanes name only some
// thousands of ids, so each is staged and checked once.
type references struct {
	batch    *Batch
	table    string // the temporary one
	inserter *inserter
	seen     map[reference]bool
}

// reference is an id in a column, and the table that must have it.
type reference struct{ column, table, id string }

func newReferences(b *Batch) *references {
	table := b.stage + "_ids"
	return &references{
		batch: b, table: table, seen: map[reference]bool{},
		inserter: newInserter(b.edit.conn, table, []string{"row", "name", "target", "id"}),
	}
}

func (r *references) create() string {
	return "CREATE TEMP TABLE " + r.table + " (row INTEGER, name TEXT, target TEXT, id TEXT)"
}

// addRow takes the ids in the batch's latest row.
func (r *references) addRow(ctx context.Context, row int) error {
	b := r.batch
	for k := range b.columns {
		c := &b.columns[k]
		if id, ok := b.values[b.slots[k]].(string); ok && c.refers != "" {
			if err := r.add(ctx, row, reference{column: c.Name, table: r.tableOf(c), id: id}); err != nil {
				return err
			}
		}
	}
	return nil
}

// tableOf returns the table to which a column refers in the batch's latest row.
func (r *references) tableOf(c *Column) string {
	if c.refers != demandsOrFacilities {
		return c.refers
	}
	b := r.batch
	k := slices.IndexFunc(b.columns, func(c Column) bool { return c.Name == toDemand })
	if k >= 0 && b.values[b.slots[k]] == int64(0) {
		return "facilities"
	}
	return "demands"
}

func (r *references) add(ctx context.Context, row int, ref reference) error {
	if r.seen[ref] {
		return nil
	}
	if len(r.seen) == mostRemembered {
		clear(r.seen)
	}
	ref.id = strings.Clone(ref.id) // It may be part of a long row.
	r.seen[ref] = true
	return r.inserter.add(ctx, int64(row), ref.column, ref.table, ref.id)
}

// check reports the ids that will name no row once the edit is done.
func (r *references) check(ctx context.Context) error {
	for _, c := range r.batch.table.Columns {
		for _, table := range []string{"facilities", "demands"} {
			if c.refers != table && c.refers != demandsOrFacilities {
				continue
			}
			if err := r.checkAgainst(ctx, c.Name, table); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkAgainst is check for those ids of one column that refer to one table.
func (r *references) checkAgainst(ctx context.Context, column, table string) error {
	b := r.batch
	query := fmt.Sprintf("SELECT min(row) AS row, id AS value, "+
		"'is not an id in %s' AS cause FROM %s s WHERE name = ? AND target = ?", table, r.table)
	args := []any{column, table}
	target := b.edit.batchFor(table)
	if target != nil {
		query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.id = s.id)", target.stage)
	}
	if target == nil || !target.replace {
		query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.instance = ? AND t.id = s.id)", table)
		args = append(args, b.edit.instance)
	}
	return b.report(ctx, UnknownID, column, query+" GROUP BY id", args...)
}

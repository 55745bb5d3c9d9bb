package schema

import (
	"context"
	"fmt"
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

type reference struct{ column, id string }

func newReferences(b *Batch) *references {
	table := b.stage + "_ids"
	return &references{
		batch: b, table: table, seen: map[reference]bool{},
		inserter: newInserter(b.edit.conn, table, []string{"row", "name", "id"}),
	}
}

func (r *references) create() string {
	return "CREATE TEMP TABLE " + r.table + " (row INTEGER, name TEXT, id TEXT)"
}

func (r *references) add(ctx context.Context, row int, column, id string) error {
	if r.seen[reference{column: column, id: id}] {
		return nil
	}
	if len(r.seen) == mostRemembered {
		clear(r.seen)
	}
	id = strings.Clone(id) // It may be part of a long row.
	r.seen[reference{column: column, id: id}] = true
	return r.inserter.add(ctx, int64(row), column, id)
}

// check reports the ids that will name no row once the edit is done.
func (r *references) check(ctx context.Context) error {
	b := r.batch
	for _, c := range b.table.Columns {
		if c.refers == "" {
			continue
		}
		query := fmt.Sprintf("SELECT min(row) AS row, id AS value, "+
			"'is not an id in %s' AS cause FROM %s s WHERE name = ?",
			c.refers, r.table)
		args := []any{c.Name}
		target := b.edit.batchFor(c.refers)
		if target != nil {
			query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.id = s.id)", target.stage)
		}
		if target == nil || !target.replace {
			query += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s t WHERE t.instance = ? AND t.id = s.id)", c.refers)
			args = append(args, b.edit.instance)
		}
		if err := b.report(ctx, UnknownID, c.Name, query+" GROUP BY id", args...); err != nil {
			return err
		}
	}
	return nil
}

package schema

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jmoiron/sqlx"
)

// manyRows is the size of a batch from which the cost of each row outweighs the cost of setting up.
const manyRows = 20_000

// merge writes the staged rows that differ from the table's. For many rows it lifts the
// table's triggers and raises the revision once, all inside the transaction: a trigger
// makes SQLite copy the rows a further time, and run an UPDATE for each.
func (b *Batch) merge(ctx context.Context, tx *sqlx.Tx) (Counts, error) {
	if b.rows < manyRows {
		return b.write(ctx, tx)
	}
	var triggers []struct{ Name, SQL string }
	err := tx.SelectContext(ctx, &triggers, `SELECT name, sql FROM sqlite_schema
		WHERE type = 'trigger' AND name IN (?1 || '_insert', ?1 || '_update', ?1 || '_delete')`, b.table.Name)
	for k := 0; k < len(triggers) && err == nil; k++ {
		_, err = tx.ExecContext(ctx, "DROP TRIGGER main."+triggers[k].Name)
	}
	if err != nil {
		return Counts{}, err
	}
	counts, err := b.write(ctx, tx)
	if changes := counts.Added + counts.Changed + counts.Removed; changes > 0 && err == nil {
		const raise = "UPDATE instances SET revision = revision + ? WHERE name = ?"
		_, err = tx.ExecContext(ctx, raise, changes, b.edit.instance)
	}
	for k := 0; k < len(triggers) && err == nil; k++ {
		_, err = tx.ExecContext(ctx, triggers[k].SQL)
	}
	return counts, err
}

func (b *Batch) write(ctx context.Context, tx *sqlx.Tx) (counts Counts, err error) {
	instance, table, keys := b.edit.instance, b.table.Name, b.table.Keys()
	same := fmt.Sprintf("(%s) = (%s)", columnList(keys, "s."), columnList(keys, table+"."))
	counts.Table = table
	if b.replace {
		counts.Removed, err = affected(ctx, tx, fmt.Sprintf(
			"DELETE FROM %s WHERE instance = ? AND NOT EXISTS (SELECT 1 FROM %s s WHERE %s)",
			table, b.stage, same), instance)
		if err != nil {
			return counts, err
		}
	}
	var staged, known int64
	count := fmt.Sprintf(
		"SELECT count(*), count(%s.instance) FROM %s s LEFT JOIN %[1]s ON %[1]s.instance = ? AND %[3]s",
		table, b.stage, same)
	err = tx.QueryRowContext(ctx, count, instance).Scan(&staged, &known)
	if err != nil {
		return counts, err
	}
	masks := slices.Sorted(maps.Keys(b.inserters))
	if b.replace {
		masks = []int64{-1}
	}
	var written int64
	for _, mask := range masks {
		conflict := "NOTHING"
		if set := b.given(mask)[len(keys):]; len(set) > 0 {
			conflict = fmt.Sprintf("UPDATE SET (%s) = (%s) WHERE (%[1]s) IS NOT (%[2]s)",
				columnList(set, ""), columnList(set, "excluded."))
		}
		// The plus makes SQLite sort the rows, which is faster than fetching each through the index.
		n, err := affected(ctx, tx, fmt.Sprintf(
			`INSERT INTO %s (instance, %s) SELECT ?1, %[2]s FROM %s WHERE ?2 IN (-1, given)
			ORDER BY %s ON CONFLICT (instance, %s) DO %s`,
			table, columnList(b.table.Columns, ""), b.stage,
			columnList(keys, "+"), columnList(keys, ""), conflict,
		), instance, mask)
		if err != nil {
			return counts, err
		}
		written += n
	}
	counts.Added = staged - known
	counts.Changed, counts.Unchanged = written-counts.Added, staged-written
	return counts, nil
}

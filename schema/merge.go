package schema

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"
)

// manyRows is the size of a batch from which the cost of each row outweighs the cost of setting up.
const manyRows = 20_000

// everyRow is the condition that all staged rows meet.
const everyRow = "TRUE"

// merge writes the staged rows that differ from the table's. For many changes it lifts the
// table's triggers and raises the revision once, all inside the transaction: a trigger
// makes SQLite copy the rows a further time, and run an UPDATE for each. Those changes
// are not logged, so the next run reads every row.
func (b *Batch) merge(ctx context.Context, tx *sqlx.Tx) (Counts, error) {
	counts, err := b.countKeys(ctx, tx)
	if err != nil {
		return counts, err
	}
	if b.rows < manyRows {
		return b.write(ctx, tx, counts, everyRow)
	}
	if counts.Added+counts.Removed < manyRows {
		differing, err := b.firstDiffering(ctx, tx)
		if err != nil {
			return counts, err
		}
		if len(differing) < manyRows {
			return b.write(ctx, tx, counts, "rowid IN ("+strings.Join(differing, ", ")+")")
		}
	}
	var triggers []struct{ Name, SQL string }
	err = tx.SelectContext(ctx, &triggers, `SELECT name, sql FROM sqlite_schema
		WHERE type = 'trigger' AND name IN (?1 || '_insert', ?1 || '_update', ?1 || '_delete')`, b.table.Name)
	for k := 0; k < len(triggers) && err == nil; k++ {
		_, err = tx.ExecContext(ctx, "DROP TRIGGER main."+triggers[k].Name)
	}
	if err != nil {
		return Counts{}, err
	}
	counts, err = b.write(ctx, tx, counts, everyRow)
	if changes := counts.Added + counts.Changed + counts.Removed; changes > 0 && err == nil {
		const raise = "UPDATE instances SET revision = revision + ? WHERE name = ?"
		_, err = tx.ExecContext(ctx, raise, changes, b.edit.instance)
	}
	for k := 0; k < len(triggers) && err == nil; k++ {
		_, err = tx.ExecContext(ctx, triggers[k].SQL)
	}
	return counts, err
}

// sameKey is the condition that the staged row s has the key of a row of the table.
func (b *Batch) sameKey() string {
	keys := b.table.Keys()
	return fmt.Sprintf("(%s) = (%s)", columnList(keys, "s."), columnList(keys, b.table.Name+"."))
}

// masks returns the sets of columns that the staged rows write. -1 is all columns, of every row.
func (b *Batch) masks() []int64 {
	if b.replace {
		return []int64{-1}
	}
	return slices.Sorted(maps.Keys(b.inserters))
}

// countKeys returns the counts as they would be if no row with a known key had changed.
func (b *Batch) countKeys(ctx context.Context, tx *sqlx.Tx) (Counts, error) {
	counts := Counts{Table: b.table.Name}
	var hasRows bool
	anyRow := "SELECT EXISTS (SELECT 1 FROM " + counts.Table + " WHERE instance = ?)"
	err := tx.GetContext(ctx, &hasRows, anyRow, b.edit.instance)
	if err != nil {
		return counts, err
	}
	if !hasRows {
		err = tx.GetContext(ctx, &counts.Added, "SELECT count(*) FROM "+b.stage)
		return counts, err
	}
	err = tx.QueryRowContext(ctx, fmt.Sprintf(`SELECT count(*) - count(%s.instance), count(%[1]s.instance)
		FROM %s s LEFT JOIN %[1]s ON %[1]s.instance = ? AND %[3]s`, counts.Table, b.stage, b.sameKey(),
	), b.edit.instance).Scan(&counts.Added, &counts.Unchanged)
	if err == nil && b.replace {
		others := "SELECT count(*) - ? FROM " + counts.Table + " WHERE instance = ?"
		err = tx.GetContext(ctx, &counts.Removed, others, counts.Unchanged, b.edit.instance)
	}
	return counts, err
}

// firstDiffering returns the rowids of up to manyRows staged rows that would add or change one.
func (b *Batch) firstDiffering(ctx context.Context, tx *sqlx.Tx) (rowids []string, err error) {
	var unchanged []string
	for _, mask := range b.masks() {
		given := b.given(mask)
		unchanged = append(unchanged, fmt.Sprintf("%d IN (-1, s.given) AND (%s) IS (%s)",
			mask, columnList(given, "s."), columnList(given, b.table.Name+".")))
	}
	err = tx.SelectContext(ctx, &rowids, fmt.Sprintf(
		"SELECT rowid FROM %s s WHERE NOT EXISTS (SELECT 1 FROM %s WHERE instance = ? AND %s AND (%s)) LIMIT %d",
		b.stage, b.table.Name, b.sameKey(), strings.Join(unchanged, " OR "), manyRows,
	), b.edit.instance)
	return rowids, err
}

// write merges the staged rows that meet a condition, and completes the counts of countKeys.
func (b *Batch) write(ctx context.Context, tx *sqlx.Tx, counts Counts, condition string) (Counts, error) {
	instance, table, keys := b.edit.instance, b.table.Name, b.table.Keys()
	if counts.Removed > 0 {
		_, err := tx.ExecContext(ctx, fmt.Sprintf(
			"DELETE FROM %s WHERE instance = ? AND NOT EXISTS (SELECT 1 FROM %s s WHERE %s)",
			table, b.stage, b.sameKey()), instance)
		if err != nil {
			return counts, err
		}
	}
	var written int64
	for _, mask := range b.masks() {
		conflict := "NOTHING"
		if set := slices.DeleteFunc(b.given(mask), func(c Column) bool { return c.key }); len(set) > 0 {
			conflict = fmt.Sprintf("UPDATE SET (%s) = (%s) WHERE (%[1]s) IS NOT (%[2]s)",
				columnList(set, ""), columnList(set, "excluded."))
		}
		// The plus makes SQLite sort the rows, which is faster than fetching each through the index.
		n, err := affected(ctx, tx, fmt.Sprintf(
			`INSERT INTO %s (instance, %s) SELECT ?1, %[2]s FROM %s WHERE ?2 IN (-1, given) AND %s
			ORDER BY %s ON CONFLICT (instance, %s) DO %s`,
			table, columnList(b.table.Columns, ""), b.stage, condition,
			columnList(keys, "+"), columnList(keys, ""), conflict,
		), instance, mask)
		if err != nil {
			return counts, err
		}
		written += n
	}
	counts.Changed = written - counts.Added
	counts.Unchanged -= counts.Changed
	return counts, nil
}

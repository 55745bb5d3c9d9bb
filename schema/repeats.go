package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// summed is the column that is added up over the rows that repeat a key.
const summed = "quantity"

// mergeRepeats joins each set of staged rows with one key into one of them: the first of those that give the most
// columns. See Batch.Merge.
func (b *Batch) mergeRepeats(ctx context.Context) error {
	has := func(name string) bool {
		return slices.ContainsFunc(b.table.Columns, func(c Column) bool { return c.Name == name })
	}
	total, keys := "NULL", b.table.Keys()
	var set []string
	if has(summed) {
		total, set = "total("+summed+")", append(set, summed+" = repeated.total")
	}
	// SQLite takes the rowid from the row that has the minimum.
	_, err := b.edit.conn.ExecContext(ctx, fmt.Sprintf(`CREATE TEMP TABLE repeated AS
		SELECT %[1]s, rowid AS kept, min(row - (given << 32)), count(*) AS count, %[2]s AS total
		FROM %[3]s GROUP BY %[1]s HAVING count > 1`, columnList(keys, ""), total, b.stage))
	if err != nil {
		return err
	}
	sameKey := fmt.Sprintf("(%s) = (%s)", columnList(keys, "later."), columnList(keys, "repeated."))
	if err := b.reportDisagreements(ctx, sameKey); err != nil {
		return err
	}
	if has("attrs") {
		// A patch of nulls removes the keys of attrs in which the rows differ, such as the product of an order line.
		set = append(set, fmt.Sprintf(`attrs = iif(json_type(attrs) = 'object', nullif(json_patch(attrs, (
			SELECT json_group_object(own.key, NULL) FROM json_each(first.attrs) own
			WHERE repeated.count > (
				SELECT count(*) FROM %s later, json_each(later.attrs) theirs
				WHERE %s AND theirs.key = own.key AND theirs.value IS own.value)
		)), '{}'), attrs)`, b.stage, sameKey))
	}
	update := ""
	if len(set) > 0 {
		update = fmt.Sprintf("UPDATE %s AS first SET %s FROM repeated WHERE first.rowid = repeated.kept;",
			b.stage, strings.Join(set, ", "))
	}
	_, err = b.edit.conn.ExecContext(ctx, update+fmt.Sprintf(`
		DELETE FROM %[1]s WHERE rowid IN (
			SELECT later.rowid FROM repeated CROSS JOIN %[1]s later ON %[2]s AND later.rowid <> repeated.kept);
		DROP TABLE temp.repeated`, b.stage, sameKey))
	return err
}

// reportDisagreements reports the values that differ from those of the row which is kept for their key.
func (b *Batch) reportDisagreements(ctx context.Context, sameKey string) error {
	var given int64
	for mask := range b.inserters {
		given |= mask
	}
	var columns, differences []string
	for at, c := range b.table.Columns {
		if given>>at&1 == 1 && !c.key && !slices.Contains([]string{"name", "attrs", summed}, c.Name) {
			columns = append(columns, c.Name)
			differences = append(differences,
				fmt.Sprintf("(later.given >> %d & 1 AND later.%s IS NOT first.%[2]s)", at, c.Name))
		}
	}
	if len(columns) == 0 {
		return nil
	}
	pairs := fmt.Sprintf(`FROM repeated CROSS JOIN %[1]s first ON first.rowid = repeated.kept
		CROSS JOIN %[1]s later ON %[2]s WHERE `, b.stage, sameKey)
	// Most files have none, which one pass shows.
	var differ bool
	err := b.edit.conn.GetContext(ctx, &differ, "SELECT EXISTS (SELECT 1 "+pairs+strings.Join(differences, " OR ")+")")
	for k := 0; k < len(columns) && differ && err == nil; k++ {
		err = b.report(ctx, Disagreement, columns[k], fmt.Sprintf(`
			SELECT later.row AS row, coalesce(later.%s || '', '') AS value,
				'differs from row ' || first.row || ', so the two cannot be joined' AS cause `,
			columns[k])+pairs+differences[k])
	}
	return err
}

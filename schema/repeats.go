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
//
// It sorts the rows into a table without those that repeat, which then takes the place of the staged one. That reads
// and writes in sequence, however the file is ordered.
func (b *Batch) mergeRepeats(ctx context.Context) error {
	keys, columns := b.table.Keys(), []string{"row", "given"}
	for _, c := range b.table.Columns {
		columns = append(columns, c.Name)
	}
	values := slices.Clone(columns)
	if at := slices.Index(values, summed); at >= 0 {
		values[at] = "total(" + summed + ") AS " + summed
	}
	// SQLite takes the other columns from the row that has the minimum.
	_, err := b.edit.conn.ExecContext(ctx, fmt.Sprintf(`CREATE TEMP TABLE merged AS
		SELECT %s, min(row - (given << 32)) AS rank, count(*) AS repeats FROM %s GROUP BY %s`,
		strings.Join(values, ", "), b.stage, columnList(keys, "")))
	if err != nil {
		return err
	}
	var given int64
	for mask := range b.inserters {
		given |= mask
	}
	if err := b.compareRepeats(ctx, given); err != nil {
		return err
	}
	_, err = b.edit.conn.ExecContext(ctx, fmt.Sprintf(
		"DELETE FROM %[1]s; INSERT INTO %[1]s (%[2]s) SELECT %[2]s FROM merged; DROP TABLE temp.merged",
		b.stage, strings.Join(columns, ", ")))
	return err
}

// compareRepeats compares each staged row with the merged one of its key, in the columns of a mask. It takes the keys
// in which they differ out of attrs, such as the product of an order line. Any other difference is a fault.
func (b *Batch) compareRepeats(ctx context.Context, given int64) error {
	var columns, differences []string
	for at, c := range b.table.Columns {
		if given>>at&1 == 1 && !c.key && c.Name != "name" && c.Name != summed {
			columns = append(columns, c.Name)
			differences = append(differences,
				fmt.Sprintf("(later.given >> %d & 1 AND later.%s IS NOT first.%[2]s)", at, c.Name))
		}
	}
	if len(columns) == 0 {
		return nil
	}
	keys := b.table.Keys()
	pairs := fmt.Sprintf("FROM %s later CROSS JOIN merged first ON (%s) = (%s) AND first.repeats > 1",
		b.stage, columnList(keys, "first."), columnList(keys, "later."))
	_, err := b.edit.conn.ExecContext(ctx,
		"CREATE INDEX temp.merged_key ON merged ("+columnList(keys, "")+") WHERE repeats > 1")
	// Most files have no difference, which one pass shows.
	var differ bool
	if err == nil {
		anyDifference := "SELECT EXISTS (SELECT 1 " + pairs + " WHERE " + strings.Join(differences, " OR ") + ")"
		err = b.edit.conn.GetContext(ctx, &differ, anyDifference)
	}
	for k := 0; k < len(columns) && differ && err == nil; k++ {
		if columns[k] == "attrs" {
			// A patch of nulls removes those keys.
			_, err = b.edit.conn.ExecContext(ctx, `UPDATE merged SET attrs = nullif(json_patch(attrs, patch), '{}')
				FROM (SELECT kept, json_group_object(key, NULL) AS patch FROM (
					SELECT DISTINCT first.rowid AS kept, own.key `+pairs+` CROSS JOIN json_each(first.attrs) own
					WHERE `+differences[k]+` AND json_type(first.attrs) = 'object' AND NOT EXISTS (
						SELECT 1 FROM json_each(later.attrs) theirs
						WHERE theirs.key = own.key AND theirs.value IS own.value)
				) GROUP BY kept) WHERE merged.rowid = kept`)
			continue
		}
		err = b.report(ctx, Disagreement, columns[k], fmt.Sprintf(`
			SELECT later.row AS row, coalesce(later.%s || '', '') AS value,
				'differs from row ' || first.row || ', so the two cannot be joined' AS cause `,
			columns[k])+pairs+" WHERE "+differences[k])
	}
	return err
}

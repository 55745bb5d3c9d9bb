package schema

import (
	"context"
	"fmt"
	"slices"
)

// mergeRepeats joins each set of staged rows with one id into the first of them. See Batch.Merge.
func (b *Batch) mergeRepeats(ctx context.Context) error {
	const summed = "quantity"
	if _, err := b.table.Column("id"); err != nil {
		return Errorf(Invalid, "%s: rows of %s cannot be added up", b.source, b.table.Name)
	}
	var given int64
	for mask := range b.inserters {
		given |= mask
	}
	for _, c := range b.given(given) {
		if slices.Contains([]string{"id", "name", "attrs", summed}, c.Name) {
			continue
		}
		err := b.report(ctx, BadValue, c.Name, fmt.Sprintf(`
			SELECT later.row AS row, coalesce(later.%[1]s || '', '') AS value,
				'differs from row ' || first.row || ', so the two cannot be added up' AS cause
			FROM (SELECT id, min(row) AS row, %[1]s FROM %[2]s GROUP BY id HAVING count(*) > 1) first
			JOIN %[2]s later ON later.id = first.id AND later.%[1]s IS NOT first.%[1]s`, c.Name, b.stage))
		if err != nil {
			return err
		}
	}
	// A patch of nulls removes the keys of attrs in which the rows differ, such as the product of an order line.
	set := fmt.Sprintf(`attrs = iif(json_type(attrs) = 'object', nullif(json_patch(attrs, (
			SELECT json_group_object(own.key, NULL) FROM json_each(first.attrs) own
			WHERE repeated.count > (
				SELECT count(*) FROM %s later, json_each(later.attrs) theirs
				WHERE later.id = first.id AND theirs.key = own.key AND theirs.value IS own.value)
		)), '{}'), attrs)`, b.stage)
	total := "NULL"
	if at := slices.IndexFunc(b.table.Columns, func(c Column) bool { return c.Name == summed }); at >= 0 {
		set, total = set+", "+summed+" = repeated.total", "total("+summed+")"
	}
	_, err := b.edit.conn.ExecContext(ctx, fmt.Sprintf(`
		UPDATE %[1]s AS first SET %[2]s
		FROM (SELECT id, min(row) AS row, count(*) AS count, %[3]s AS total FROM %[1]s GROUP BY id) repeated
		WHERE repeated.count > 1 AND first.id = repeated.id AND first.row = repeated.row;
		DELETE FROM %[1]s AS later WHERE row > (SELECT min(row) FROM %[1]s WHERE id = later.id)`,
		b.stage, set, total))
	return err
}

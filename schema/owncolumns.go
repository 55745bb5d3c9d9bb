package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/sqlname"
)

// isOwnColumn reports whether a column of a table is one that a user has added.
func isOwnColumn(table Table, name string) bool {
	isNamed := func(c Column) bool { return strings.EqualFold(c.Name, name) }
	return !strings.EqualFold(name, "instance") && !slices.ContainsFunc(table.Columns, isNamed)
}

// CopyOwnColumns gives a scenario's facilities and demands the values that its base's have in the columns that users
// have added. It does so only if the scenario has side constraints, since nothing else reads them.
func (s *Store) CopyOwnColumns(ctx context.Context, from, to string) error {
	const hasConstraints = "SELECT EXISTS (SELECT 1 FROM side_constraints WHERE instance = ?)"
	if needed, err := get[bool](ctx, s.reader, nil, hasConstraints, to); err != nil || !needed {
		return err
	}
	return s.write(ctx, func(tx *sqlx.Tx) error {
		for _, table := range tables {
			if table.Name != "facilities" && table.Name != "demands" {
				continue
			}
			if err := copyOwnColumns(ctx, tx, table, from, to); err != nil {
				return err
			}
		}
		return nil
	})
}

func copyOwnColumns(ctx context.Context, tx *sqlx.Tx, table Table, from, to string) error {
	var names, assignments []string
	if err := tx.SelectContext(ctx, &names, "SELECT name FROM pragma_table_info(?)", table.Name); err != nil {
		return err
	}
	for _, name := range names {
		if isOwnColumn(table, name) {
			assignments = append(assignments, sqlname.Quote(name)+" = base."+sqlname.Quote(name))
		}
	}
	if len(assignments) == 0 {
		return nil
	}
	_, err := tx.ExecContext(ctx, fmt.Sprintf(
		"UPDATE %s AS copy SET %s FROM %[1]s base WHERE base.instance = ? AND copy.instance = ? AND base.id = copy.id",
		table.Name, strings.Join(assignments, ", ")), from, to)
	return err
}

// watchOwnColumns records whether an instance's side constraints read such columns. If the instance has changed
// since the mark, it may have another constraint, and so a watch that is on stays on.
func (m *Mark) watchOwnColumns(ctx context.Context, tx *sqlx.Tx) error {
	_, err := tx.ExecContext(ctx, `UPDATE store_instances AS i SET watches_own_columns = ?1
		WHERE key = ?2 AND watches_own_columns <> ?1
			AND (?1 OR ?3 = (SELECT n.revision FROM instances n WHERE n.name = i.name))`,
		m.readOwnColumns, m.key, m.revision)
	return err
}

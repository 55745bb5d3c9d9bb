package whatif

import (
	"bytes"
	"context"
	"database/sql/driver"
	"encoding/json"

	"siteplan/planner"
	"siteplan/schema"
)

// row holds values by the name of their column.
type row map[string]driver.Value

// readRows returns an instance's rows in a table, each with its key and the named columns.
func readRows(ctx context.Context, snapshot *schema.Snapshot, table string, columns ...string) ([]row, error) {
	description, err := schema.LookupTable(table)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, key := range description.Keys() {
		names = append(names, key.Name)
	}
	names = append(names, columns...)

	var rows []row
	err = snapshot.Rows(ctx, table, columns, func(values []driver.Value) {
		next := make(row, len(names))
		for k, name := range names {
			next[name] = values[k]
		}
		rows = append(rows, next)
	})
	return rows, err
}

// asFile returns rows as a file to import into a table.
func asFile(table string, rows []row) (planner.File, error) {
	if rows == nil {
		rows = []row{} // The importer takes an empty array, but not null.
	}
	text, err := json.Marshal(rows)
	return planner.File{Table: table, Name: table, Data: bytes.NewReader(text)}, err
}

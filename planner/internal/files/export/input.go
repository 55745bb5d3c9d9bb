package export

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/schema"
)

// inputTables returns the queries for an instance's settings and rows. Unless all are asked for, it leaves out the
// tables of a network study if every one of those is empty. Otherwise even the empty ones are there, so that an
// import works out none of them anew.
func inputTables(ctx context.Context, s *schema.Snapshot, all bool) ([]query, error) {
	tables := schema.Tables()
	isStudy, err := hasStudyRows(ctx, s)
	if !all && !isStudy {
		tables = slices.DeleteFunc(tables, func(t schema.Table) bool { return heading.IsStudyTable(t.Name) })
	}
	settings := "SELECT " + list(schema.Settings().Columns) + " FROM instances WHERE name = :instance"
	queries := []query{{name: "settings", sql: settings}}
	for _, t := range tables {
		rows := fmt.Sprintf("SELECT %s FROM %s WHERE instance = :instance ORDER BY %s",
			list(t.Columns), t.Name, list(t.Keys()))
		queries = append(queries, query{name: t.Name, sql: rows})
	}
	return queries, err
}

func hasStudyRows(ctx context.Context, s *schema.Snapshot) (has bool, err error) {
	var selects []string
	for _, t := range schema.Tables() {
		if heading.IsStudyTable(t.Name) {
			selects = append(selects, "SELECT 1 FROM "+t.Name+" WHERE instance = :instance")
		}
	}
	anyRow := strings.Join(selects, " UNION ALL ") + " LIMIT 1"
	err = s.Each(ctx, anyRow, map[string]any{"instance": s.Instance.Name}, func(_ []string, row []driver.Value) error {
		has = has || row != nil
		return nil
	})
	return has, err
}

func list(columns []schema.Column) string {
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

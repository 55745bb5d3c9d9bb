package ingest

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// readTables stages the tables in the request's files. This is the whole of it, from top to bottom.
func (j *job) readTables(ctx context.Context) (err error) {
	for k := range j.Files {
		if err := j.readFile(ctx, &j.Files[k]); err != nil {
			return err
		}
	}
	if j.stored, err = readStored(ctx, j.store, j.Instance, j.MustExist); err != nil {
		return err
	}
	assigned, err := j.assignParts()
	if err != nil {
		return err
	}
	if err := j.readSettings(assigned); err != nil {
		return err
	}
	grids, err := j.openGrids(ctx, assigned)
	if err != nil {
		return err
	}
	if j.set, err = tabular.Understand(ctx, grids, j.tableOptions()); err != nil {
		return err
	}
	if err := j.checkComputed(); err != nil {
		return err
	}
	if tables := j.set.Tables(); len(tables) > 0 {
		j.reviewPassedOver(grids, tables[0].Name)
	}
	needed, err := j.settleDistance()
	if err != nil {
		return err
	}
	return j.stage(ctx, needed)
}

func (j *job) tableOptions() tabular.Options {
	given, _ := j.settings["distance"].(string)
	return tabular.Options{
		Columns:          j.Columns,
		Constants:        j.constants,
		Expressions:      j.Compute,
		Computer:         j.compute,
		Upsert:           j.Upsert,
		Sum:              j.Sum,
		SitesFromDemands: j.SitesFromDemands,
		MatrixRows:       j.MatrixRows,
		MatrixValues:     j.MatrixValues,
		Distance:         strings.ToLower(given),
		MaxDistance:      j.setting("max_distance", j.stored.instance.MaxDistance),
		Priced:           j.setting("cost_per_distance", &j.stored.instance.CostPerDistance) != 1,
		Stored:           j.stored,
		Fault:            j.edit.Faults.Add,
	}
}

// setting returns the number that a setting will have, given its stored one. It is 0 for NULL.
func (j *job) setting(name string, stored *float64) float64 {
	if value, given := j.settings[name]; given {
		x, _ := strconv.ParseFloat(fmt.Sprint(value), 64) // The store reports one that is no number.
		return x
	}
	if stored == nil {
		return 0
	}
	return *stored
}

func (j *job) checkComputed() error {
	for name := range j.Compute {
		if table, _, _ := strings.Cut(name, "."); j.set.Table(table) == nil {
			return invalid("--compute %s is given, but no %s are imported; use SQL to change rows in place", name,
				table)
		}
	}
	if j.Sum && j.set.Table("demands") == nil {
		return invalid("--sum adds up the quantities of demands, but none are imported")
	}
	return nil
}

func (j *job) stage(ctx context.Context, needed []string) error {
	const rowsPerReport = 1024
	done, total := 0, 0
	for _, t := range j.set.Tables() {
		total += t.Len()
	}
	for _, t := range j.set.Tables() {
		w, err := j.newWriter(ctx, t.Name, t.Source)
		if err != nil {
			return err
		}
		w.header = t.Header
		w.batch.Merge = j.Sum && (t.Name == "demands" || (t.Name == "facilities" && j.SitesFromDemands))
		w.batch.Advise = func(problem schema.Problem, column string) string { return j.advise(t, problem, column) }
		err = t.Rows(func(row int, columns []string, values []any) error {
			if done++; done%rowsPerReport == 0 && j.Progress != nil {
				j.Progress(done, total)
			}
			return w.Add(row, columns, values)
		}, needed)
		if err != nil {
			return err
		}
	}
	if j.Progress != nil {
		j.Progress(total, total)
	}
	return nil
}

// advise names the flag that mends a fault in the rows of a table.
func (j *job) advise(t *tabular.Table, problem schema.Problem, column string) string {
	switch {
	case t.IsProgrammed():
		return ""
	case problem == schema.RepeatedKey && (t.Name == "demands" || j.SitesFromDemands) && column == "id":
		return "add up such rows with --sum, or name another id with --column demands.id=HEADER"
	case problem == schema.RepeatedKey && column == "id":
		return "name another id with --column facilities.id=HEADER, or choose rows with --select facilities=SQL"
	case problem == schema.RepeatedKey:
		return "keep one row of each with --select " + t.Name + "=SQL"
	case problem == schema.UnknownID:
		return j.adviseOnID(t, column)
	case problem == schema.NotANumber:
		return fmt.Sprintf("work the number out with --compute %s.%s=SQL, or if the table ends above, "+
			"give its range with --sheet %[1]s=A1:F90", t.Name, column)
	case column == "status":
		return "translate the values with " + t.ComputeFlag(column, "iif(%s = 'VALUE', 'required', 'candidate')") +
			", or leave them out with " + remark.Flag("column", "facilities.status", "")
	default:
		return ""
	}
}

func (j *job) adviseOnID(t *tabular.Table, column string) string {
	table := "facilities"
	if column == "demand" {
		table = "demands"
	}
	switch {
	case !j.stored.Has(table) && j.set.Table(table) == nil:
		return fmt.Sprintf("give the %s too, with --%[1]s FILE, "+
			"or make them from this file with --select %[1]s=SQL", table)
	case t.IsMatrix() && j.set.Table(table) == nil:
		return fmt.Sprintf("if the %s came from the matrix, take them from it again with --matrix-rows from or to",
			table)
	default:
		return fmt.Sprintf("if the ids are in another column, "+
			"name it with --column %s.id=HEADER or --column %s.%s=HEADER",
			table, t.Name, column)
	}
}

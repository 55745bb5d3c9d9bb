package ingest

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/grid"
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
	sharing := j.findSharing(assigned)
	grids, err := j.openGrids(ctx, assigned)
	if err != nil {
		return err
	}
	constraints, err := j.constraintGrid(ctx)
	if err != nil {
		return err
	}
	j.addsConstraints = constraints != nil && grids[sideConstraints] == nil
	if j.set, err = tabular.Understand(ctx, grids, j.tableOptions(sharing, constraints)); err != nil {
		return err
	}
	if err := j.checkFlagsUsed(); err != nil {
		return err
	}
	if tables := j.set.Tables(); len(tables) > 0 {
		j.reviewPassedOver(grids, tables[0].Name)
	}
	needed, err := j.settleDistance()
	if err != nil {
		return err
	}
	if err := j.stage(ctx, needed); err != nil {
		return err
	}
	return j.followPeriods(ctx)
}

func (j *job) tableOptions(sharing tabular.Sharing, constraints *grid.Grid) tabular.Options {
	given, _ := j.settings["distance"].(string)
	return tabular.Options{
		Columns:          j.Columns,
		Constants:        j.constants,
		Expressions:      j.Compute,
		Computer:         j.compute,
		Wide:             j.Wide,
		Sharing:          sharing,
		Constraints:      constraints,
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

// checkFlagsUsed refuses a flag that speaks of a table which the import does not have.
func (j *job) checkFlagsUsed() error {
	for table := range j.Wide {
		if j.set.Table(table) == nil {
			return invalid("--wide %s is given, but no file holds that table", table)
		}
	}
	for name := range j.Compute {
		if table, _, _ := strings.Cut(name, "."); j.set.Table(table) == nil {
			return invalid("--compute %s is given, but no %s are imported; use SQL to change rows in place", name,
				table)
		}
	}
	if j.Sum && j.set.Table("demands") == nil && j.set.Table(demandQuantities) == nil {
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
		w, err := j.writerOf(ctx, t.Name)
		if err != nil {
			return err
		}
		w.header, w.given, w.batch.Merge = t.Header, nil, t.MayRepeat()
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

// writerOf returns the writer of one of the set's tables, which may have several sources.
func (j *job) writerOf(ctx context.Context, table string) (*writer, error) {
	if w := j.writers[table]; w != nil {
		return w, nil
	}
	sources := namesOf()
	for _, t := range j.set.Tables() {
		if t.Name == table {
			sources.add(t.Source)
		}
	}
	return j.newWriter(ctx, table, strings.Join(sources.list, " or "))
}

// Package ingest brings files into an instance, in one edit.
//
// The files become sheets of cells (package sheet), each of those a grid with a header (grid, or reshape for
// a query), and the grids together the instance's tables (tabular). The rows are then staged, and the
// instance is reviewed as it would be before anything is stored.
package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"siteplan/planner/internal/files/formats"
	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// job is one import in progress.
type job struct {
	Request
	store *schema.Store
	edit  *schema.Edit

	checkAlgorithm func(name string) error

	// These are the request, taken apart.
	settings  map[string]any
	constants map[string]map[string]any // by table, then column
	choices   map[string]choice         // by table
	mark      byte                      // the decimal one, or 0

	stored  *stored
	parts   []*part
	sheets  []*sheet.Sheet // to be closed
	grids   []*grid.Grid   // to be closed
	set     *tabular.Set
	writers map[string]*writer

	addsConstraints bool // there are Constraints, and no file of them
	periodsInDoubt  bool // the order of the periods is a guess

	logs           []tableLog
	log            *remark.Log // of the instance as a whole
	passing        *remark.Log // likewise, but not kept with it
	distanceReason string      // the note on a new kind of distance
}

// Run carries out a request. checkAlgorithm can refuse an algorithm that the import would store.
func Run(
	ctx context.Context, store *schema.Store, request Request, checkAlgorithm func(name string) error,
) (result Result, err error) {
	j := &job{
		Request: request, store: store, edit: store.Edit(request.Instance), log: &remark.Log{}, passing: &remark.Log{},
		settings: map[string]any{}, constants: map[string]map[string]any{}, choices: map[string]choice{},
		writers: map[string]*writer{}, checkAlgorithm: checkAlgorithm,
	}
	defer j.close()
	result.Outcome, err = j.run(ctx)
	result.Notes, result.Warnings = j.remarks()
	return result, err
}

func (j *job) run(ctx context.Context) (schema.Outcome, error) {
	j.edit.Create, j.edit.DryRun = !j.MustExist, j.DryRun
	j.edit.From, j.edit.Kind = j.From, j.Kind
	j.edit.Review = func(s *schema.Snapshot, outcome schema.Outcome) error { return j.review(ctx, s, outcome) }
	read := j.readTables
	if j.Format != "" {
		read = j.readBenchmark
	}
	err := j.checkRequest()
	if err == nil {
		err = read(ctx)
	}
	if err == nil {
		err = j.applySettings()
	}
	if err != nil {
		return schema.Outcome{}, err
	}
	return j.edit.Commit(ctx)
}

func (j *job) applySettings() error {
	for table := range j.constants {
		if j.writers[table] == nil {
			return invalid("a value is set for every imported row of %s, but none are imported; "+
				"use SQL to change rows in place", table)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(j.settings)) {
		j.edit.Set(name, j.settings[name])
	}
	if name := j.settings["algorithm"]; name != nil {
		if err := j.checkAlgorithm(fmt.Sprint(name)); err != nil {
			return err
		}
	}
	if spec, ok := j.settings["schedule"].(string); ok && j.CheckSchedule != nil {
		return j.CheckSchedule(spec)
	}
	return nil
}

func (j *job) close() {
	j.edit.Close()
	for _, g := range j.grids {
		g.Close()
	}
	for _, s := range j.sheets {
		s.Close()
	}
}

func invalid(format string, args ...any) error { return schema.Errorf(schema.Invalid, format, args...) }

// Set gives a setting the value that a file suggests, unless the user gave one.
func (j *job) Set(column string, value any) {
	if _, given := j.settings[column]; !given {
		j.settings[column] = value
	}
}

// Given reports whether the user gives a column one value for all rows.
func (j *job) Given(table, column string) bool {
	_, given := j.constants[table][column]
	return given
}

// Table implements formats.Sink.
func (j *job) Table(ctx context.Context, name string, columns ...string) (func(int, ...any) error, error) {
	w, err := j.newWriter(ctx, name, j.Files[0].Name)
	return func(line int, values ...any) error { return w.Add(line, columns, values) }, err
}

func (j *job) readBenchmark(ctx context.Context) error {
	if len(j.Files) != 1 || j.Upsert || j.SitesFromDemands || j.Sum ||
		len(j.Compute)+len(j.Select)+len(j.Wide)+len(j.Constraints) > 0 {
		return invalid("a benchmark format takes one file, which replaces all of the instance's rows")
	}
	file := j.Files[0]
	if err := formats.Read(ctx, j.Format, file.Name, file.Data, j); err != nil {
		return err
	}
	j.Set("distance", "lanes")
	for _, table := range schema.Tables() {
		if j.writers[table.Name] == nil {
			if _, err := j.newWriter(ctx, table.Name, file.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

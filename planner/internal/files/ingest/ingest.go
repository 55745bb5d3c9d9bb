// Package ingest brings files into an instance, in one edit.
package ingest

import (
	"context"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"siteplan/planner/internal/files/formats"
	"siteplan/schema"
)

// Request is a set of files to bring into an instance.
type Request struct {
	Instance string
	Files    []File
	// Format names the benchmark format of the one file, which then replaces all of
	// the instance's rows. It is empty for tables, whose format shows in them.
	Format string
	// Set gives values to settings, as in max_open, or to a column of every imported
	// row, as in demands.penalty. An empty value is NULL.
	Set map[string]string
	// Columns maps a column, as in demands.quantity, to its header; "" means none.
	Columns map[string]string
	// Sheets maps a table to its worksheet.
	Sheets map[string]string
	// The answers to what a file may leave open: a text encoding; the decimal mark,
	// point or comma; which end of a lane the rows of a matrix are, from or to; and
	// what is in its cells, distance or unit_cost.
	Encoding, Decimal, MatrixRows, MatrixValues string

	SitesFromDemands bool // every demand is also a candidate site
	Upsert           bool // merge with the stored rows instead of replacing them
	MustExist        bool // do not make the instance
	DryRun           bool
	// From, if set, makes the instance a new scenario of this one, of the given Kind.
	From, Kind string
	// CheckSchedule, if set, can refuse a schedule that the import would store.
	CheckSchedule func(spec string) error
	// Progress, if set, hears how many rows of the files have been staged.
	Progress func(done, total int)
}

// File is one input.
type File struct {
	// Table is the table it holds. If empty, the names of its sheets say, or its own.
	Table string
	Name  string
	Data  io.Reader
	// Folder, if set, holds the files beside this one. A shapefile needs it, unless it is zipped.
	Folder fs.FS
}

// Result says what an import did.
type Result struct {
	schema.Outcome
	// Notes say how the files were read, and what they lacked.
	Notes []string `json:"notes"`
}

// job is one import in progress.
type job struct {
	Request
	store     *schema.Store
	edit      *schema.Edit
	settings  map[string]any
	constants map[string]map[string]any // by table, then column
	writers   map[string]*writer
	notes     []string
}

// Run carries out a request.
func Run(ctx context.Context, store *schema.Store, request Request) (Result, error) {
	j := &job{
		Request: request, store: store, edit: store.Edit(request.Instance), notes: []string{},
		settings: map[string]any{}, constants: map[string]map[string]any{}, writers: map[string]*writer{},
	}
	defer j.edit.Close()
	j.edit.Create, j.edit.DryRun = !request.MustExist, request.DryRun
	j.edit.From, j.edit.Kind = request.From, request.Kind
	read := j.readTables
	if request.Format != "" {
		read = j.readBenchmark
	}
	err := j.sortValues()
	if err == nil {
		err = read(ctx)
	}
	for table := range j.constants {
		if j.writers[table] == nil && err == nil {
			err = invalid("a value is set for every imported row of %s, but none are imported; "+
				"use SQL to change rows in place", table)
		}
	}
	if err != nil {
		return Result{Notes: j.notes}, err
	}
	for _, name := range slices.Sorted(maps.Keys(j.settings)) {
		j.edit.Set(name, j.settings[name])
	}
	if spec, ok := j.settings["schedule"].(string); ok && j.CheckSchedule != nil {
		if err := j.CheckSchedule(spec); err != nil {
			return Result{Notes: j.notes}, err
		}
	}
	outcome, err := j.edit.Commit(ctx)
	return Result{outcome, j.notes}, err
}

func invalid(format string, args ...any) error { return schema.Errorf(schema.Invalid, format, args...) }

// sortValues sorts Set into settings and constants. A bare name that is no setting
// belongs to the first table with such a column.
func (j *job) sortValues() error {
	for name, text := range j.Request.Set {
		var value any = text
		if text == "" || strings.EqualFold(text, "null") {
			value = nil
		}
		table, column, qualified := strings.Cut(name, ".")
		if !qualified {
			table, column = "instances", name
			for _, t := range slices.Backward(schema.Tables()) {
				if _, err := t.Column(name); err == nil && name != "distance" && name != "max_distance" {
					table = t.Name
				}
			}
		}
		if table == "instances" {
			j.settings[column] = value
			continue
		}
		if err := checkColumn(table + "." + column); err != nil {
			return err
		}
		if j.constants[table] == nil {
			j.constants[table] = map[string]any{}
		}
		j.constants[table][column] = value
	}
	return nil
}

func checkColumn(name string) error {
	tableName, column, _ := strings.Cut(name, ".")
	table, err := schema.LookupTable(tableName)
	if err == nil {
		_, err = table.Column(column)
	}
	if err != nil {
		return invalid("%s: %v", name, err)
	}
	return nil
}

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
	if len(j.Files) != 1 || j.Upsert || j.SitesFromDemands {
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

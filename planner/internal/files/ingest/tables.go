package ingest

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"siteplan/planner/internal/files/sheet"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// part is a sheet that holds a table.
type part struct {
	sheet  *sheet.Sheet
	source string
}

// readTables stages the tables in the request's files.
func (j *job) readTables(ctx context.Context) error {
	options, err := j.tableOptions()
	if err != nil {
		return err
	}
	parts := map[string]part{}
	for _, file := range j.Files {
		sheets, err := sheet.Read(ctx, file.Data, sheet.Options{
			Encoding: j.Encoding, Header: tabular.HeaderScore(options),
			Name: filepath.Base(file.Name), Folder: file.Folder,
			Choose: func(parts []sheet.Part) ([]string, error) {
				var names []string
				for _, p := range parts {
					if !p.Hidden {
						names = append(names, p.Name)
					}
				}
				chosen, err := j.chooseSheets(file, names)
				return slices.Sorted(maps.Keys(chosen)), err
			},
		})
		for _, s := range sheets {
			defer s.Close()
		}
		if err == nil {
			err = j.assignSheets(file, sheets, parts)
		}
		if known, ok := errors.AsType[*schema.Error](err); ok {
			return schema.Errorf(known.Code, "%s: %s", file.Name, known.Message)
		} else if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	if p, ok := parts[tabular.Settings]; ok {
		settings, err := tabular.ReadSettings(p.sheet)
		if err != nil {
			return err
		}
		for name, value := range settings {
			j.Set(name, value)
		}
	}
	tables, err := j.understand(parts, options)
	defer func() {
		var notes []string
		for _, t := range tables {
			notes = append(notes, t.Notes...)
		}
		j.notes = append(notes, j.notes...)
	}()
	if err != nil {
		return err
	}
	return j.stage(ctx, tables)
}

func (j *job) tableOptions() (tabular.Options, error) {
	options := tabular.Options{
		Columns:      j.Columns,
		Upsert:       j.Upsert,
		MatrixRows:   j.MatrixRows,
		MatrixValues: j.MatrixValues,
	}
	marks := map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}
	var ok bool
	switch options.Decimal, ok = marks[j.Decimal]; {
	case !ok:
		return options, invalid("the decimal mark must be point or comma, not %q", j.Decimal)
	case !slices.Contains([]string{"", "from", "to"}, j.MatrixRows):
		return options, invalid("the rows of a matrix must be from or to, not %q", j.MatrixRows)
	case !slices.Contains([]string{"", "distance", "unit_cost"}, j.MatrixValues):
		return options, invalid("the values of a matrix must be distance or unit_cost, not %q", j.MatrixValues)
	}
	for name := range j.Columns {
		if err := checkColumn(name); err != nil {
			return options, err
		}
	}
	return options, nil
}

// chooseSheets returns the table of each of a file's sheets that is to be read.
func (j *job) chooseSheets(file File, names []string) (map[string]string, error) {
	chosen := map[string]string{}
	for _, name := range names {
		table := tabular.TableNamed(name)
		if _, elsewhere := j.Sheets[table]; elsewhere {
			table = ""
		}
		for t, wanted := range j.Sheets {
			if strings.EqualFold(wanted, name) {
				table = t
			}
		}
		if table != "" && (file.Table == "" || file.Table == table) {
			chosen[name] = table
		}
	}
	table := file.Table
	if table == "" {
		table = tabular.TableNamed(strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name)))
	}
	switch {
	case len(chosen) > 0:
	case len(names) == 0:
		return nil, invalid("there is nothing in it")
	case len(names) == 1 && table != "" && (names[0] == "" || j.Sheets[table] == ""):
		chosen[names[0]] = table
	case len(names) == 1 && names[0] == "":
		return nil, invalid("say which table it holds, as in --demands %s", file.Name)
	default:
		return nil, invalid("say which sheet holds which table, as in --sheet %s=NAME; the sheets are %q",
			cmp.Or(table, "demands"), names)
	}
	return chosen, nil
}

func (j *job) assignSheets(file File, sheets []*sheet.Sheet, parts map[string]part) error {
	var names []string
	for _, s := range sheets {
		names = append(names, s.Name)
	}
	chosen, err := j.chooseSheets(file, names)
	for _, s := range sheets {
		table, ok := chosen[s.Name]
		if !ok {
			continue
		}
		if other, twice := parts[table]; twice {
			return invalid("%s is also in %s; choose with --sheet %[1]s=NAME", table, other.source)
		}
		source := file.Name
		if s.Name != "" && !s.Geo {
			source += " [" + s.Name + "]"
		}
		parts[table] = part{s, source}
	}
	return err
}

// understand reads each part as its table, in the order of schema.Tables.
func (j *job) understand(parts map[string]part, options tabular.Options) ([]*tabular.Table, error) {
	var tables []*tabular.Table
	for _, table := range schema.Tables() {
		p, ok := parts[table.Name]
		if !ok {
			continue
		}
		t, err := tabular.New(p.sheet, table, p.source, options)
		if tables = append(tables, t); err != nil {
			return tables, err
		}
		if j.SitesFromDemands && table.Name == "demands" {
			t, err = tabular.New(p.sheet, schema.Tables()[0], p.source, t.AsSites())
			if tables = slices.Insert(tables, 0, t); err != nil {
				return tables, err
			}
		}
	}
	if j.SitesFromDemands && (parts["facilities"].sheet != nil || parts["demands"].sheet == nil) {
		return nil, invalid("--sites-from-demands takes demands and no facilities")
	}
	return tables, nil
}

func (j *job) stage(ctx context.Context, tables []*tabular.Table) error {
	needed, err := j.settleDistance(ctx, tables)
	if err != nil {
		return err
	}
	done, total := 0, 0
	matrix := slices.ContainsFunc(tables, (*tabular.Table).Matrix)
	for _, t := range tables {
		total += t.Len()
	}
	for _, t := range tables {
		w, err := j.newWriter(ctx, t.Name, t.Source)
		if err != nil {
			return err
		}
		if w.header = t.Header; matrix && t.Keys()[0].Name == "id" {
			w.ids = map[string]bool{}
		}
		last := 0
		w.onRow = func(row int) {
			if row != last {
				if done, last = done+1, row; done%1024 == 0 && j.Progress != nil {
					j.Progress(done, total)
				}
			}
		}
		ids := func(table string) (map[string]bool, error) { return j.ids(ctx, table) }
		if err := t.Rows(w, needed, ids); err != nil {
			return err
		}
		j.noteAbsent(t)
	}
	if j.Progress != nil {
		j.Progress(total, total)
	}
	return nil
}

// noteAbsent points out a missing column whose default is rarely what is meant.
func (j *job) noteAbsent(t *tabular.Table) {
	column := map[string]string{"demands": "quantity", "facilities": "fixed_cost"}[t.Name]
	if column == "" || j.Upsert || t.Empty() || t.Has(column) || j.Given(t.Name, column) {
		return
	}
	advice := "so every demand is 1; name its header with --column demands.quantity=HEADER"
	if column == "fixed_cost" {
		advice = "so every site is free to open; " +
			"use --column facilities.fixed_cost=HEADER, --set fixed_cost=N or --set max_open=N"
	}
	j.notes = append(j.notes, fmt.Sprintf("%s: no %s column, %s", t.Source, column, advice))
}

// ids returns the ids that a table will have after the import.
func (j *job) ids(ctx context.Context, table string) (map[string]bool, error) {
	ids := map[string]bool{}
	if w := j.writers[table]; w != nil {
		if ids = w.ids; !j.Upsert {
			return ids, nil
		}
	}
	return ids, j.stored(ctx, func(s *schema.Snapshot) error {
		return s.Rows(ctx, table, nil, func(key []driver.Value) {
			ids[key[0].(string)] = true // The id is the whole key.
		})
	})
}

// stored calls read with the instance as it is, if it exists.
func (j *job) stored(ctx context.Context, read func(*schema.Snapshot) error) error {
	err := j.store.Snapshot(ctx, j.Instance, read)
	if schema.CodeOf(err) == schema.NotFound && !j.MustExist {
		return nil
	}
	return err
}

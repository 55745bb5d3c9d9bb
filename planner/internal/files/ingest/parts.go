package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/reshape"
	"siteplan/planner/internal/files/sheet"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// This file reads the files, and decides which of their parts holds which table.

// mostPartsLookedAt is the most parts that a file may have for those that are not asked for to be read too.
const mostPartsLookedAt = 30

// part is a sheet of a file, or a whole file that has no sheets.
type part struct {
	sheet.Part
	file  *File
	sheet *sheet.Sheet // nil if it was not read
	// alone says that the file has no other visible part, and oneLine that it has no line end.
	alone, oneLine bool
	used           bool
	peeked         *grid.Grid
	digest         uint32 // of its file's bytes
}

// isSameAs reports whether another part, which may be nil, is this one, or is read from the same file again.
func (p *part) isSameAs(other *part) bool {
	return p != nil && other != nil && p.source() == other.source() && p.digest == other.digest
}

// stem returns the file's name without its folder and its extensions.
func (p *part) stem() string {
	name := strings.TrimSuffix(filepath.Base(p.file.Name), ".gz")
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// source names the part in messages.
func (p *part) source() string {
	if p.Name == "" || (p.sheet != nil && p.sheet.Geo && p.alone) {
		return p.file.Name
	}
	return p.file.Name + " [" + p.Name + "]"
}

// sqlNames returns the names that a query may have for the part, with its own first.
func (p *part) sqlNames() []string {
	var names []string
	if p.Name != "" && (p.sheet == nil || !p.sheet.Geo || !p.alone) {
		names = append(names, p.Name)
	}
	if p.alone {
		names = append(names, p.stem(), filepath.Base(p.file.Name), p.Name, p.file.Table)
	} else {
		names = append(names, p.stem()+"."+p.Name)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func (p *part) sqlName() string { return cmp.Or(p.sqlNames()...) }

// choice is what --sheet says of a table.
type choice struct {
	name   string
	window grid.Window
}

// names reports whether the choice is of this part.
func (c choice) names(p *part) bool {
	return c.name != "" && (strings.EqualFold(c.name, p.Name) || (p.Name == "" && strings.EqualFold(c.name, p.stem())))
}

// watcher notes whether a file has any line end, and takes a digest of it.
type watcher struct {
	io.Reader
	seen   bool
	digest uint32
}

func (w *watcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.seen = w.seen || bytes.ContainsAny(p[:n], "\r\n")
	w.digest = crc32.Update(w.digest, crc32.IEEETable, p[:n])
	return n, err
}

// readFile adds the parts of a file to the job's.
func (j *job) readFile(ctx context.Context, file *File) error {
	var parts []*part
	describe := func(found []sheet.Part) {
		visible := len(slices.DeleteFunc(slices.Clone(found), func(p sheet.Part) bool { return p.Hidden }))
		for _, p := range found {
			parts = append(parts, &part{Part: p, file: file, alone: len(found) == 1 || (visible == 1 && !p.Hidden)})
		}
	}
	data := &watcher{Reader: file.Data}
	sheets, err := sheet.Read(ctx, data, sheet.Options{
		Encoding: j.Encoding, Header: grid.HeaderScore(j.namedHeaders(file.Table)),
		Name: filepath.Base(file.Name), Folder: file.Folder,
		Choose: func(found []sheet.Part) (names []string, _ error) {
			describe(found)
			for _, p := range parts {
				lookAt := file.Table == "" && !p.Hidden && len(parts) <= mostPartsLookedAt
				if lookAt || p.alone || len(j.tablesIn(p)) > 0 || j.isQueried(p) {
					names = append(names, p.Name)
				}
			}
			return names, nil
		},
	})
	j.sheets = append(j.sheets, sheets...)
	if known, ok := errors.AsType[*schema.Error](err); ok {
		return schema.Errorf(known.Code, "%s: %s", file.Name, known.Message)
	} else if err != nil {
		return fmt.Errorf("%s: %w", file.Name, err)
	}
	for _, s := range sheets {
		at := slices.IndexFunc(parts, func(p *part) bool { return p.Name == s.Name && p.sheet == nil })
		if at < 0 {
			at = len(parts)
			parts = append(parts, &part{Part: sheet.Part{Name: s.Name}, file: file, alone: len(sheets) == 1})
		}
		parts[at].sheet, parts[at].oneLine, parts[at].digest = s, !data.seen, data.digest
	}
	if len(parts) == 0 {
		return invalid("%s: there is nothing in it", file.Name)
	}
	j.parts = append(j.parts, parts...)
	return nil
}

// tablesIn returns the tables that a part holds: those that --sheet gives it, or else the one that its name,
// its flag or its file's name says.
func (j *job) tablesIn(p *part) []string {
	var tables []string
	allowed := func(table string) bool { return table != "" && (p.file.Table == "" || p.file.Table == table) }
	for _, table := range slices.Sorted(maps.Keys(j.choices)) {
		c := j.choices[table]
		if allowed(table) && (c.names(p) || (c.name == "" && p.alone && len(j.Files) == 1)) {
			tables = append(tables, table)
		}
	}
	if len(tables) > 0 || (p.Hidden && !p.alone) {
		return tables
	}
	candidates := []string{heading.TableNamed(p.Name)}
	if p.alone {
		candidates = append(candidates, p.file.Table, heading.TableNamed(p.stem()))
	}
	candidates = append(candidates, j.studyTableIn(p))
	for _, table := range candidates {
		if allowed(table) && (p.Name == "" || j.choices[table].name == "") {
			return []string{table}
		}
	}
	return nil
}

// studyTableIn returns the table of a study that a part holds by its short name, such as "products", or "". That goes
// for a file, but not for a sheet among others, which may be no part of the instance, nor for a query's input.
func (j *job) studyTableIn(p *part) string {
	isMember := strings.EqualFold(filepath.Ext(p.file.Name), ".zip")
	switch {
	case j.isQueried(p) || (len(j.Select) > 0 && len(j.Files) == 1 && p.alone):
		return ""
	case p.alone:
		return cmp.Or(heading.StudyTableNamed(p.Name), heading.StudyTableNamed(p.stem()))
	case isMember || p.file.Table != "":
		return heading.StudyTableNamed(p.Name)
	default:
		return ""
	}
}

// isQueried reports whether any --select may read a part.
func (j *job) isQueried(p *part) bool {
	for _, query := range j.Select {
		if slices.ContainsFunc(p.sqlNames(), func(name string) bool { return reshape.MentionsTable(query, name) }) {
			return true
		}
	}
	return false
}

// assignParts returns the part that holds each table, but for the tables that a query gives.
func (j *job) assignParts() (map[string]*part, error) {
	holders := map[string][]*part{}
	for _, p := range j.parts {
		for _, table := range j.tablesIn(p) {
			if _, queried := j.Select[table]; !queried {
				holders[table] = append(holders[table], p)
			}
		}
	}
	j.findQuantities(holders)
	assigned := map[string]*part{}
	for _, table := range slices.Sorted(maps.Keys(holders)) {
		parts := holders[table]
		if unqueried := slices.DeleteFunc(slices.Clone(parts), j.isQueried); len(unqueried) == 1 {
			parts = unqueried
		}
		if len(parts) > 1 {
			otherwise := ""
			if table == "demands" {
				otherwise = "; if one is by product or period, add --sheet demand_quantities=NAME"
			}
			return nil, invalid("%s is in both %s and %s; choose one with --sheet %[1]s=NAME, "+
				"or join them with %[4]s%[5]s",
				table, parts[0].source(), parts[1].source(), j.suggestJoins(table), otherwise)
		}
		assigned[table], parts[0].used = parts[0], true
	}
	for _, table := range slices.Sorted(maps.Keys(j.choices)) {
		name := j.choices[table].name
		if assigned[table] == nil && name != "" && !slices.ContainsFunc(j.parts, j.choices[table].names) {
			return nil, invalid("there is no sheet %q for %s; the sheets are %s", name, table, j.sheetNames(nil))
		}
	}
	return assigned, j.checkFilesUsed(assigned)
}

// findQuantities settles the usual case of two parts that are both named for the demands, as Customers and Demand are:
// one of them has no places, and is by product or period.
func (j *job) findQuantities(holders map[string][]*part) {
	parts := holders["demands"]
	if _, queried := j.Select[demandQuantities]; len(parts) != 2 || holders[demandQuantities] != nil || queried ||
		slices.ContainsFunc(parts, j.isQueried) {
		return
	}
	holdsQuantities := func(p *part) bool { return p.peek(j) != nil && tabular.IsByProductOrPeriod(p.peeked) }
	if at := slices.IndexFunc(parts, holdsQuantities); at >= 0 && !holdsQuantities(parts[1-at]) {
		holders[demandQuantities], holders["demands"] = []*part{parts[at]}, []*part{parts[1-at]}
	}
}

// checkFilesUsed refuses a file of which nothing would be read, unless it plainly is a matrix.
func (j *job) checkFilesUsed(assigned map[string]*part) error {
	for k := range j.Files {
		file := &j.Files[k]
		parts := slices.DeleteFunc(slices.Clone(j.parts), func(p *part) bool { return p.file != file })
		if slices.ContainsFunc(parts, func(p *part) bool { return p.used || j.isQueried(p) }) {
			continue
		}
		at := slices.IndexFunc(parts, func(p *part) bool { return p.alone })
		_, lanesQueried := j.Select["lanes"]
		switch {
		case at >= 0 && file.Table == "" && assigned["lanes"] == nil && !lanesQueried && j.isMatrix(parts[at]):
			assigned["lanes"], parts[at].used = parts[at], true
		case len(j.Select) > 0:
			return invalid("%s: no --select reads it; its tables are called %s", file.Name, j.queryNames(parts))
		case at >= 0 && parts[at].Name == "":
			return invalid("%s: say which table it holds, as in --demands %[1]s, or read it with --select", file.Name)
		default:
			return invalid("%s: say which sheet holds which table, as in --sheet %s=NAME, "+
				"or read several with --select; "+
				"the sheets are %s", file.Name, cmp.Or(file.Table, "demands"), j.sheetNames(file))
		}
	}
	return nil
}

// sheetNames lists the sheets of a file, or of all files.
func (j *job) sheetNames(file *File) string {
	var names []string
	for _, p := range j.parts {
		if file == nil || p.file == file {
			names = append(names, cmp.Or(p.Name, p.stem()))
		}
	}
	return remark.List(names)
}

func (j *job) queryNames(parts []*part) string {
	var names []string
	for _, p := range parts {
		names = append(names, p.sqlName())
	}
	return remark.List(names)
}

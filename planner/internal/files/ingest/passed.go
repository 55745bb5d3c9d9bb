package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
)

// This file looks at the sheets that no table is read from, and suggests how to use them.

// mostPeekedRows is the size of the largest sheet that is looked into only to give advice.
const mostPeekedRows = 200_000

// peek returns a part as a grid about which nothing is said, or nil if it has none.
func (p *part) peek(j *job) *grid.Grid {
	if p.peeked == nil && p.sheet != nil {
		g, err := grid.Open(p.sheet, &remark.Log{}, j.gridOptions(p, ""))
		if j.grids = append(j.grids, g); err == nil {
			p.peeked = g
		}
	}
	return p.peeked
}

func (j *job) isMatrix(p *part) bool {
	g := p.peek(j)
	return g != nil && (tabular.IsMatrix(g) || tabular.IsTextbook(g))
}

// holdsData reports whether a part that was read looks like a table, and not like notes or a summary.
func (j *job) holdsData(p *part) bool {
	if p.sheet.Len > mostPeekedRows {
		return true
	}
	g := p.peek(j)
	if g == nil || g.Len == 0 || heading.Parse(p.Name).Says("readme read notes about summary results chart pivot") {
		return false
	}
	return slices.ContainsFunc(g.Columns, func(c grid.Column) bool {
		return heading.IsKnown(c.Header) || c.IsNumbers()
	}) &&
		(len(g.Columns) > 1 || heading.TableSuggested(p.Name) != "")
}

// reviewPassedOver points out the sheets that are not read. What it says is kept with a table.
func (j *job) reviewPassedOver(grids map[string]*grid.Grid, table string) {
	log, said := j.newLog(table, ""), map[string]bool{}
	for _, p := range j.parts {
		usedByAnotherFlag := slices.ContainsFunc(j.parts, func(other *part) bool {
			return other.used && other.source() == p.source()
		})
		if usedByAnotherFlag || said[p.source()] {
			continue
		}
		said[p.source()] = true
		suggested := heading.TableSuggested(p.Name)
		lacking := suggested != "" && suggested != heading.Settings && grids[suggested] == nil
		flag := remark.Flag("sheet", cmp.Or(suggested, "TABLE"), p.Name)
		_, chosen := j.choices[suggested]
		switch {
		case p.file.Table != "":
			// The user asked this file for one table.
			if lacking && !j.stored.Has(suggested) && len(grids) > 1 {
				log.Warn("%s is passed over; to read it, add --%s %s %s", p.source(),
					strings.ReplaceAll(suggested, "_", "-"), p.file.Name, flag)
			}
		case p.Hidden && lacking:
			log.Warn("%s is hidden, and is passed over; read it with %s", p.source(), flag)
		case !p.Hidden && lacking && heading.StudyTableNamed(p.Name) != "":
			log.Warn("%s is passed over; read it with %s", p.source(), flag)
		case !p.Hidden && !chosen && (p.sheet == nil || j.holdsData(p)):
			log.Warn("%s is passed over; read it with %s, or join it to a table with %s", p.source(), flag,
				j.suggestJoins(""))
		default:
			log.Note("%s is passed over", p.source())
		}
	}
}

// suggestJoins returns the flags that give the facilities and the demands the columns that other sheets
// have for them. If it finds none, it returns the form of the flag for a table.
func (j *job) suggestJoins(table string) string {
	var flags []string
	for _, placed := range []string{"facilities", "demands"} {
		at := slices.IndexFunc(j.parts, func(p *part) bool { return slices.Contains(j.tablesIn(p), placed) })
		if _, queried := j.Select[placed]; at < 0 || queried {
			continue
		}
		if query := j.joinQuery(j.parts[at], placed); query != "" {
			flags = append(flags, remark.Flag("select", placed, query))
		}
	}
	return cmp.Or(strings.Join(flags, " "), "--select "+cmp.Or(table, "TABLE")+"=SQL")
}

// joinQuery returns the query that joins to a part every other that has a row for each of its rows, or "".
func (j *job) joinQuery(base *part, table string) string {
	small := func(p *part) bool { return p.sheet != nil && p.sheet.Len <= mostPeekedRows && p.peek(j) != nil }
	if !small(base) {
		return ""
	}
	columns, from := []string{"a.*"}, remark.Identifier(base.sqlName())+" a"
	names := base.peeked.SQLNames()
	for _, p := range j.parts {
		tables := j.tablesIn(p)
		if p == base || !small(p) || (len(tables) > 0 && !slices.Contains(tables, table)) {
			continue
		}
		own, found := findJoin(base.peeked, p.peeked)
		if !found {
			continue
		}
		alias, added := fmt.Sprint("t", len(columns)), false
		for at, name := range p.peeked.SQLNames() {
			if at > 0 && !slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) }) {
				columns, names, added = append(columns, alias+"."+remark.Identifier(name)), append(names, name), true
			}
		}
		if added {
			from += fmt.Sprintf(" LEFT JOIN %s %s ON %[2]s.%s = a.%s", remark.Identifier(p.sqlName()), alias,
				remark.Identifier(p.peeked.SQLNames()[0]), remark.Identifier(names[own]))
		}
	}
	if len(columns) == 1 {
		return ""
	}
	return "SELECT " + strings.Join(columns, ", ") + " FROM " + from
}

// findJoin returns a column of one grid whose values are ids in the first column of another.
func findJoin(g, other *grid.Grid) (at int, found bool) {
	if !slices.ContainsFunc(other.Columns, func(c grid.Column) bool { return heading.IsKnown(c.Header) }) {
		return 0, false
	}
	ids := map[string]bool{}
	for row, err := range other.Rows() {
		if err != nil {
			return 0, false
		}
		ids[other.Cell(row, 0).Text] = true
	}
	for at := range g.Columns {
		if len(ids) == other.Len && g.All(at, func(text string) bool { return ids[text] }) {
			return at, true
		}
	}
	return 0, false
}

package ingest

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/reshape"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// This file gives each table its grid, from a part of a file or from a query over the parts.

// defaultSQLTimeout ends a statement that would never end, and leaves time for one over many rows.
const defaultSQLTimeout = 2 * time.Minute

// openGrids returns the grid of each table that the import has.
func (j *job) openGrids(ctx context.Context, assigned map[string]*part) (map[string]*grid.Grid, error) {
	if len(assigned) == 1 && len(j.Select) == 0 && !j.Upsert && !j.SitesFromDemands {
		// A textbook's table is often named for its sites.
		for _, table := range []string{"facilities", "demands"} {
			p := assigned[table]
			if p != nil && p.sheet.Len <= mostPeekedRows && p.peek(j) != nil && tabular.IsTextbook(p.peeked) {
				assigned = map[string]*part{"lanes": p}
			}
		}
	}
	grids := map[string]*grid.Grid{}
	for _, table := range schema.Tables() {
		var err error
		if query, queried := j.Select[table.Name]; queried {
			grids[table.Name], err = j.runQuery(ctx, table.Name, query)
		} else if p := assigned[table.Name]; p != nil {
			grids[table.Name], err = j.openGrid(p, table.Name, j.choices[table.Name].window)
		}
		if err != nil {
			return nil, err
		}
	}
	if j.SitesFromDemands && (grids["facilities"] != nil || grids["demands"] == nil) {
		return nil, invalid("--sites-from-demands takes demands and no facilities")
	}
	return grids, nil
}

// findSharing returns which tables are read from the same cells. It takes a guest's part away, since the guest is read
// from its host's grid.
func (j *job) findSharing(assigned map[string]*part) tabular.Sharing {
	share := func(a, b string) bool {
		return assigned[a].isSameAs(assigned[b]) && j.choices[a].window == j.choices[b].window
	}
	sharing := tabular.Sharing{Hosts: map[string]bool{}, Arcs: share("lanes", "supply_lanes")}
	for table := range assigned {
		if share(table, tabular.GuestOf(table)) {
			sharing.Hosts[table] = true
		}
	}
	for table := range sharing.Hosts {
		delete(assigned, tabular.GuestOf(table))
	}
	return sharing
}

// namedHeaders returns the headers that are known in the file of a table, beside those that are known in any.
func (j *job) namedHeaders(table string) []string {
	return slices.AppendSeq(heading.StudyHeaders(table), maps.Values(j.Columns))
}

func (j *job) gridOptions(p *part, table string) grid.Options {
	options := grid.Options{Table: table, Decimal: j.mark, Named: j.namedHeaders(table)}
	if p != nil {
		options.SQLName = p.sqlName()
		// The flag is for all files, of which only some may lack a header.
		options.NoHeader = j.NoHeader && (len(j.parts) == 1 || !grid.StartsWithHeader(p.sheet, table))
	}
	return options
}

func (j *job) openGrid(p *part, table string, window grid.Window) (*grid.Grid, error) {
	options := j.gridOptions(p, table)
	options.Window, p.used = window, true
	g, err := grid.Open(p.sheet, j.newLog(table, p.source()), options)
	if j.grids = append(j.grids, g); err != nil {
		return nil, err
	}
	if p.oneLine && g.HasRunTogether() {
		return nil, g.Refuse("the file is one line, in which the header and the rows run together; " +
			"if it was sent with curl -d, which drops line ends, use --data-binary")
	}
	return g, g.CheckBlocks()
}

func (j *job) runner() reshape.Runner {
	return reshape.Runner{Store: j.store, Timeout: cmp.Or(j.SQLTimeout, defaultSQLTimeout)}
}

// runQuery returns the grid that a --select gives.
func (j *job) runQuery(ctx context.Context, table, query string) (*grid.Grid, error) {
	var sources []reshape.Source
	for _, p := range j.parts {
		window := grid.Window{}
		if c := j.choices[table]; c.names(p) || c.name == "" && p.alone {
			window = c.window
		}
		var g *grid.Grid
		for _, name := range p.sqlNames() {
			taken := slices.ContainsFunc(sources, func(s reshape.Source) bool {
				return strings.EqualFold(s.Name, name)
			})
			if taken || !reshape.MentionsTable(query, name) || j.isOwnNameOfAnother(name, p) {
				continue
			}
			if g == nil {
				var err error
				if g, err = j.openGrid(p, table, window); err != nil {
					return nil, err
				}
				g.WarnOfTotals()
			}
			sources = append(sources, reshape.Source{Name: name, Grid: g})
		}
	}
	flag := "--select " + table
	g, err := j.runner().Select(ctx, query, sources, j.newLog(table, flag), j.gridOptions(nil, table))
	if err != nil {
		return nil, explainSQL(err, flag, j.describeSources(sources))
	}
	j.grids = append(j.grids, g)
	return g, nil
}

// isOwnNameOfAnother reports whether a name that a part also answers to is the first name of another.
func (j *job) isOwnNameOfAnother(name string, p *part) bool {
	return name != p.sqlName() && slices.ContainsFunc(j.parts, func(other *part) bool {
		return other != p && strings.EqualFold(other.sqlName(), name) && other.file.Name != p.file.Name
	})
}

func (j *job) describeSources(sources []reshape.Source) string {
	text := "the tables are " + j.queryNames(j.parts)
	for _, s := range sources {
		text += "; " + remark.Identifier(s.Name) + " has " + remark.List(s.Grid.SQLNames())
	}
	return text
}

// compute is a tabular.Options.Computer.
func (j *job) compute(ctx context.Context, column string, g *grid.Grid) (at int, used []int, err error) {
	if at, used, err = j.runner().Compute(ctx, g, j.Compute[column]); err != nil {
		err = explainSQL(err, "--compute "+column, "the headers are "+remark.List(g.SQLNames()))
	}
	return at, used, err
}

// explainSQL names the flag whose SQL failed, and adds the names that there are if one was not found.
func explainSQL(err error, flag, names string) error {
	failure, ok := errors.AsType[*schema.Error](err)
	if !ok || failure.Code == schema.Invalid {
		return err
	}
	message := flag + ": " + failure.Message
	if strings.HasPrefix(failure.Message, "no such table") || strings.HasPrefix(failure.Message, "no such column") {
		message += "; " + names
	}
	return schema.Errorf(failure.Code, "%s", message)
}

// readSettings takes the settings in a sheet of them, unless the user gives others.
func (j *job) readSettings(assigned map[string]*part) error {
	p := assigned[heading.Settings]
	if p == nil {
		return nil
	}
	settings, err := tabular.ReadSettings(p.sheet)
	for name, value := range settings {
		j.Set(name, value)
	}
	return err
}

// Package tabular reads grids as the tables of an instance. It chooses each column by its header, its values
// and the other tables together, says every doubt, and yields typed rows.
//
// A header that has always meant a column is taken in silence, unless its values speak against it. Any looser
// reading comes with a warning, which names the flag that settles it.
package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/schema"
)

// The tables that have rules of their own here.
const (
	facilities  = "facilities"
	demands     = "demands"
	lanes       = "lanes"
	supplyLanes = "supply_lanes"
)

// Options are the user's answers to what the files leave open, and what else the reading needs.
type Options struct {
	// Columns maps a column, as in demands.quantity, to its header or position; "" means none.
	Columns map[string]string
	// Constants are the values that the user gives every row, by table and column.
	Constants map[string]map[string]any
	// Expressions are the user's SQL by column. Computer adds their values to the grid of a table.
	Expressions map[string]string
	Computer    func(ctx context.Context, table string, g *grid.Grid) (Computed, error)
	// Upsert says that rows will be matched with stored ones, so their ids must be real.
	Upsert bool
	// Sum says that demands which repeat an id will be added up.
	Sum              bool
	SitesFromDemands bool
	// MatrixRows is the end of a lane down the side of a matrix, from or to, and MatrixValues what is
	// in its cells. Either may be empty.
	MatrixRows, MatrixValues string
	// Distance is the kind of distance that the user gives, or "".
	Distance string
	// MaxDistance is the limit that the instance will have, or 0.
	MaxDistance float64
	// Priced says that the instance has a cost_per_distance of its own.
	Priced bool

	Stored Stored
	// Fault takes a fault in a cell, which stops the import but not the reading.
	Fault func(schema.Detail)
}

// Computed are the columns that a Computer added.
type Computed struct {
	// Places gives the place of each, by the name of its column in the table.
	Places map[string]int
	// Used are the places that their expressions mention.
	Used []int
}

// Stored is the instance as it is before the import. It may not exist.
type Stored interface {
	// Distance returns its kind of distance.
	Distance() string
	// Has reports whether a table has rows.
	Has(table string) bool
	// Known returns how many of some ids are those of facilities or demands.
	Known(ctx context.Context, table string, ids []string) (int, error)
	// Referred returns some of the ids of facilities or demands that its lanes use.
	Referred(ctx context.Context, table string) ([]string, error)
	// Places returns facilities or demands, up to a limit unless that is 0.
	Places(ctx context.Context, table string, limit int) ([]Place, error)
}

// Place is a facility or a demand.
type Place struct {
	ID       string
	Quantity float64
	// Lat and Lon are NaN if they are not known.
	Lat, Lon float64
	// Attrs and Bare are known only of stored rows. A bare row has no name, coordinates or attrs.
	Attrs string
	Bare  bool
}

// Set is the tables of one import.
type Set struct {
	Options
	tables map[string]*Table
}

// Understand reads each grid as the table that it is given for. It may add tables: the sites that are
// demands, and those that the edges of a matrix hold.
func Understand(ctx context.Context, grids map[string]*grid.Grid, options Options) (*Set, error) {
	s := &Set{Options: options, tables: map[string]*Table{}}
	for _, table := range schema.Tables() {
		if g := grids[table.Name]; g != nil {
			s.tables[table.Name] = s.newTable(table.Name, g)
		}
	}
	steps := []func(context.Context) error{
		s.matchHeaders, s.link, s.checkMatches, s.settlePlaces, s.copySites, s.unfoldLanes, s.finish,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return s, err
		}
	}
	return s, nil
}

// Tables returns the tables, each after those that it refers to.
func (s *Set) Tables() []*Table {
	var tables []*Table
	for _, table := range schema.Tables() {
		if t := s.tables[table.Name]; t != nil {
			tables = append(tables, t)
		}
	}
	return tables
}

// Table returns one table, or nil if the import does not have it.
func (s *Set) Table(name string) *Table { return s.tables[name] }

// Placed returns the facilities and the demands, as far as the import has rows of them.
func (s *Set) Placed() []*Table {
	return slices.DeleteFunc(s.Tables(), func(t *Table) bool { return !t.isPlaced() || t.Empty() })
}

// willHave reports whether the instance will have rows in a table.
func (s *Set) willHave(table string) bool {
	if t := s.tables[table]; t != nil && (!s.Upsert || !t.Empty()) {
		return !t.Empty()
	}
	return s.Stored.Has(table)
}

func (s *Set) matchHeaders(ctx context.Context) error {
	for _, t := range s.Tables() {
		if t.form = t.findForm(); t.form != list {
			continue
		}
		if err := t.match(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) checkMatches(context.Context) error {
	for _, t := range s.Tables() {
		if t.form != list {
			continue
		}
		if err := t.checkMatch(); err != nil {
			return err
		}
	}
	return nil
}

// copySites reads the demands as facilities too, with the same ids, names and places.
func (s *Set) copySites(ctx context.Context) error {
	if !s.SitesFromDemands {
		return nil
	}
	from := s.tables[demands]
	t := s.newTable(facilities, from.grid)
	s.tables[facilities], t.twin, t.Inferred = t, from, from.Inferred
	return t.match(ctx)
}

// unfoldLanes turns matrices and routers' replies into lists, now that the ids are known.
func (s *Set) unfoldLanes(ctx context.Context) (err error) {
	for _, t := range s.Tables() {
		switch t.form {
		case matrix:
			err = t.unfoldMatrix(ctx)
		case routed:
			err = t.unfoldReply(ctx)
		case list:
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) finish(ctx context.Context) error {
	for _, t := range s.Tables() {
		t.settleNumbers()
	}
	for _, t := range s.Tables() {
		t.describe()
		t.grid.WarnOfTotals()
		t.reviewUnused()
		t.reviewUnits()
		if err := t.prepareLanes(ctx); err != nil {
			return err
		}
	}
	s.compareUnits()
	s.comparePlaces()
	return nil
}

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

	instanceProducts = "instance_products"
	instancePeriods  = "instance_periods"
	demandQuantities = "demand_quantities"
	facilityProducts = "facility_products"
	laneProducts     = "lane_products"
	sideConstraints  = "side_constraints"
)

// Options are the user's answers to what the files leave open, and what else the reading needs.
type Options struct {
	// Columns maps a column, as in demands.quantity, to its header or position; "" means none.
	Columns map[string]string
	// Constants are the values that the user gives every row, by table and column.
	Constants map[string]map[string]any
	// Expressions are the user's SQL by column. Computer adds the values of one to a grid, and returns their place
	// and those that the expression mentions.
	Expressions map[string]string
	Computer    func(ctx context.Context, column string, g *grid.Grid) (at int, used []int, err error)
	// Wide says what the columns of a wide table are, by table. See WideKinds.
	Wide map[string]string
	Sharing
	// Constraints, if set, holds side constraints that are given one by one, under the names of their columns.
	Constraints *grid.Grid
	// Upsert says that rows will be matched with stored ones, so their ids must be real.
	Upsert bool
	// Sum says that demands and quantities which repeat a key will be added up.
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

// Sharing says which files are given for two tables.
type Sharing struct {
	// Hosts are the tables whose file is also given for their GuestOf, which then has no grid of its own.
	Hosts map[string]bool
	// Arcs says that the lanes and the supply lanes have the same file.
	Arcs bool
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
	// Names returns the distinct products or periods in one of its tables.
	Names(ctx context.Context, table, column string) ([]string, error)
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
	// seconds are further sources of rows for some of those tables.
	seconds []*Table
}

// Understand reads each grid as the table that it is given for. It may add tables: the sites that are
// demands, those that the edges of a matrix hold, and the guests in other tables' files.
func Understand(ctx context.Context, grids map[string]*grid.Grid, options Options) (*Set, error) {
	s := &Set{Options: options, tables: map[string]*Table{}}
	for _, table := range schema.Tables() {
		if g := grids[table.Name]; g != nil {
			s.tables[table.Name] = s.newTable(table.Name, g)
		}
	}
	steps := []func(context.Context) error{
		s.matchHeaders, s.link, s.checkMatches, s.settlePlaces, s.copySites, s.unfoldLanes,
		s.divideArcs, s.readStudy, s.finish,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return s, err
		}
	}
	return s, nil
}

// Tables returns the tables, each after those that it refers to. One that has two sources is there twice in a row.
func (s *Set) Tables() []*Table {
	var tables []*Table
	for _, table := range schema.Tables() {
		if t := s.tables[table.Name]; t != nil {
			tables = append(tables, t)
		}
		for _, t := range s.seconds {
			if t.Name == table.Name {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

// add adds a table, or a further source of one.
func (s *Set) add(t *Table) {
	if s.tables[t.Name] == nil {
		s.tables[t.Name] = t
	} else {
		s.seconds = append(s.seconds, t)
	}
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
		if t.form = t.findForm(); t.form != list || t.isOfStudy() {
			continue
		}
		t.hosts = t.isAskedToHost()
		if err := t.match(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) checkMatches(context.Context) error {
	for _, t := range s.Tables() {
		if t.form != list || t.isOfStudy() {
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
		case list, wide:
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
		t.reviewExisting()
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

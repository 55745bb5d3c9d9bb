package schema

import (
	"math"
	"slices"
	"strings"
)

// Kind is the type of a column's values.
type Kind int

// The kinds of column.
const (
	Text Kind = iota
	Real
	Integer
	JSON
)

// Column describes a column that users write. It repeats the migration's
// constraints, so that a fault can be reported with its row and a plain cause.
type Column struct {
	Name string
	Kind Kind
	// Default is the value of a column left out: nil, a string, a float64 or an int64.
	Default any

	key, nullable bool
	min, max      float64
	choices       []string
	refers        string // the table whose id it holds
	// unnamed lets a key be '', which is the product or the period of rows that name none.
	unnamed bool
}

// Table describes an input table, less its instance column.
type Table struct {
	Name    string
	Columns []Column // those of the key first
}

// Keys returns the columns that identify a row.
func (t Table) Keys() []Column {
	return t.Columns[:slices.IndexFunc(t.Columns, func(c Column) bool { return !c.key })]
}

// Column returns a column by name, or an Invalid Error that lists them all.
func (t Table) Column(name string) (Column, error) {
	if at := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name }); at >= 0 {
		return t.Columns[at], nil
	}
	return Column{}, Errorf(Invalid, "%s has no column %q; it has %s", t.Name, name, columnList(t.Columns, ""))
}

func columnList(columns []Column, prefix string) string {
	names := make([]string, len(columns))
	for k, c := range columns {
		names[k] = prefix + c.Name
	}
	return strings.Join(names, ", ")
}

const (
	mostAmount     = 1e18
	mostCoordinate = 1e15
	longestText    = 1 << 20
)

func key(name, refers string) Column { return Column{Name: name, key: true, refers: refers} }

var productKey = Column{Name: "product", key: true, unnamed: true}

// A lane's target is in demands or in facilities, as its column toDemand says.
const (
	demandsOrFacilities = "demands or facilities"
	toDemand            = "to_demand"
)

func yesOrNo(name string) Column {
	return Column{Name: name, Kind: Integer, Default: int64(0), max: 1}
}

func amount(name string, fallback float64) Column {
	return Column{Name: name, Kind: Real, Default: fallback, max: mostAmount}
}

func optional(name string, kind Kind, least, most float64) Column {
	return Column{Name: name, Kind: kind, nullable: true, min: least, max: most}
}

func limit(name string) Column { return optional(name, Real, 0, mostAmount) }

func atLeastOne(name string) Column {
	return Column{Name: name, Kind: Integer, Default: int64(1), min: 1, max: math.MaxInt64}
}

func choice(name string, choices ...string) Column {
	return Column{Name: name, Default: choices[0], choices: choices}
}

func placed(columns ...Column) []Column {
	return append([]Column{
		key("id", ""),
		optional("name", Text, 0, 0),
		optional("lat", Real, -90, 90),
		optional("lon", Real, -180, 180),
		optional("x", Real, -mostCoordinate, mostCoordinate),
		optional("y", Real, -mostCoordinate, mostCoordinate),
		optional("attrs", JSON, 0, 0),
	}, columns...)
}

// In settings and tables, the columns are in the order in which the migrations add them.

var settings = Table{Name: "instances", Columns: []Column{
	choice("objective", "cost", "profit", "worst_distance", "dispersion"),
	choice("distance", "km", "miles", "euclidean", "euclidean_floor", "lanes", "road_km", "road_miles", "road_minutes"),
	amount("cost_per_distance", 1),
	optional("min_open", Integer, 0, math.MaxInt64),
	optional("max_open", Integer, 0, math.MaxInt64),
	limit("budget"),
	limit("max_distance"),
	yesOrNo("single_source"),
	amount("site_change_cost", 0),
	amount("reassign_cost", 0),
	optional("max_site_changes", Integer, 0, math.MaxInt64),
	{Name: "schedule", Default: "@every 1m", nullable: true},
	{Name: "time_limit", Kind: Real, Default: 10.0, min: 1e-9, max: 1e7},
	{Name: "target_gap", Kind: Real, Default: 0.0001, max: 1},
	{Name: "keep_plans", Kind: Integer, Default: int64(1000), nullable: true, min: 1, max: math.MaxInt64},
	{Name: "circuity", Kind: Real, Default: 1.0, min: 1e-9, max: 1e9},
	optional("algorithm", Text, 0, 0),
	{Name: "distance_power", Kind: Real, Default: 1.0, min: 0.01, max: 10},
	yesOrNo("same_sites"),
	limit("min_spacing"),
	optional("road_network", Text, 0, 0),
	choice("travel_mode", "car", "bike", "foot"),
	{Name: "max_snap_km", Kind: Real, Default: 5.0, nullable: true, max: mostAmount},
}}

var tables = []Table{
	{Name: "facilities", Columns: placed(
		amount("fixed_cost", 0),
		amount("unit_cost", 0),
		limit("capacity"),
		amount("min_load", 0),
		atLeastOne("max_copies"),
		choice("status", "candidate", "required", "excluded"),
		atLeastOne("level"),
		amount("cost_factor", 1),
		yesOrNo("ships_direct"),
		yesOrNo("existing"),
		amount("startup_cost", 0),
		amount("shutdown_cost", 0),
	)},
	{Name: "facility_sizes", Columns: []Column{
		key("facility", "facilities"),
		key("size", ""),
		amount("min_load", 0),
		limit("capacity"),
		{Name: "fixed_cost", Kind: Real, Default: 0.0, min: -mostAmount, max: mostAmount},
		amount("unit_cost", 0),
	}},
	{Name: "demands", Columns: placed(
		amount("quantity", 1),
		limit("penalty"),
		amount("price", 0),
		atLeastOne("redundancy"),
		limit("max_distance"),
		Column{Name: "pinned_to", nullable: true, refers: "facilities"},
		amount("cost_factor", 1),
	)},
	{Name: "lanes", Columns: []Column{
		key("facility", "facilities"),
		key("demand", "demands"),
		limit("distance"),
		limit("unit_cost"),
	}},
	{Name: "supply_lanes", Columns: []Column{
		key("supplier", "facilities"),
		key("facility", "facilities"),
		limit("distance"),
		limit("unit_cost"),
	}},
	{Name: "instance_products", Columns: []Column{
		productKey,
		amount("volume", 1),
		amount("cost_factor", 1),
	}},
	{Name: "instance_periods", Columns: []Column{
		key("period", ""),
		optional("position", Integer, math.MinInt64, math.MaxInt64),
		amount("weight", 1),
	}},
	{Name: "demand_quantities", Columns: []Column{
		key("demand", "demands"),
		{Name: "product", Default: "", key: true, unnamed: true},
		{Name: "period", Default: "", key: true, unnamed: true},
		amount("quantity", 1),
		limit("price"),
		limit("penalty"),
	}},
	{Name: "facility_products", Columns: []Column{
		key("facility", "facilities"),
		productKey,
		limit("capacity"),
		amount("unit_cost", 0),
	}},
	{Name: "lane_products", Columns: []Column{
		key("source", "facilities"),
		key("target", demandsOrFacilities),
		productKey,
		{Name: toDemand, Kind: Integer, Default: int64(1), key: true, max: 1},
		limit("unit_cost"),
	}},
	{Name: "side_constraints", Columns: []Column{
		key("id", ""),
		{Name: "measure", nullable: true, choices: []string{
			"open_count", "fixed_cost", "load", "quantity", "share", "quantity_distance", "mean_distance",
		}},
		optional("facilities_where", Text, 0, 0),
		optional("demands_where", Text, 0, 0),
		optional("per_facility", Text, 0, 0),
		optional("per_demand", Text, 0, 0),
		optional("product", Text, 0, 0),
		optional("period", Text, 0, 0),
		limit("within"),
		optional("at_least", Real, -mostAmount, mostAmount),
		optional("at_most", Real, -mostAmount, mostAmount),
		limit("penalty"),
	}},
}

// Settings describes the columns of instances that users write.
func Settings() Table { return settings }

// Tables returns the tables that hold an instance's rows, each after those it refers to.
func Tables() []Table { return slices.Clone(tables) }

// LookupTable returns one of Tables by name, or a NotFound Error.
func LookupTable(name string) (Table, error) {
	var names []string
	for _, t := range tables {
		if t.Name == name {
			return t, nil
		}
		names = append(names, t.Name)
	}
	return Table{}, Errorf(NotFound, "there is no table %q; the tables are %s", name, strings.Join(names, ", "))
}

package tabular

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/heading"
)

// This file reviews the units in headers. No value is ever converted by a guess: a file in which everything
// is in thousands is right as it stands.

// measured is a column whose values come straight from a header.
type measured struct {
	*Table
	column string
	heading.Measure
}

func (m measured) label() string { return m.Label(m.column) }

// times returns the flag that multiplies the column by a factor.
func (m measured) times(factor float64) string {
	expression := "%s * " + strconv.FormatFloat(factor, 'g', 10, 64)
	if factor < 1 {
		expression = "%s / " + strconv.FormatFloat(1/factor, 'g', 10, 64)
	}
	return m.ComputeFlag(m.column, expression)
}

// asItIs returns the flag that keeps the values, without a warning.
func (m measured) asItIs() string { return m.ComputeFlag(m.column, "%s") }

// measured returns those of some columns that are read from a header, and not computed or set.
func (t *Table) measured(columns ...string) []measured {
	var list []measured
	for _, column := range columns {
		_, constant := t.set.Constants[t.Name][column]
		if t.Has(column) && !t.grid.Columns[t.place[column]].Added && !constant {
			list = append(list, measured{Table: t, column: column, Measure: t.headingOf(column).Measure()})
		}
	}
	return list
}

var (
	costColumns = []string{"fixed_cost", "unit_cost", "penalty", "price", "startup_cost", "shutdown_cost"}
	loadColumns = []string{"quantity", "capacity", "min_load"}
)

// reviewUnits warns of a header whose unit is not its column's.
func (t *Table) reviewUnits() {
	for _, m := range t.measured(slices.Concat(costColumns, loadColumns, []string{"distance", "max_distance"})...) {
		switch {
		case m.Scale != 0:
			t.Warn("%s gives a scale, but its values are taken as they stand; apply it with %s, "+
				"or confirm them with %s",
				m.label(), m.times(m.Scale), m.asItIs())
		case m.PerOther != "" && slices.Contains(costColumns, m.column):
			t.Warn("%s is per %s, but is taken as the %s; work that out with --compute %s.%[3]s=SQL, "+
				"or confirm it with %[5]s",
				m.label(), m.PerOther, m.column, t.Name, m.asItIs())
		case t.Name == lanes && t.form == list && m.column == "unit_cost" && t.headingOf(m.column).IsTotal() &&
			t.set.MatrixValues == "" && t.lanes.kind == "":
			t.Warn("%s is taken as a cost for each unit; if it is for all of the demand, "+
				"add --matrix-values total_cost, "+
				"and otherwise --matrix-values unit_cost", m.label())
		}
	}
}

// compareUnits warns of columns whose headers give units that do not go together.
func (s *Set) compareUnits() {
	var costs, loads, periodic []measured
	for _, t := range s.Tables() {
		costs = append(costs, t.measured(costColumns...)...)
		loads = append(loads, t.measured(loadColumns...)...)
		periodic = append(t.measured("quantity", "capacity", "fixed_cost"), periodic...) // The demands' comes first.
	}
	for _, m := range costs {
		m.Load = m.PerLoad
		if m.Load != "units" { // "Per unit" fits any.
			loads = append(loads, m)
		}
	}
	warnOfMismatch(costs, func(m measured) string { return m.Currency })
	warnOfMismatch(loads, func(m measured) string { return m.Load })
	if !warnOfMismatch(periodic, func(m measured) string { return m.Period }) {
		short := func(m measured) bool { return m.Period != "" && m.Period != "year" }
		warnOfOneSided(periodic, short, "for the same period")
	}
	warnOfOneSided(loads, func(m measured) bool { return heading.IsArea(m.Load) }, "in the same unit")
}

// warnOfMismatch warns of the first two columns that give different units, and reports whether there are any.
func warnOfMismatch(columns []measured, unit func(measured) string) bool {
	columns = slices.DeleteFunc(slices.Clone(columns), func(m measured) bool { return unit(m) == "" })
	for _, m := range columns {
		first := columns[0]
		if unit(m) == unit(first) {
			continue
		}
		flag := m.ComputeFlag(m.column, "%s * FACTOR")
		if from, to := heading.Sizes[unit(m)], heading.Sizes[unit(first)]; from != 0 && to != 0 {
			factor := from / to
			if unit(m) == m.Period || unit(m) == m.PerLoad {
				factor = to / from
			}
			flag = m.times(factor)
		}
		m.Warn("%s and the %s' %s have different units, %s and %s, but neither is converted; convert with %s",
			m.label(), first.Name, first.label(), unit(m), unit(first), flag)
		return true
	}
	return false
}

// warnOfOneSided warns of a column with an unusual unit, if another that must match it gives none.
func warnOfOneSided(columns []measured, unusual func(measured) bool, alike string) {
	odd, plain := slices.IndexFunc(columns, unusual), slices.IndexFunc(columns, func(m measured) bool {
		return m.Measure == heading.Measure{Currency: m.Currency, Scale: m.Scale}
	})
	if odd >= 0 && plain >= 0 {
		m, other := columns[odd], columns[plain]
		m.Warn("%s gives a unit that the %s' %s does not, and they are taken to be %s; convert with %s, "+
			"or confirm that with %s",
			m.label(), other.Name, other.label(), alike, m.ComputeFlag(m.column, "%s * FACTOR"), m.asItIs())
	}
}

// ReviewDistances warns of distances in another unit than the user is likely to give limits and costs in,
// now that the instance's kind of distance is known.
func (s *Set) ReviewDistances(kind string) {
	for _, t := range s.Tables() {
		for _, m := range t.measured("distance", "max_distance", "within") {
			if m.column == "distance" {
				m.reviewLaneDistance(kind)
			} else if isOnRoads(kind) || !s.willHave(lanes) {
				m.reviewUnit(kind, "limits")
			}
		}
	}
}

func (m measured) reviewLaneDistance(kind string) {
	unit, usual := m.Length, "km"
	if isOnRoads(kind) { // Lanes stand among routes, so they must be in the same unit.
		m.reviewUnit(kind, "stands for")
		return
	}
	if m.Time != "" {
		unit, usual = m.Time, "minutes"
	} else if kind == "miles" || (kind != "km" && unit == "miles") {
		usual = "miles"
	}
	switch s := m.set; {
	case unit == "" || unit == usual:
	case s.Distance == "" && (s.MaxDistance > 0 || s.Priced):
		m.Warn("%s is in %s, so max_distance and cost_per_distance count in %[2]s too; "+
			"convert it to %s with %s, or confirm it with %s",
			m.label(), unit, usual, m.times(heading.Sizes[unit]/heading.Sizes[usual]), m.asItIs())
	default:
		m.Note("%s is in %s, so max_distance and cost_per_distance count in %[2]s too", m.label(), unit)
	}
}

// unitOf returns the unit of a kind of distance that follows from lat and lon, and "" for any other kind.
func unitOf(kind string) string {
	if unit := strings.TrimPrefix(kind, "road_"); unit == "km" || unit == "miles" || unit == "minutes" {
		return unit
	}
	return ""
}

func isOnRoads(kind string) bool { return strings.HasPrefix(kind, "road_") }

// reviewUnit warns of a column that limits or stands for a distance from coordinates, and is in another unit.
func (m measured) reviewUnit(kind, verb string) {
	want, have := unitOf(kind), cmp.Or(m.Time, m.Length)
	var remedy string
	switch wantsTime := want == "minutes"; {
	case want == "" || have == "" || have == want:
		return
	case wantsTime == (m.Time != ""):
		remedy = m.times(heading.Sizes[have] / heading.Sizes[want])
	case wantsTime:
		remedy = m.ComputeFlag(m.column, "%s / SPEED")
	default:
		remedy = m.ComputeFlag(m.column, "%s * SPEED")
	}
	m.Warn("%s is in %s, but %s a distance in %s; convert it with %s", m.label(), have, verb, want, remedy)
}

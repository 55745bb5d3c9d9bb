package tabular

import (
	"context"
	"maps"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/period"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// This file reads two tables from one file. A list of demands may repeat each of them for every product, and so also
// hold demand_quantities. The demands are then the host, and the quantities their guest.

// hosting says how a table's file can hold another table too.
type hosting struct {
	guest string
	// keys gives the guest's key for each of the host's.
	keys map[string]string
	// values are the columns that both have.
	values []string
}

var hostings = map[string]hosting{
	facilities: {
		guest: facilityProducts, keys: map[string]string{"id": "facility"}, values: []string{"capacity", "unit_cost"},
	},
	demands: {
		guest: demandQuantities, keys: map[string]string{"id": "demand"},
		values: []string{"quantity", "price", "penalty"},
	},
	lanes: {
		guest: laneProducts, keys: map[string]string{"facility": "source", "demand": "target"},
		values: []string{"unit_cost"},
	},
	supplyLanes: {
		guest: laneProducts, keys: map[string]string{"supplier": "source", "facility": "target"},
		values: []string{"unit_cost"},
	},
}

// GuestOf returns the table of a study that a table's file can also hold, or "".
func GuestOf(host string) string { return hostings[host].guest }

// isAskedToHost reports whether the user gives the table's file for its guest too, or speaks of the columns of a guest
// that has no file.
func (t *Table) isAskedToHost() bool {
	s, guest := t.set, GuestOf(t.Name)
	if guest == "" || s.Hosts[t.Name] || s.tables[guest] != nil {
		return s.Hosts[t.Name]
	}
	// Of two lists of lanes, only one may have the header.
	hasRival := t.IsLanes() && s.tables[lanes] != nil && s.tables[supplyLanes] != nil
	asked := s.Wide[guest] != ""
	for column, header := range s.Columns {
		_, found := t.grid.Find(header)
		asked = asked || (strings.HasPrefix(column, guest+".") && header != "" && (found || !hasRival))
	}
	for column := range s.Expressions {
		asked = asked || strings.HasPrefix(column, guest+".")
	}
	return asked
}

func (s *Set) addGuests() {
	for _, host := range s.Tables() {
		if host.hosts {
			host.guest = s.newTable(GuestOf(host.Name), host.grid)
			host.guest.host, host.guest.filters = host, slices.Clone(host.filters)
			s.add(host.guest)
		}
	}
}

// takeHostKeys gives a guest the ids of its host, and keeps it from the host's other places.
func (t *Table) takeHostKeys() {
	if t.host == nil {
		return
	}
	for theirs, own := range hostings[t.host.Name].keys {
		if at, ok := t.host.place[theirs]; ok && t.isOpen(own) {
			t.place[own] = at
		}
	}
	for at := range t.grid.Columns {
		t.spent[at] = !t.host.isFree(at)
	}
}

// takeHostValues gives a guest that is a list the values that its host has matched. A site's capacity and cost can
// hold beside those of its products, so they stay the site's if the user has named them so.
func (t *Table) takeHostValues(sp *spread) {
	if t.host == nil || sp != nil {
		return
	}
	for _, column := range hostings[t.host.Name].values {
		at, ok := t.host.place[column]
		if ok && t.isOpen(column) && (t.host.Name != facilities || !t.host.settled[column]) {
			t.place[column] = at
		}
	}
}

// leaveHost settles which places and rows are the guest's, and which stay the host's. A demand keeps the sum of its
// quantities. A site or a lane takes its own values from its row that names no product.
func (t *Table) leaveHost() {
	host := t.host
	if host == nil {
		return
	}
	for _, column := range hostings[host.Name].values {
		if at, ok := host.place[column]; ok && column != "quantity" && slices.Contains(t.places(), at) {
			host.ceded = append(host.ceded, column)
		}
	}
	for at := range t.grid.Columns {
		host.spent[at] = host.spent[at] || (host.isFree(at) && !t.isFree(at))
		t.spent[at] = true // What neither uses is the host's to speak of.
	}
	product, isList := t.place["product"]
	if isList && t.Name != demandQuantities {
		t.filters = append(t.filters, func(row sheet.Row) bool { return !host.grid.Cell(row, product).Empty() })
	}
	if host.IsLanes() {
		host.filters = append(host.filters, host.hasOwnValue)
	}
}

func (t *Table) places() []int { return slices.Collect(maps.Values(t.place)) }

// hasOwnValue reports whether a row of lanes that host their products says anything of the pair as a whole.
func (t *Table) hasOwnValue(row sheet.Row) bool {
	return slices.ContainsFunc([]string{"distance", "unit_cost"}, func(column string) bool {
		at, ok := t.place[column]
		return ok && !t.grid.Cell(row, at).Empty() && (!slices.Contains(t.ceded, column) || !t.guest.keeps(row))
	})
}

// unusedKeys returns the places that look like a product or a period, by the column of the guest that would take them.
// It leaves out a column that is the same in all rows, and one that the user has declined.
func (t *Table) unusedKeys() map[string]int {
	found, guest := map[string]int{}, GuestOf(t.Name)
	if guest == "" || t.twin != nil || t.guest != nil || t.form != list {
		return found
	}
	for _, column := range []string{"product", "period"} {
		_, declined := t.set.Columns[guest+"."+column]
		if declined || (column == "period" && t.Name != demands) {
			continue
		}
		// Any list may have a date of some kind.
		for _, at := range t.free(func(c grid.Column) bool { return c.IsHint(column) && !c.Says("date datum") }) {
			if _, taken := found[column]; !taken && len(t.grid.Texts(at)) > 1 {
				found[column] = at
			}
		}
	}
	return found
}

// GuestFlags returns the flags that would read the products and the periods in the table's file, or "".
func (t *Table) GuestFlags() string {
	var flags []string
	for column, at := range t.unusedKeys() {
		flags = append(flags, remark.Flag("column", GuestOf(t.Name)+"."+column, t.grid.Name(at)))
	}
	slices.Sort(flags)
	return strings.Join(flags, " ")
}

// reviewUnusedKeys points out the products and the periods that are not told apart.
func (t *Table) reviewUnusedKeys() {
	s, found := t.set, t.unusedKeys()
	for _, column := range slices.Sorted(maps.Keys(found)) {
		at, name := found[column], GuestOf(t.Name)+"."+column
		t.doubted[at] = true
		say := t.Warn
		if s.Sum && t.Name == demands && !slices.ContainsFunc(
			[]string{instanceProducts, instancePeriods, facilityProducts, laneProducts}, s.willHave) {
			say = t.Note // The user asks for the sum, and nothing depends on its parts.
		}
		if t.Name != demands || s.tables[demandQuantities] == nil {
			say("%s looks like a %s, but the %[2]ss are not told apart; read them with %s, or confirm this with %s",
				t.grid.Label(at), column, remark.Flag("column", name, t.grid.Name(at)), remark.Flag("column", name, ""))
		}
	}
}

const wideAdvice = "if there is a column for each product or period, add --wide demand_quantities=products or =periods"

// warnOfWide warns of demands that have unused columns for several periods, and reports whether it did.
func (t *Table) warnOfWide() bool {
	if t.Name != demands || t.settled["quantity"] || t.set.tables[demandQuantities] != nil {
		return false
	}
	places := t.free(func(c grid.Column) bool { return c.IsNumbers() && period.Is(c.Header) })
	if len(places) < 2 {
		return false
	}
	confirm := t.dropFlag("quantity")
	if at, ok := t.place["quantity"]; ok {
		confirm = t.columnFlag("quantity", at)
	}
	t.Warn("%s look like periods, and are not used; read them with --wide demand_quantities=periods, "+
		"or confirm this with %s", t.labels(places), confirm)
	return true
}

// divideArcs lets one list be both the lanes and the supply lanes. Each passes over the rows that lead only to the
// other's kind of end.
func (s *Set) divideArcs(ctx context.Context) error {
	toDemands, toSites := s.tables[lanes], s.tables[supplyLanes]
	if !s.Arcs || toDemands.Len() == 0 {
		return nil
	}
	sites, wanting, err := toDemands.rosters(ctx)
	leadsTo := func(t *Table, column string, own, other *roster) {
		at := t.place[column]
		t.filters = append(t.filters, func(row sheet.Row) bool {
			end := t.grid.Cell(row, at).Text
			// An unknown id is a fault of the lanes alone.
			return own.has(end) || (t == toDemands && !other.has(end))
		})
	}
	leadsTo(toDemands, "demand", wanting, sites)
	leadsTo(toSites, "facility", sites, wanting)
	return err
}

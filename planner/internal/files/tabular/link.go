package tabular

import (
	"context"
	"hash/maphash"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/sheet"
)

// link chooses the ids of the facilities and the demands, and the ends of the lanes, so that they agree.
func (s *Set) link(ctx context.Context) error {
	t := s.tables[lanes]
	switch {
	case t == nil:
		return s.linkToStoredLanes(ctx)
	case t.Len() == 0 || t.form == routed:
		return nil
	case t.form == matrix:
		return t.linkMatrix(ctx)
	}
	linked, err := t.linkList(ctx)
	if err != nil || linked {
		return err
	}
	if split, err := t.splitRouteNames(ctx); err != nil || !split {
		return err
	}
	_, err = t.linkList(ctx)
	return err
}

// linkToStoredLanes keeps the ids that the stored lanes use, when only facilities or demands are imported again.
func (s *Set) linkToStoredLanes(ctx context.Context) error {
	for _, t := range s.Placed() {
		if s.Upsert || !s.Stored.Has(lanes) {
			break
		}
		ids, err := s.Stored.Referred(ctx, t.Name)
		if err != nil {
			return err
		}
		measured, err := t.measure([][]string{ids})
		if err != nil {
			return err
		}
		s.adopt(t.Name, measured[0])
	}
	return nil
}

// ends are the lists of ids that could be an end of the lanes, measured against both tables.
type ends struct {
	set            *Set
	sites, demands []fits
}

func (s *Set) measureEnds(ctx context.Context, lists [][]string) (e ends, err error) {
	e.set = s
	if e.sites, err = s.fitsOf(ctx, facilities, lists); err == nil {
		e.demands, err = s.fitsOf(ctx, demands, lists)
	}
	return e, err
}

// reading says which of the ends is the facility, and which the demand.
type reading struct{ site, demand int }

func (r reading) turned() reading { return reading{site: r.demand, demand: r.site} }

func (e ends) shares(r reading) (site, demand float64) {
	return e.set.best(facilities, e.sites[r.site]).share, e.set.best(demands, e.demands[r.demand]).share
}

// score is how well a reading fits. Of two that fit as well, the better changes no table's id.
func (e ends) score(r reading) float64 {
	const tieBreak = 1e-6
	site, demand := e.shares(r)
	return site + demand + tieBreak*(e.sites[r.site][0].share+e.demands[r.demand][0].share)
}

func (e ends) adopt(r reading) {
	if !e.set.SitesFromDemands {
		e.set.adopt(facilities, e.sites[r.site])
	}
	e.set.adopt(demands, e.demands[r.demand])
}

// linkList chooses the two columns of ids in a list of lanes, and reports whether they fit both tables.
func (t *Table) linkList(ctx context.Context) (linked bool, err error) {
	places, lists := t.endCandidates()
	e, err := t.set.measureEnds(ctx, lists)
	if err != nil {
		return false, err
	}
	named := reading{site: t.indexOf("facility", places), demand: t.indexOf("demand", places)}
	chosen, found := t.bestReading(e, places, named)
	if (!found || chosen == named) && named.demand >= 0 {
		sites, demands := e.sites[named.demand][0].share, e.demands[named.demand][0].share
		t.LeadsToSites = sites > 0 && sites < 1 && demands < 1
	}
	if !found {
		if named.site >= 0 && named.demand >= 0 {
			e.adopt(named)
		}
		return false, nil
	}
	e.adopt(chosen)
	t.place["facility"], t.place["demand"] = places[chosen.site], places[chosen.demand]
	if chosen != named {
		t.sayEnds(named == chosen.turned())
	}
	if t.isUndirected() && e.score(chosen.turned()) >= e.score(chosen) {
		if err := t.askDirection(); err != nil {
			return true, err
		}
	}
	for _, table := range []string{facilities, demands} {
		if t.set.owner(table) == nil && !t.set.Upsert && err == nil {
			err = t.checkStoredIDs(ctx, table)
		}
	}
	return true, err
}

// endCandidates returns the places that could hold ids, and some of the ids in each.
func (t *Table) endCandidates() (places []int, lists [][]string) {
	const most = 32
	for at, c := range t.grid.Columns {
		isEnd := t.indexOf("facility", []int{at}) == 0 || t.indexOf("demand", []int{at}) == 0
		if isEnd || (len(places) < most && c.Filled > 0 && (t.isFree(at) || (c.Added && c.IsWords()))) {
			places, lists = append(places, at), append(lists, t.grid.Texts(at))
		}
	}
	return places, lists
}

// indexOf returns where the place of a column is among some, or -1.
func (t *Table) indexOf(column string, places []int) int {
	if at, ok := t.place[column]; ok {
		return slices.Index(places, at)
	}
	return -1
}

// bestReading returns the reading that fits both tables best. It leaves a column that a header names only
// if that does not fit at all, or to turn the lanes round.
func (t *Table) bestReading(e ends, places []int, named reading) (best reading, found bool) {
	mayBe := func(column string, k, namedAs int, all []fits, table string) bool {
		if k == namedAs || namedAs < 0 {
			return true
		}
		c := t.grid.Columns[places[k]]
		fails := t.set.best(table, all[namedAs]).share < enough
		return !t.isFixed(column) && fails && (c.IsWords() || c.IsID() || c.IsDirection() || c.Says("name"))
	}
	bestScore := 0.0
	for site := range places {
		for demand := range places {
			r := reading{site: site, demand: demand}
			turns := r == named.turned() && !t.isFixed("facility") && !t.isFixed("demand")
			allowed := mayBe("facility", site, named.site, e.sites, facilities) &&
				mayBe("demand", demand, named.demand, e.demands, demands)
			if a, b := e.shares(r); site == demand || min(a, b) < enough || (!turns && !allowed) {
				continue
			}
			if score := e.score(r); score > bestScore || (score == bestScore && r == named) {
				best, bestScore, found = r, score, true
			}
		}
	}
	return best, found
}

// isFixed reports whether an end of the lanes is the user's choice, or a program's.
func (t *Table) isFixed(column string) bool {
	return t.settled[column] || (t.grid.Origin.JSON && t.Has(column) && t.Header(column) == column)
}

// isUndirected reports whether nothing but the ids says which end of a lane is the site.
func (t *Table) isUndirected() bool {
	silent := func(column string) bool {
		c := t.grid.Columns[t.place[column]]
		return !t.settled[column] && (c.IsDirection() || c.Folded == "name" || !c.Names(lanes, column))
	}
	return silent("facility") && silent("demand")
}

func (t *Table) endFlags(site, demand int) string {
	return t.columnFlag("facility", site) + " " + t.columnFlag("demand", demand)
}

// sayEnds says that the ids, and not the headers, chose the ends of the lanes.
func (t *Table) sayEnds(turned bool) {
	site, demand := t.place["facility"], t.place["demand"]
	weak := func(at int) bool {
		c := t.grid.Columns[at]
		return c.IsNumbers() && !c.IsID() && !c.IsDirection() && !c.Says("name") && !t.grid.Headerless
	}
	contradicts := turned && !t.grid.Columns[site].IsDirection()
	const text = "by their values, %s holds the sites and %s the demands"
	if contradicts || weak(site) || weak(demand) {
		t.Warn(text+"; confirm that with %s", t.grid.Label(site), t.grid.Label(demand), t.endFlags(site, demand))
	} else {
		t.Note(text, t.grid.Label(site), t.grid.Label(demand))
	}
}

// askDirection warns of lanes whose ids fit either way round, unless the lanes are the same both ways.
func (t *Table) askDirection() error {
	site, demand := t.place["facility"], t.place["demand"]
	var symmetry symmetryTest
	for row, err := range t.grid.Rows() {
		if err != nil {
			return err
		}
		for _, column := range []string{"distance", "unit_cost"} {
			value := ""
			if at, ok := t.place[column]; ok {
				value = t.grid.Cell(row, at).Text
			}
			symmetry.add(t.grid.Cell(row, site).Text, t.grid.Cell(row, demand).Text, value)
		}
	}
	if !symmetry.holds() {
		t.Warn("the ids cannot tell which end of a lane is the site, so %s is taken as the site and %s as the demand; "+
			"confirm that with %s, or turn the lanes round with %s",
			t.grid.Label(site), t.grid.Label(demand), t.endFlags(site, demand), t.endFlags(demand, site))
	}
	return nil
}

// symmetryTest tells in constant space whether every pair has the same value as its reverse.
type symmetryTest struct{ balance uint64 }

var symmetrySeed = maphash.MakeSeed()

func (s *symmetryTest) add(from, to, value string) {
	s.balance += maphash.Comparable(symmetrySeed, [3]string{from, to, value})
	s.balance -= maphash.Comparable(symmetrySeed, [3]string{to, from, value})
}

func (s *symmetryTest) holds() bool { return s.balance == 0 }

// splitRouteNames adds columns for the halves of names such as "A - P". ArcGIS writes a route's ends so, beside
// numbers of its own.
func (t *Table) splitRouteNames(ctx context.Context) (split bool, err error) {
	const dash = " - "
	at := slices.IndexFunc(t.grid.Columns, func(c grid.Column) bool { return c.Says("name route") && c.IsWords() })
	if at < 0 || t.isFixed("facility") || t.isFixed("demand") ||
		!t.grid.All(at, func(text string) bool { return strings.Contains(text, dash) }) {
		return false, nil
	}
	headers := []string{"the first half of " + t.grid.Label(at), "the second half of " + t.grid.Label(at)}
	first, err := t.grid.Extend(ctx, headers, func(row sheet.Row) ([]sheet.Cell, error) {
		from, to, _ := strings.Cut(t.grid.Cell(row, at).Text, dash)
		return []sheet.Cell{{Text: from, Kind: sheet.Exact}, {Text: to, Kind: sheet.Exact}}, nil
	})
	t.place["facility"], t.place["demand"], t.spent[at] = first, first+1, true
	return true, err
}

package planner_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// dice writes random instances as SQL.
type dice struct{ *rand.Rand }

// never is the odds of what does not happen. Odds of n mean once in n draws.
const never = math.MaxInt32

// The tiers of rules. Each has those of the tiers before it.
const (
	uncapacitatedTier = iota
	loadTier
	fullTier
	tiers
)

func (d dice) oneIn(odds int) bool { return d.IntN(odds) == 0 }

func (d dice) between(low, high float64) string {
	return fmt.Sprintf("%.2f", low+(high-low)*d.Float64())
}

// maybe returns a number from low to high at some odds, and otherwise absent.
func (d dice) maybe(odds int, low, high float64, absent string) string {
	if !d.oneIn(odds) {
		return absent
	}
	return d.between(low, high)
}

// count is maybe for an integer.
func (d dice) count(odds, low, high int, absent string) string {
	if !d.oneIn(odds) {
		return absent
	}
	return strconv.Itoa(low + d.IntN(high-low+1))
}

// rarely returns the odds of a rule in each row of one instance. A quarter of the instances use
// it everywhere, a quarter at the given odds, and the others not at all.
func (d dice) rarely(odds int) int { return []int{1, odds, never, never}[d.IntN(4)] }

// factor returns a cost_factor that is not 1 at some odds, and then is sometimes 0.
func (d dice) factor(odds int) string {
	if !d.oneIn(odds) {
		return "1"
	}
	return d.count(15, 0, 0, d.between(0.2, 2.5))
}

// row maps columns to their values in SQL.
type row map[string]any

// placed gives a row both kinds of coordinates.
func (d dice) placed(r row) row {
	r["lat"] = fmt.Sprintf("%.3f", 50+d.Float64()/3)
	r["lon"] = fmt.Sprintf("%.3f", 8+d.Float64()/2)
	r["x"] = fmt.Sprintf("%.1f", 40*d.Float64())
	r["y"] = fmt.Sprintf("%.1f", 40*d.Float64())
	return r
}

func quote(text string) string { return "'" + text + "'" }

func siteID(i int) string { return quote(fmt.Sprint("f", i)) }

func demandID(j int) string { return quote(fmt.Sprint("d", j)) }

// draft is a random instance in the making.
type draft struct {
	dice
	sites, demands, tier int
	distance, objective  string
	levels               []int // of each site
	statements           []string
}

// instance returns the SQL for an instance with a random mix of the rules of a tier.
func (d dice) instance(sites, demands, tier int) string {
	in := &draft{dice: d, sites: sites, demands: demands, tier: tier}
	in.addSettings()
	in.addFacilities()
	in.addDemands()
	return in.sql()
}

// weakInstance returns the SQL for an uncapacitated instance whose linear relaxation is far from integral. Those of
// instance seldom are, so they never reach the methods that close a gap.
func (d dice) weakInstance(sites, demands int) string {
	const lanesPerDemand = 3
	in := &draft{dice: d}
	in.insert("instances", row{"name": quote("a"), "distance": quote("lanes"), "target_gap": 0})
	for i := range sites {
		in.insert("facilities", row{"id": siteID(i), "fixed_cost": d.between(90, 110)})
	}
	for j := range demands {
		in.insert("demands", row{"id": demandID(j)})
		for _, i := range d.Perm(sites)[:lanesPerDemand] {
			in.insert("lanes", row{"facility": siteID(i), "demand": demandID(j), "unit_cost": d.between(0, 4)})
		}
	}
	return in.sql()
}

func (d *draft) sql() string { return "BEGIN;" + strings.Join(d.statements, ";\n") + "; COMMIT" }

// from returns the odds of a rule that belongs to a tier.
func (d *draft) from(tier, odds int) int {
	if d.tier < tier {
		return never
	}
	return odds
}

func (d *draft) insert(table string, r row) {
	if table != "instances" {
		r["instance"] = quote("a")
	}
	columns := slices.Sorted(maps.Keys(r))
	var values []string
	for _, column := range columns {
		values = append(values, fmt.Sprint(r[column]))
	}
	d.statements = append(d.statements,
		fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", table, strings.Join(columns, ", "), strings.Join(values, ", ")))
}

func (d *draft) addSettings() {
	d.distance = []string{"km", "miles", "euclidean", "euclidean_floor", "lanes"}[d.IntN(5)]
	d.objective = []string{"profit", "profit", "worst_distance", "cost"}[min(3, d.IntN(d.from(fullTier, 8)))]
	d.insert("instances", row{
		"name":              quote("a"),
		"objective":         quote(d.objective),
		"distance":          quote(d.distance),
		"cost_per_distance": d.maybe(2, 0, 2, "1"),
		"circuity":          d.maybe(3, 0.7, 1.4, "1"),
		"min_open":          d.count(5, 1, 5, "NULL"),
		"max_open":          d.count(3, 3, 9, "NULL"),
		"budget":            d.maybe(5, 300, 1200, "NULL"),
		"max_distance":      d.maybe(3, 18, 40, "NULL"),
		"single_source":     d.count(d.from(loadTier, 3), 1, 1, "0"),
		"target_gap":        0,
	})
}

func (d *draft) addFacilities() {
	handling := d.rarely(2)
	factors := d.rarely(3)
	limited := d.from(loadTier, 1+d.IntN(4)/3)
	minimums := d.from(loadTier, d.rarely(3))
	copies := d.from(loadTier, d.rarely(3))
	sized := d.from(loadTier, d.rarely(3))
	levels := slices.Repeat([]int{1}, d.sites)
	if d.oneIn(d.from(fullTier, 2)) {
		copy(levels, [][]int{{2, 2, 2, 2}, {3, 3, 2, 2, 2}}[d.IntN(2)])
	}
	d.levels = levels
	if d.tier == fullTier && (d.objective == "worst_distance" || d.oneIn(3)) {
		limited = never
	}
	for i, level := range levels {
		scale := float64(level*level*d.demands) / 45 // Higher levels have fewer sites, which must be larger.
		d.insert("facilities", d.placed(row{
			"id":          siteID(i),
			"status":      quote([]string{"required", "excluded", "candidate"}[min(2, d.IntN(25))]),
			"fixed_cost":  d.between(30, 200),
			"unit_cost":   d.maybe(handling, 0, 4, "0"),
			"capacity":    d.maybe(limited, 25*scale, 90*scale, "NULL"),
			"min_load":    d.maybe(minimums, 5, 35*scale, "0"),
			"max_copies":  d.count(copies, 2, 4, "1"),
			"level":       level,
			"cost_factor": d.factor(factors),
		}))
		d.addSizes(i, sized, scale)
		d.addSupplyLanes(i, levels)
	}
}

func (d *draft) addSizes(site, odds int, scale float64) {
	for size := 1.0; size <= 3 && d.oneIn(odds); size++ {
		d.insert("facility_sizes", row{
			"facility":   siteID(site),
			"size":       size,
			"min_load":   d.maybe(3, 0, 20*size*scale, "0"),
			"capacity":   d.between(20*size*scale, 40*size*scale),
			"fixed_cost": d.between(50*size-70, 90*size),
			"unit_cost":  d.maybe(2, 0, 5, "0"),
		})
	}
}

func (d *draft) addSupplyLanes(site int, levels []int) {
	for supplier, level := range levels {
		if level == levels[site]+1 && (d.distance == "lanes" || d.oneIn(4)) && !d.oneIn(6) {
			d.insert("supply_lanes", row{
				"supplier":  siteID(supplier),
				"facility":  siteID(site),
				"distance":  d.between(1, 20),
				"unit_cost": d.maybe(2, 0, 10, "NULL"),
			})
		}
	}
}

func (d *draft) addDemands() {
	penalties := d.rarely(3)
	factors := d.rarely(3)
	overrides := d.rarely(6)
	redundant := d.from(fullTier, d.rarely(3)+1)
	if d.objective == "worst_distance" {
		penalties = never
	}
	for j := range d.demands {
		d.insert("demands", d.placed(row{
			"id":          demandID(j),
			"quantity":    d.count(20, 0, 0, d.between(0.5, 9)),
			"penalty":     d.maybe(penalties, 0, 40, "NULL"),
			"price":       d.between(0, 60),
			"redundancy":  d.count(redundant, 2, 3, "1"),
			"pinned_to":   "'f' || " + d.count(90, 5, d.sites-1, "NULL"),
			"cost_factor": d.factor(factors),
		}))
		for i := range d.sites {
			if d.oneIn(overrides) || (d.distance == "lanes" && !d.oneIn(4)) {
				d.insert("lanes", row{
					"facility":  siteID(i),
					"demand":    demandID(j),
					"distance":  d.between(1, 40),
					"unit_cost": d.maybe(2, 0, 40, "NULL"),
				})
			}
		}
	}
}

// drift returns the SQL that switches on some change rules, and changes some rows.
func (d dice) drift() string { return d.driftAmong(30, 40) }

// driftAmong draws those rows from some numbers of sites and demands, which need not all exist.
func (d dice) driftAmong(sites, demands int) string {
	return strings.Join([]string{
		"UPDATE instances SET site_change_cost = " + d.maybe(2, 0, 60, "0"),
		"UPDATE instances SET reassign_cost = " + d.maybe(2, 0, 5, "0"),
		"UPDATE instances SET max_site_changes = " + d.count(2, 0, 3, "NULL"),
		fmt.Sprintf("UPDATE demands SET quantity = quantity * %s WHERE id LIKE '%%%d'", d.between(0.2, 4), d.IntN(10)),
		fmt.Sprintf("UPDATE demands SET cost_factor = %s WHERE id = %s", d.factor(2), demandID(d.IntN(demands))),
		fmt.Sprintf("UPDATE facilities SET cost_factor = %s WHERE id = %s", d.factor(2), siteID(d.IntN(sites))),
		"DELETE FROM demands WHERE id = " + demandID(d.IntN(demands)),
		"UPDATE demands SET id = id || 'new' WHERE NOT EXISTS (SELECT 1 FROM lanes) AND id = " +
			demandID(d.IntN(demands)),
		"DELETE FROM facilities WHERE level = 1 AND id NOT IN (SELECT coalesce(pinned_to, '') FROM demands) " +
			"AND id = " + siteID(d.IntN(sites)),
	}, ";\n")
}

package planner_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// networkSize is the most rows that a random network has of each kind.
type networkSize struct{ sites, demands, products, periods int }

func askedSize() networkSize {
	if *fullSize {
		return networkSize{sites: 12, demands: 20, products: 3, periods: 3}
	}
	return networkSize{sites: 9, demands: 6, products: 2, periods: 2}
}

// families are taken in turn. The first few are for the engines that specialise.
var families = []struct {
	tier   int
	orders bool
}{
	{tier: uncapacitatedTier},
	{tier: fullTier, orders: true},
	{tier: loadTier},
	{tier: loadTier, orders: true},
	{tier: fullTier},
	{tier: fullTier, orders: true},
	{tier: uncapacitatedTier, orders: true},
	{tier: fullTier, orders: true},
}

// network is a random instance with the rules of a network study.
type network struct {
	*draft
	products, periods []string // quoted; [''] where it names none
	// hasDistances is false if some pairs exist only for a product, and so have no distance.
	hasDistances bool
}

// drawNetwork makes the instance. Most are feasible, and have side constraints that bind.
func (f fixture) drawNetwork(seed uint64, size networkSize) *network {
	d, family := dice{rand.New(rand.NewPCG(seed, 17))}, families[seed%uint64(len(families))]
	const attempts, asItComes = 8, 12
	for attempt := 1; ; attempt++ {
		n := &network{
			draft:        &draft{dice: d, sites: size.sites, demands: size.demands, tier: family.tier},
			products:     []string{quote("")},
			periods:      []string{quote("")},
			hasDistances: true,
		}
		n.addSettings()
		n.addFacilities()
		n.addDemands()
		n.addSiteRules()
		if family.orders {
			n.addOrders(size)
		}
		f.exec("DELETE FROM instances", n.sql())
		if f.constrain(n) || attempt == attempts || (attempt == 1 && d.oneIn(asItComes)) {
			return n
		}
	}
}

func (n *network) update(format string, args ...any) {
	n.statements = append(n.statements, fmt.Sprintf(format, args...))
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// addSiteRules draws the rules that need no orders, and gives each row a region.
func (n *network) addSiteRules() {
	if n.oneIn(4) {
		power := pick(n.dice, 0.5, 1.5, 2)
		n.update("UPDATE instances SET distance_power = %v, cost_per_distance = cost_per_distance * %v",
			power, pick(n.dice, 1, 2.0)/(power*power*power*power))
	}
	n.update("UPDATE instances SET min_spacing = %s", n.maybe(4, 4, 14, "NULL"))
	direct, existing, startups, shutdowns := n.rarely(2), pick(n.dice, 2, 3, never), n.rarely(2), n.rarely(2)
	for i := range n.sites {
		n.update(`UPDATE facilities SET ships_direct = %d, existing = %d, startup_cost = %s, shutdown_cost = %s,
			attrs = '{"region": "r%d"}' WHERE id = %s`,
			n.flag(direct), n.flag(existing), n.maybe(startups, 0, 80, "0"), n.maybe(shutdowns, 0, 80, "0"),
			n.IntN(3), siteID(i))
		for below, level := range n.levels {
			skipsALevel, onOneLevel := n.levels[i] > level+1, level == 1 && n.levels[i] == 1 && below < i
			if (skipsALevel && n.oneIn(2)) || (onOneLevel && n.oneIn(8)) {
				n.insert("supply_lanes", row{
					"supplier": siteID(i), "facility": siteID(below), "distance": n.between(1, 25),
				})
			}
		}
	}
	for j := range n.demands {
		n.update(`UPDATE demands SET attrs = '{"region": "r%d"}' WHERE id = %s`, n.IntN(3), demandID(j))
	}
}

func (n *network) flag(odds int) int {
	if n.oneIn(odds) {
		return 1
	}
	return 0
}

// addOrders draws products, periods or both, and what is wanted of them.
func (n *network) addOrders(size networkSize) {
	named := func(prefix string, count int) (names []string) {
		for k := range count {
			names = append(names, quote(fmt.Sprint(prefix, k)))
		}
		return names
	}
	kind := n.IntN(6)
	if kind != 0 {
		n.products = named("p", size.products)
		n.addProducts()
	}
	if kind != 1 {
		n.periods = named("t", size.periods)
		n.addPeriods()
	}
	penalties, prices, gaps := n.rarely(4), n.rarely(2), pick(n.dice, 3, 6, never)
	if n.objective == "worst_distance" {
		penalties = never
	}
	// In a period, a demand wants about as much as it would without orders.
	most, growth := 9/float64(len(n.products)), pick(n.dice, 0, 0.3, -0.25)
	for j := range n.demands {
		for _, product := range n.products {
			periods := n.periods
			if n.oneIn(5) {
				periods = []string{quote("")}
			}
			for t, period := range periods {
				n.insert("demand_quantities", row{
					"demand":   demandID(j),
					"product":  product,
					"period":   period,
					"quantity": n.count(gaps, 0, 0, n.between(0.2, most*(1+growth*float64(t)))),
					"penalty":  n.maybe(penalties, 0, 40, "NULL"),
					"price":    n.maybe(prices, 0, 60, "NULL"),
				})
			}
		}
	}
}

func (n *network) addPeriods() {
	weighted := n.rarely(2)
	for t, position := range n.Perm(len(n.periods)) {
		n.insert("instance_periods", row{"period": n.periods[t], "position": position, "weight": n.factor(weighted)})
	}
	n.update("UPDATE instances SET same_sites = %d", n.flag(3))
}

func (n *network) addProducts() {
	bulky, factors := n.rarely(2), n.rarely(2)
	for _, product := range n.products {
		volume := n.maybe(bulky, 0.3, 1.7, "1")
		n.insert("instance_products", row{
			"product": product, "volume": n.count(15, 0, 0, volume), "cost_factor": n.factor(factors),
		})
	}
	specialised, limited := n.rarely(3), n.from(loadTier, 2)
	for i, level := range n.levels {
		if !n.oneIn(specialised) {
			continue
		}
		scale := float64(level*level*n.demands) / float64(len(n.products))
		for _, product := range n.products {
			if !n.oneIn(5) {
				n.insert("facility_products", row{
					"facility":  siteID(i),
					"product":   product,
					"capacity":  n.maybe(limited, 0.5*scale, 2*scale, "NULL"),
					"unit_cost": n.maybe(2, 0, 6, "0"),
				})
			}
		}
	}
	if n.oneIn(2) {
		n.addProductLanes()
	}
}

func (n *network) addProductLanes() {
	add := func(source int, target string, toDemand, odds int) {
		for _, product := range n.products {
			if n.oneIn(odds) {
				n.insert("lane_products", row{
					"source": siteID(source), "target": target, "to_demand": toDemand, "product": product,
					"unit_cost": n.between(0, 25),
				})
			}
		}
	}
	for i := range n.sites {
		for j := range n.demands {
			add(i, demandID(j), 1, 8)
		}
		for below, level := range n.levels {
			if n.levels[i] > level {
				add(i, siteID(below), 0, 4)
			}
		}
	}
	switch {
	case n.distance != "lanes":
	case n.objective != "worst_distance" && n.oneIn(2):
		n.hasDistances = false
		n.update("UPDATE instances SET max_distance = NULL")
	default:
		n.update(`DELETE FROM lane_products
			WHERE to_demand AND (source, target) NOT IN (SELECT facility, demand FROM lanes)`)
	}
}

// drift returns the SQL that switches on some change rules, and changes some rows of every kind.
func (n *network) drift() string {
	n.statements = []string{n.driftAmong(2*n.sites, 2*n.demands)}
	n.update("UPDATE demand_quantities SET quantity = quantity * %s WHERE demand LIKE '%%%d'",
		n.between(0.3, 2), n.IntN(10))
	n.update("UPDATE instance_periods SET weight = %s WHERE period = %s", n.factor(2), pick(n.dice, n.periods...))
	n.update("UPDATE facilities SET existing = 1 - existing WHERE id = %s", siteID(n.IntN(2*n.sites)))
	// A constraint that is looser, or gone, must not leave its mark on the bound.
	n.update("UPDATE side_constraints SET at_least = at_least * 0.8, at_most = at_most * 1.3 WHERE id = %s",
		constraintID(n.IntN(candidates)))
	n.update("DELETE FROM side_constraints WHERE id = %s", constraintID(n.IntN(2*candidates)))
	n.update("UPDATE facilities SET attrs = '{\"region\": \"r0\"}' WHERE id = %s", siteID(n.IntN(2*n.sites)))
	return n.sql()
}

// sqlText returns a piece of SQL as a value in SQL, or NULL if it is empty.
func sqlText(sql string) string {
	if sql == "" {
		return "NULL"
	}
	return quote(strings.ReplaceAll(sql, "'", "''"))
}

package lpfile

import (
	"context"
	"math"
	"slices"

	"siteplan/planner/internal/check"
	"siteplan/schema"
	"siteplan/solvers"
)

// Model is a problem as the variables of a program.
type Model struct {
	*solvers.Problem
	products []solvers.Product
	stages   []stage
	forms    [][]form // by site
	top      int      // the level at which goods start
	inBase   []bool   // by site: whether the baseline has it open
	tooClose []check.Pair
	// apart has every two sites that count in a dispersion.
	apart []check.Pair
}

// stage holds the flow variables of one period.
type stage struct {
	period int32
	weight float64
	lots   []lot   // in order of demand
	trunks []trunk // in order of supplier
	// wanted is the most that a site could send of each product.
	wanted []float64
}

// lot is what a demand gets in shares from its sites: one order, or under single-sourcing or redundancy all of
// a period's together.
type lot struct {
	period, demand int32
	orders         []solvers.Order
	whole          bool // a site sends all of it or none
	arcs           []arc
}

// arc is a site that may serve a lot. Its cost is for all of the lot, and leaves out the site's own handling.
type arc struct {
	site           int32
	cost, distance float64
}

// trunk is a product that a site may send to another. Its cost is for one unit, and is otherwise like an arc's.
type trunk struct {
	period, supplier, facility, product int32
	cost                                float64
}

// form is one way to open a site: a size, or its own columns with some copies.
type form struct {
	solvers.Size
	size   int32 // None for its own columns
	copies int
}

// New returns the model of a problem, or a TooLarge error if that has more than some number of flow variables.
func New(ctx context.Context, p *solvers.Problem, most int) (*Model, error) {
	// Every rule has its rows here, whichever engines support it. But not all suit an objective of distance.
	m := &Model{Problem: p, products: check.Products(p), top: check.TopLevel(p)}
	if !m.countsCosts() {
		if err := solvers.Supported(p); err != nil {
			return nil, schema.Errorf(schema.Invalid, "%v", err)
		}
	}
	m.addSites()
	for t, period := range check.Periods(p) {
		m.stages = append(m.stages, m.newStage(int32(t), period.Weight))
	}
	if err := m.addFlows(ctx, most); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) countsCosts() bool {
	return m.Objective == solvers.Cost || m.Objective == solvers.Profit
}

func (m *Model) addSites() {
	for _, f := range m.Facilities {
		own := solvers.Size{MinLoad: f.MinLoad, Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: f.UnitCost}
		forms := []form{{Size: own, size: solvers.None, copies: f.MaxCopies}}
		if len(f.Sizes) > 0 {
			forms = nil
		}
		for k, size := range f.Sizes {
			forms = append(forms, form{Size: size, size: int32(k), copies: 1})
		}
		m.forms = append(m.forms, forms)
	}
	m.inBase = make([]bool, len(m.Facilities))
	if m.Baseline() != nil {
		for _, i := range m.Baseline().Open {
			m.inBase[i] = true
		}
	}
}

// newStage returns the lots of a period, without their arcs.
func (m *Model) newStage(period int32, weight float64) stage {
	s := stage{period: period, weight: weight, wanted: make([]float64, len(m.products))}
	book := check.NewOrderBook(m.Problem, period, 0)
	for j := range int32(len(m.Demands)) {
		orders, redundancy := slices.Clone(book.Next(j)), m.Demands[j].Redundancy
		whole := m.SingleSource || redundancy > 1
		for k, order := range orders {
			s.wanted[order.Product] += order.Quantity * float64(redundancy)
			if !whole {
				s.lots = append(s.lots, lot{period: period, demand: j, orders: orders[k : k+1]})
			}
		}
		if whole && len(orders) > 0 {
			s.lots = append(s.lots, lot{period: period, demand: j, orders: orders, whole: true})
		}
	}
	return s
}

// addFlows adds the arcs, the trunks and the pairs of sites that are too close, which all grow as products of rows.
func (m *Model) addFlows(ctx context.Context, most int) error {
	lotsOf, orders := m.lotsByDemand(), 0
	for l := range m.allLots {
		orders += len(l.orders)
	}
	size := 0
	grow := func(by int) error {
		if size += by; size > most {
			return schema.Errorf(schema.TooLarge,
				"the model is too large: its %d facilities and %d quantities wanted make more than %d pairs",
				len(m.Facilities), orders, most)
		}
		return ctx.Err()
	}
	for pair := range check.Assignments(m.Problem) {
		if err := grow(m.addArcs(pair, lotsOf[pair.To])); err != nil {
			return err
		}
	}
	for pair := range check.Transfers(m.Problem) {
		if err := grow(m.addTrunks(pair)); err != nil {
			return err
		}
	}
	var mayOpen []int32
	for i := range m.sites {
		if m.Facilities[i].Status != solvers.Excluded {
			mayOpen = append(mayOpen, i)
		}
	}
	for pair := range check.TooClose(m.Problem, mayOpen) {
		m.tooClose = append(m.tooClose, pair)
		if err := grow(len(m.stages)); err != nil {
			return err
		}
	}
	if m.Objective != solvers.Dispersion {
		return nil
	}
	for pair := range check.Closer(m.Problem, mayOpen, math.Inf(1)) {
		m.apart = append(m.apart, pair)
		if err := grow(1); err != nil {
			return err
		}
	}
	return nil
}

// addArcs gives a pair to each of its demand's lots that it can carry, and returns their number.
func (m *Model) addArcs(pair check.Pair, lots []*lot) (added int) {
	reassignment := check.Reassignment(m.Problem, pair)
	for _, l := range lots {
		cost := 0.0
		for _, order := range l.orders {
			transport := check.AssignmentCost(m.Problem, pair, order.Product, 1)
			unit := m.stages[l.period].weight * (transport + m.productCost(pair.From, order.Product))
			if l.period == 0 {
				unit += reassignment
			}
			cost += unit * order.Quantity
		}
		if !math.IsNaN(cost) {
			l.arcs = append(l.arcs, arc{site: pair.From, cost: cost, distance: pair.Distance})
			added++
		}
	}
	return added
}

// addTrunks adds a trunk for each product that a pair can carry in each period, and returns their number.
func (m *Model) addTrunks(pair check.Pair) (added int) {
	for product := range int32(len(m.products)) {
		cost := check.TransferCost(m.Problem, pair, product, 1) + m.productCost(pair.From, product)
		if _, handles := check.Terms(&m.Facilities[pair.To], product); !handles || math.IsNaN(cost) {
			continue
		}
		for t := range m.stages {
			if s := &m.stages[t]; s.wanted[product] > 0 {
				s.trunks = append(s.trunks, trunk{
					period: s.period, supplier: pair.From, facility: pair.To, product: product, cost: s.weight * cost,
				})
				added++
			}
		}
	}
	return added
}

// productCost returns a site's own cost for a unit of a product, or NaN if it does not handle that.
func (m *Model) productCost(site, product int32) float64 {
	if terms, handles := check.Terms(&m.Facilities[site], product); handles {
		return terms.UnitCost
	}
	return math.NaN()
}

// sites yields the index of each facility.
func (m *Model) sites(yield func(int32) bool) {
	for i := int32(0); int(i) < len(m.Facilities) && yield(i); {
		i++
	}
}

// allLots yields the lots of all periods.
func (m *Model) allLots(yield func(*lot) bool) {
	for t := range m.stages {
		for k := range m.stages[t].lots {
			if !yield(&m.stages[t].lots[k]) {
				return
			}
		}
	}
}

// loadOf returns what all of a lot adds to a site's load.
func (m *Model) loadOf(l *lot) (volume float64) {
	for _, order := range l.orders {
		volume += order.Quantity * m.products[order.Product].Volume
	}
	return volume
}

func (m *Model) mayGoUnserved(l *lot) bool {
	mustBeServed := func(order solvers.Order) bool { return math.IsInf(order.Penalty, 1) }
	return m.Demands[l.demand].PinnedTo == solvers.None && !slices.ContainsFunc(l.orders, mustBeServed)
}

// plain reports whether a site has one form and one copy, which y alone decides.
func (m *Model) plain(site int32) bool {
	return len(m.forms[site]) == 1 && m.forms[site][0].copies == 1
}

// choosesSites reports whether a period has variables of its own for the sites.
func (m *Model) choosesSites(period int32) bool { return period == 0 || !m.SameSites }

package general

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

const penaltyHint = "or give demands a penalty to see what goes unserved"

func (in *instance) largest(i int32) float64 { return in.sites[i].form(in.root.hi[i]).most }

// screenLimits looks for the reasons for having no plan that show in totals.
func (e *solver) screenLimits() error {
	p := e.problem
	total, required := 0.0, make([]float64, len(e.levels))
	for _, c := range e.clients {
		total += c.need * c.quantity
	}
	var loaded []int32
	for i := range e.sites {
		s := &e.sites[i]
		if e.root.lo[i] > e.root.hi[i] {
			return model.Infeasible("facility %q must be open, but its min_load is above its capacity in every form", p.Facilities[i].ID)
		}
		if e.root.lo[i] > 0 && s.minimum {
			required[s.level] += slices.MinFunc(s.forms, func(a, b form) int { return cmp.Compare(a.least, b.least) }).least
			loaded = append(loaded, int32(i))
		}
	}
	if most := slices.Max(required); most > total*(1+fit) {
		return model.Infeasible("the facilities that must be open (%s) have a min_load of %s in all, but total demand is only %s",
			model.FacilityNames(p, loaded), model.Number(most), model.Number(total))
	}
	for level := range e.levels {
		if err := e.screenCapacity(level); err != nil {
			return err
		}
	}
	if !e.satisfiable(&e.root) {
		return screen.RowsConflict(network.New(p))
	}
	return nil
}

// screenCapacity compares the load with the most capacity that a level can have.
func (e *solver) screenCapacity(level int) error {
	p, sites := e.problem, slices.Clone(e.levels[level])
	tooLittle := func(capacity float64, under, remedy string) error {
		if capacity >= e.load*(1-fit) {
			return nil
		}
		if len(e.levels) > 1 {
			under = fmt.Sprintf(" on level %d%s", level+1, under)
		}
		return model.Infeasible("total demand that must be served is %s, but total capacity%s is %s. %s, %s",
			model.Number(e.load), under, model.Number(capacity), remedy, penaltyHint)
	}
	if !slices.ContainsFunc(sites, func(i int32) bool { return e.root.hi[i] > 0 }) && level == 0 {
		return screen.Reach(e.runner, network.New(p))
	}
	if err := tooLittle(e.capacity(sites, e.root.hi), "", "Add capacity"); err != nil {
		return err
	}
	slices.SortFunc(sites, func(a, b int32) int {
		return cmp.Or(cmp.Compare(e.root.lo[b], e.root.lo[a]), cmp.Compare(e.largest(b), e.largest(a)))
	})
	if level == 0 && p.MaxOpen < len(sites) {
		if err := tooLittle(e.capacity(sites[:p.MaxOpen], e.root.hi), fmt.Sprintf(" under max_open %d", p.MaxOpen), "Raise max_open"); err != nil {
			return err
		}
	}
	if math.IsInf(p.Budget, 1) {
		return nil
	}
	// The most capacity that the budget buys if parts of sites could be bought.
	var items []knapsack.Item
	budget, free := p.Budget*(1+fit), 0.0
	for i := range e.sites {
		s, largest := &e.sites[i], min(e.load, e.largest(int32(i)))
		budget -= min(0, s.leastFixed(0, e.root.hi[i]))
		perUnit := math.Inf(1)
		for _, f := range s.forms {
			perUnit = min(perUnit, f.fixed/min(e.load, f.most))
		}
		if s.level == level && largest > 0 && perUnit > 0 {
			items = append(items, knapsack.Item{Profit: 1 / perUnit, Weight: perUnit * largest})
		} else if s.level == level {
			free += largest
		}
	}
	return tooLittle(free+knapsack.Continuous(items, 0, 0, budget).Gain, " within budget "+model.Number(p.Budget), "Raise the budget")
}

// screenFlows looks for the reasons that show with every site open at its largest.
func (e *solver) screenFlows() error {
	if err := screen.Reach(e.runner, network.New(e.problem)); err != nil {
		return err
	}
	if err := e.screenWholeClients(); err != nil {
		return err
	}
	// The same sites with no minimum loads, and clients that pay only for being left out.
	open := *e.instance
	open.sites = slices.Clone(e.sites)
	choice := make([]int32, len(e.sites))
	for i := range open.sites {
		if s := &open.sites[i]; e.root.hi[i] > 0 {
			s.forms, s.choices, choice[i] = []form{{most: e.largest(int32(i))}}, 1, 1
		}
	}
	if !e.complete && !e.rangeLimited() {
		return nil // the totals have said it all
	}
	t := transport{instance: &open, grows: true}
	p := t.solve(e.runner, &e.root, choice, make([]float64, len(e.sites)))
	if p.short == 0 || !p.optimal {
		return nil
	}
	return e.bottleneck(p)
}

// rangeLimited reports whether some client cannot reach some site.
func (e *solver) rangeLimited() bool {
	return !e.net.Spatial() || slices.ContainsFunc(e.problem.Demands, func(d model.Demand) bool {
		return !math.IsInf(d.MaxDistance, 1) || d.PinnedTo != model.None || d.Redundancy > 1
	})
}

// screenWholeClients finds a client with too few sites that could take all of it.
func (e *solver) screenWholeClients() error {
	able := func(j int) (n float64, largest int32) {
		largest = model.None
		for _, a := range e.table.Rows[j] {
			if i := a.Site(); e.largest(i)*(1+fit) >= e.clients[j].quantity {
				n++
			} else if largest < 0 || e.largest(i) > e.largest(largest) {
				largest = i
			}
		}
		return n, largest
	}
	lacking := func(j int) bool {
		c := &e.clients[j]
		n, _ := able(j)
		return c.whole && math.IsInf(c.penalty, 1) && n < c.need
	}
	if !e.anyWhole {
		return nil
	}
	for j, c := range e.clients {
		if !lacking(j) {
			continue
		}
		if e.grow(e.runner, func(_, k int) float64 {
			return map[bool]float64{true: math.Inf(1), false: -1}[k >= j && k < j+4096 && lacking(k)]
		}); !lacking(j) {
			continue
		}
		d := &e.problem.Demands[c.demand]
		n, largest := able(j)
		if d.Redundancy > 1 {
			return model.Infeasible("demand %q has redundancy %d, but only %v of the facilities within its reach can carry its %s. Add one, lower the redundancy, %s",
				d.ID, d.Redundancy, n+float64(d.Redundancy)-c.need, model.Number(c.quantity), penaltyHint)
		}
		if largest >= 0 {
			return model.Infeasible("demand %q needs %s from one facility, but the largest it can use, %q, holds %s. Add capacity, allow it to be split, %s",
				d.ID, model.Number(c.quantity), e.problem.Facilities[largest].ID, model.Number(e.largest(largest)), penaltyHint)
		}
	}
	return nil
}

// bottleneck words the minimum cut of a flow that leaves demand unserved: the clients
// whose price is that of being left out, and the full sites that hold them there.
func (e *solver) bottleneck(p *plan) error {
	var demands, sites []int32
	var wanted, capacity float64
	for j, c := range e.clients {
		if p.price[j] > e.big/2 && math.IsInf(c.penalty, 1) {
			demands, wanted = append(demands, c.demand), wanted+c.need*c.quantity
		}
	}
	for i := range e.sites {
		if p.rate[i] > e.big/2 && p.price[len(e.clients)+i] <= e.big/2 {
			sites, capacity = append(sites, int32(i)), capacity+e.largest(int32(i))
		}
	}
	slices.Sort(demands)
	demands = slices.Compact(demands)
	through := "no facility within their reach can be supplied"
	if len(sites) > 0 {
		through = fmt.Sprintf("the facilities that they depend on (%s) hold only %s", model.FacilityNames(e.problem, sites), model.Number(capacity))
	}
	return model.Infeasible("the demands %s need %s, but %s, which leaves %s unserved. Add capacity within their reach, %s",
		model.DemandNames(e.problem, demands), model.Number(wanted), through, model.Number(p.short), penaltyHint)
}

// noCombination words the verdict of a search that has ruled out every plan.
func (e *solver) noCombination() error {
	p, rules := e.problem, screen.RowRules(network.New(e.problem))
	add := func(used bool, format string, args ...any) {
		if used {
			rules = append(rules, fmt.Sprintf(format, args...))
		}
	}
	var limited, minimum []int32
	capacity := 0.0
	for _, i := range slices.Concat(e.levels...) {
		if e.root.hi[i] > 0 && !math.IsInf(e.largest(i), 1) {
			limited, capacity = append(limited, i), capacity+e.largest(i)
		}
		if e.root.hi[i] > 0 && e.sites[i].minimum {
			minimum = append(minimum, i)
		}
	}
	add(len(limited) > 0, "a capacity of %s in all at %s", model.Number(capacity), model.FacilityNames(p, limited))
	add(len(minimum) > 0, "the min_load of %s", model.FacilityNames(p, minimum))
	add(p.SingleSource, "single_source")
	add(slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return d.Redundancy > 1 }), "redundancy")
	add(slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return d.PinnedTo != model.None }), "pinned_to")
	add(slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return !math.IsInf(d.MaxDistance, 1) }), "max_distance")
	add(slices.ContainsFunc(p.Facilities, func(f model.Facility) bool { return f.Status == model.Required }), "the required facilities")
	return model.Infeasible("a complete search found no way to serve a demand of %s under these rules together: %s. Relax one, %s",
		model.Number(e.load), strings.Join(rules, "; "), penaltyHint)
}

package published

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// This file attacks each guarantee. Random instances are far too easy, so it climbs towards hard ones: it changes an
// instance a little, and keeps the change if the algorithm comes about as near to breaking its guarantee. The current
// plan and the seed are part of the instance, so a local search meets its worst local optimum.

var climbSteps = flag.Int("steps", 40, "the steps of the search for a bad instance, for each algorithm")

const (
	// These say how often the search starts again from a new instance, and how often it copies a part of one.
	stepsPerClimb  = 2500
	stepsPerMirror = 4
	// stepsOnPlateau is how long a climb goes on where the algorithm finds the optimum, and so shows no way up.
	stepsOnPlateau = 30
	// firstSlack is the mean share of its strain that a climb may give up in a step, at its start.
	firstSlack = 0.02
	// manySamples brings the error of a mean down to about 1%.
	manySamples = 2000
	// Amounts are 0, or within this factor of 1.
	widestAmount = 1000
)

// candidate is an instance in a form that stays valid under any change of its numbers.
type candidate struct {
	// problem has no lanes. They are the shortest paths over the edges, or for profit the edges themselves.
	problem model.Problem
	edges   []edge
	// start is the share of the current plan's load at each site. If all are 0, the start is cold.
	start []float64
	seed  uint64
}

// edge joins two nodes of a graph.
type edge struct {
	a, b   int
	length float64
}

func newCandidate(v *variant, random *rand.Rand) *candidate {
	c := &candidate{problem: *smallFor(v, random), seed: random.Uint64()}
	p := &c.problem
	if uniform := random.IntN(2) == 0; uniform && v.supports.Has(feature.FixedCost) {
		// Ties make a relaxation fractional.
		cost := 3 * random.Float64() * p.Demands[0].Quantity
		for i := range p.Facilities {
			p.Facilities[i].FixedCost, p.Facilities[i].UnitCost = cost, 0
		}
		for j := range p.Demands {
			p.Demands[j].Quantity = p.Demands[0].Quantity
		}
	}
	sites := len(p.Facilities)
	join := func(a, b int) { c.edges = append(c.edges, edge{a: a, b: b, length: float64(1 + 2*random.IntN(2))}) }
	for i, f := range p.Facilities {
		for k, other := range p.Facilities {
			if other.Level == f.Level+1 || (v.needs.Has(feature.MaxDistance) && k < i) {
				join(i, k)
			}
		}
		for j := 0; j < len(p.Demands) && f.Level == 1 && !v.needs.Has(feature.MaxDistance); j++ {
			join(i, sites+j)
		}
		c.start = append(c.start, float64(random.IntN(2)))
	}
	return c
}

// smallFor is randomFor with so few sites and demands that brute force takes microseconds.
func smallFor(v *variant, random *rand.Rand) *model.Problem {
	if v.needs.Has(feature.MaxDistance) {
		p := randomTowns(random, 7)
		p.MaxOpen = 3 + random.IntN(3)
		return p
	}
	p := randomFor(v, random)
	p.Lanes, p.SupplyLanes = nil, nil
	p.Demands = p.Demands[:min(len(p.Demands), 3+random.IntN(3))]
	if topLevel(p) == 1 {
		p.Facilities = p.Facilities[:min(len(p.Facilities), 4+random.IntN(3))]
	}
	return p
}

func (c *candidate) clone() *candidate {
	out := *c
	out.problem.Facilities, out.problem.Demands = slices.Clone(c.problem.Facilities), slices.Clone(c.problem.Demands)
	out.edges, out.start = slices.Clone(c.edges), slices.Clone(c.start)
	return &out
}

// amounts returns the numbers that may change freely, by kind.
func (c *candidate) amounts(v *variant) map[string][]*float64 {
	kinds := map[string][]*float64{}
	add := func(kind string, amount *float64, free bool) {
		if free {
			kinds[kind] = append(kinds[kind], amount)
		}
	}
	for k := range c.edges {
		add("length", &c.edges[k].length, true)
	}
	for i := range c.problem.Facilities {
		f := &c.problem.Facilities[i]
		add("fixed", &f.FixedCost, v.supports.Has(feature.FixedCost))
		add("handling", &f.UnitCost, !v.needs.Has(feature.MaxDistance))
		add("start", &c.start[i], StartsWarm(v.name) || v.given.has(withOption))
	}
	for j := range c.problem.Demands {
		d := &c.problem.Demands[j]
		add("quantity", &d.Quantity, !v.supports.Has(feature.BindingCapacity)) // the oracle needs whole grains
		add("penalty", &d.Penalty, finite(d.Penalty))
		add("price", &d.Price, c.problem.Objective == model.Profit)
	}
	return kinds
}

// mutated returns a candidate with a few amounts of one kind changed, or with all of them.
func (c *candidate) mutated(v *variant, random *rand.Rand) *candidate {
	out := c.clone()
	kinds := strings.Fields("length length length fixed fixed handling start quantity penalty price")
	kind := kinds[random.IntN(len(kinds))]
	amounts := out.amounts(v)[kind]
	if len(amounts) == 0 {
		out.seed = random.Uint64()
		return out
	}
	pick := func() *float64 { return amounts[random.IntN(len(amounts))] }
	factor := math.Exp(random.NormFloat64() * []float64{0.02, 0.2, 1}[random.IntN(3)])
	switch amount := pick(); random.IntN(8) {
	case 0:
		*amount = float64(random.IntN(4))
	case 1:
		*amount = *pick()
	case 2:
		*amount = 0
	case 3:
		for _, each := range amounts {
			*each *= factor
		}
	case 4:
		*pick() *= factor
		fallthrough
	default:
		*amount *= factor
	}
	for _, amount := range amounts {
		if *amount != 0 || kind == "quantity" {
			*amount = min(max(*amount, 1.0/widestAmount), widestAmount)
		}
	}
	return out
}

// mirrored returns a candidate in which one site and one demand are made the likeness of another such pair. The worst
// instances repeat a part many times, which changes of single amounts seldom achieve.
func (c *candidate) mirrored(random *rand.Rand) *candidate {
	out := c.clone()
	sites, demands := out.problem.Facilities, out.problem.Demands
	i, k, j, l := random.IntN(len(sites)), random.IntN(len(sites)), random.IntN(len(demands)), random.IntN(len(demands))
	sites[k].FixedCost, sites[k].UnitCost, out.start[k] = sites[i].FixedCost, sites[i].UnitCost, out.start[i]
	demands[l] = demands[j]
	j, l = j+len(sites), l+len(sites)
	counterpart := firstIntegers(len(sites) + len(demands))
	counterpart[i], counterpart[k], counterpart[j], counterpart[l] = k, i, l, j
	for n, e := range out.edges {
		isModel := func(other edge) bool { return other.a == counterpart[e.a] && other.b == counterpart[e.b] }
		if at := slices.IndexFunc(c.edges, isModel); at >= 0 && (e.a == k || (e.b == l && e.a != i)) {
			out.edges[n].length = c.edges[at].length
		}
	}
	return out
}

func (c *candidate) build(v *variant) *model.Problem {
	p := c.problem
	g := newGraph(&p)
	for _, e := range c.edges {
		g.joinNodes(e.a, e.b, e.length)
	}
	for j := 0; j < len(p.Demands) && v.needs.Has(feature.MaxDistance); j++ {
		g.join(j, j, 0)
	}
	if p.Objective == model.Profit {
		listLanes(&p, func(i, j int) float64 { return g.distance[i][g.demandNode(j)] },
			func(a, b int) float64 { return g.distance[a][b] })
	} else {
		g.withLanes()
	}
	p.Current = &model.Current{}
	for j, d := range p.Demands {
		for i, weight := range c.start {
			if weight > 0 && j == 0 {
				p.Current.Open = append(p.Current.Open, int32(i))
			}
			if weight > 0 {
				flow := model.Flow{Demand: int32(j), Facility: int32(i), Quantity: d.Quantity * weight / sum(c.start)}
				p.Current.Flows = append(p.Current.Flows, flow)
			}
		}
	}
	return &p
}

// strain returns how much of its guarantee an algorithm uses up on a problem, so that above 1 the guarantee is false.
// It also returns the plain ratio to the optimum.
func strain(t *testing.T, request string, p *model.Problem, seed, seeds uint64) (used, ratio float64) {
	t.Helper()
	v := must(choose(request, p))
	g := v.analysis(v.given)
	best := optimum(p)
	quotient := func(a, b float64) float64 { return (a + looseTolerance) / (b + looseTolerance) }
	switch {
	case !finite(best):
		return 0, 1
	case v.needs.Has(feature.MaxDistance):
		s, longest := solveBicriteria(t, request, p, seed)
		ratio = quotient(s.Objective, best)
		return max(ratio/g.ratio(), longest/(10*v.given.number(partitionOption, tripletSize)-2)), ratio
	}
	objective, _ := meanObjective(t, request, p, seed, seeds)
	if p.Objective == model.Profit {
		ratio = quotient(objective-worstProfit(p), best-worstProfit(p))
		return g.ratio() / ratio, ratio
	}
	allowed := g.ratio() * best
	if g.facility != g.service && !v.given.has(tradeoffOption) {
		allowed = g.service * optimum(withDearerSites(v, p, g.facility/g.service))
	}
	return objective / (allowed + looseTolerance), quotient(objective, best)
}

// withDearerSites multiplies all that a variant counts as facility cost.
func withDearerSites(v *variant, p *model.Problem, factor float64) *model.Problem {
	dearer := *p
	dearer.Facilities = slices.Clone(p.Facilities)
	for i := range dearer.Facilities {
		f := &dearer.Facilities[i]
		f.FixedCost *= factor
		if v.supports.Has(feature.Sizes) {
			f.UnitCost *= factor
		}
		f.Sizes = slices.Clone(f.Sizes)
		for k := range f.Sizes {
			f.Sizes[k].FixedCost *= factor
			f.Sizes[k].UnitCost *= factor
		}
	}
	return &dearer
}

// climb returns the most strain that it finds in some steps, and the worst ratio.
func climb(t *testing.T, r request, steps int) (mostUsed, worstRatio float64) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 16))
	worstRatio = 1
	var current *candidate
	var currentUsed float64
	lastMiss := 0 // the last step at which the algorithm missed the optimum
	for step := range steps {
		if step%stepsPerClimb == 0 || step-lastMiss > stepsOnPlateau {
			current, currentUsed, lastMiss = newCandidate(&r.variant, random), 0, step
		}
		next := current.mutated(&r.variant, random)
		if random.IntN(stepsPerMirror) == 0 {
			next = next.mirrored(random)
		}
		p := next.build(&r.variant)
		if chosen, err := choose(r.text, p); err != nil || chosen.model != r.model {
			continue // the change has taken it out of this model
		}
		used, ratio := strain(t, r.text, p, next.seed, samples)
		if used > max(mostUsed, 1/r.analysis(r.given).ratio()+lpTolerance) {
			// The climb also finds unlucky seeds, so a record for an expectation is measured again with many.
			used, ratio = strain(t, r.text, p, next.seed, manySamples)
		}
		if used > 1+lpTolerance {
			t.Fatalf("the guarantee %q is false by the factor %v on %+v", r.guarantee(), used, next)
		}
		cooling := 1 - float64(step%stepsPerClimb)/stepsPerClimb
		if used >= currentUsed*(1-firstSlack*cooling*cooling*random.ExpFloat64()) {
			current, currentUsed = next, used
		}
		if math.Abs(ratio-1) > lpTolerance {
			lastMiss = step
		}
		mostUsed = max(mostUsed, used)
		if p.Objective == model.Profit {
			worstRatio = min(worstRatio, ratio)
		} else {
			worstRatio = max(worstRatio, ratio)
		}
	}
	return mostUsed, worstRatio
}

// With -v it prints the worst that it found. With -steps 5000 it makes a long search.
func TestNoSearchForABadInstanceBreaksAGuarantee(t *testing.T) {
	t.Parallel()
	for _, r := range allRequests() {
		t.Run(r.text+" "+r.model, func(t *testing.T) {
			t.Parallel()
			used, ratio := climb(t, r, *climbSteps)
			t.Logf("%s, %s: worst ratio %.3f, and %.0f%% of the guarantee", r.text, r.model, ratio, 100*used)
		})
	}
}

// Random instances leave jain-vazirani below 2, and its guarantee of 3 is tight.
func TestTheSearchComesNearATightGuarantee(t *testing.T) {
	t.Parallel()
	r := request{variant: variantsNamed("jain-vazirani")[0], text: "jain-vazirani"}
	if _, ratio := climb(t, r, stepsPerClimb); ratio < 2.5 {
		t.Errorf("the worst ratio found is %v", ratio)
	}
}

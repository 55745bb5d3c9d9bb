package median

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// checkingRecord tests every plan against the rules, and stops the method after some work.
type checkingRecord struct {
	t         *testing.T
	in        *instance.Instance
	workLimit int64
	plans     []*instance.Plan
	bound     float64
}

func (r *checkingRecord) RaiseBound(bound float64) { r.bound = max(r.bound, bound) }
func (r *checkingRecord) Finished(work int64) bool { return work >= r.workLimit }
func (r *checkingRecord) best() *instance.Plan     { return r.plans[len(r.plans)-1] }

func (r *checkingRecord) Keep(plan *instance.Plan) {
	in, p := r.in, r.in.Net.Problem
	r.plans = append(r.plans, plan)
	loads, served, cost := make([]float64, len(in.Sites)), make([]float64, len(in.Clients)), 0.0
	for _, f := range plan.Flows {
		c := in.Clients[f.Consumer]
		loads[f.Site] += f.Quantity
		served[f.Consumer] += f.Quantity
		cost += f.Quantity * in.Net.Costs.Pair(f.Site, c.Demand).Cost
		if !plan.IsOpen(f.Site) || p.SingleSource && f.Quantity != c.Quantity {
			r.t.Errorf("the flow %+v is split, or from a closed site", f)
		}
	}
	for j, c := range in.Clients {
		if math.Abs(served[j]-c.Quantity) > 1e-9 {
			r.t.Errorf("client %d gets %v of %v", j, served[j], c.Quantity)
		}
	}
	for i, f := range p.Facilities {
		cost += f.FixedCost * float64(plan.Sizes[i])
		if loads[i] > f.Capacity+1e-9 || f.Status == model.Required && plan.Sizes[i] == network.Closed {
			r.t.Errorf("the site %+v has the load %v and the size %d", f, loads[i], plan.Sizes[i])
		}
	}
	if open := in.OpenCount(plan.Sizes); open < p.MinOpen || open > p.MaxOpen || !oracle.Agree(cost, plan.Cost) {
		r.t.Errorf("%d sites are open, and the plan costs %v where it says %v", open, cost, plan.Cost)
	}
}

func solve(t *testing.T, in *instance.Instance, start Start, threads int, work int64) (*checkingRecord, *State) {
	record := &checkingRecord{t: t, in: in, workLimit: work, bound: math.Inf(-1)}
	return record, Solve(par.NewRunner(t.Context(), threads, 0), in, start, 1, record)
}

func TestTinyProblemsAgainstEnumeration(t *testing.T) {
	t.Parallel()
	feasible, solved := 0, 0
	for seed := range uint64(400) {
		in, optimum := tiny(rand.New(rand.NewPCG(seed, 5)))
		if math.IsInf(optimum, 1) {
			continue
		}
		feasible++
		record, _ := solve(t, in, Start{}, 1, 400_000)
		if above(record.bound, optimum) {
			t.Fatalf("seed %d: the bound %v is above the optimum %v", seed, record.bound, optimum)
		}
		if len(record.plans) > 0 && oracle.Agree(record.best().Cost, optimum) {
			solved++
		}
	}
	if solved < feasible*95/100 {
		t.Errorf("only %d of %d plans were optimal", solved, feasible)
	}
}

// towns returns a problem whose demands are in towns of uneven size, with a site at each of the first few.
func towns(rng *rand.Rand, sites, demands, open, townCount int) *model.Problem {
	p := oracle.Plain(rng, sites, demands)
	p.MaxOpen = open
	centres := make([]model.Point, townCount)
	for k := range centres {
		centres[k] = model.Point{X: 1000 * rng.Float64(), Y: 1000 * rng.Float64()}
	}
	var load float64
	for j := range p.Demands {
		d, town := &p.Demands[j], centres[int(math.Pow(rng.Float64(), 1.5)*float64(townCount))]
		d.ID, d.Quantity = strconv.Itoa(j), float64(1+rng.IntN(20))
		d.At = model.Point{X: town.X + 20*rng.NormFloat64(), Y: town.Y + 20*rng.NormFloat64()}
		load += d.Quantity
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At, f.FixedCost, f.Capacity = p.Demands[i].At, 0, math.Ceil(1.15*load/float64(open))
	}
	return p
}

func prepare(p *model.Problem) *instance.Instance { return oracle.Instance(network.New(p), true) }

// splitOptimum finds the flows of every set of as many sites as may open.
func splitOptimum(in *instance.Instance) float64 {
	optimum, assigner := math.Inf(1), assign.New(in, rand.New(rand.NewPCG(0, 0)))
	for set := range uint(1) << len(in.Sites) {
		if bits.OnesCount(set) != in.Net.Problem.MaxOpen {
			continue
		}
		sizes := make([]int32, len(in.Sites))
		for i := range sizes {
			sizes[i] = int32(set >> i & 1)
		}
		plan := assigner.Flows(oracle.Runner(), assign.Request{Sizes: sizes, Hint: make([]float64, len(sizes))})
		if plan.Feasible() {
			optimum = min(optimum, plan.Cost)
		}
	}
	return optimum
}

// Without cuts, these bounds are on average more than a tenth below the optimum.
func TestTownsAgainstEverySetOfSites(t *testing.T) {
	t.Parallel()
	const cases = 16
	var excess, shortfall float64
	for seed := range uint64(cases) {
		rng := rand.New(rand.NewPCG(seed, 6))
		p := towns(rng, 11, 120, 4, 3)
		for i := range p.Facilities {
			p.Facilities[i].Capacity += float64(seed % 2 * rng.Uint64N(40))
		}
		in := prepare(p)
		optimum := splitOptimum(in)
		record, _ := solve(t, in, Start{}, 1, 30_000_000)
		if above(record.bound, optimum) {
			t.Errorf("seed %d: the bound %v is above the optimum %v", seed, record.bound, optimum)
		}
		excess += (record.best().Cost/optimum - 1) / cases
		shortfall += (1 - record.bound/optimum) / cases
	}
	if excess > 0.001 || shortfall > 0.01 {
		t.Errorf("on average, plans are %.4f above the optimum and bounds %.4f below", excess, shortfall)
	}
}

func TestRegionsOfEverySizeKeepTheRules(t *testing.T) {
	t.Parallel()
	for name, shape := range map[string]struct {
		demands, open, towns int
		single               bool
		gap                  float64
	}{
		"small districts": {demands: 200, open: 40, towns: 200, single: true, gap: 0.05},
		"large districts": {demands: 600, open: 12, towns: 6, single: true, gap: 0.03},
		"split demands":   {demands: 300, open: 20, towns: 10, gap: 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			p := towns(rand.New(rand.NewPCG(1, 7)), shape.demands, shape.demands, shape.open, shape.towns)
			p.SingleSource, p.MinOpen = shape.single, shape.open
			p.Facilities[0].Status = model.Required
			record, _ := solve(t, prepare(p), Start{}, 2, 250_000_000)
			if cost := record.best().Cost; above(record.bound, cost) || record.bound < (1-shape.gap)*cost {
				t.Errorf("the plan costs %v, and the bound is %v", cost, record.bound)
			}
		})
	}
}

func TestAWarmStartKeepsThePlanAndTheBound(t *testing.T) {
	t.Parallel()
	p := towns(rand.New(rand.NewPCG(1, 8)), 300, 300, 6, 4)
	p.SingleSource = true
	in := prepare(p)
	cold, stored := solve(t, in, Start{}, 1, 60_000_000)
	again, _ := solve(t, prepare(p), Start{}, 1, 60_000_000)
	if again.bound != cold.bound || again.best().Cost != cold.best().Cost {
		t.Error("a solve on one thread did not repeat")
	}

	next := *p
	next.Current = &model.Current{
		Known: slices.Repeat([]bool{true}, len(p.Demands)),
		Flows: make([]model.Flow, len(p.Demands)),
	}
	for _, f := range cold.best().Flows {
		demand := in.Clients[f.Consumer].Demand
		next.Current.Flows[demand] = model.Flow{Demand: demand, Facility: f.Site, Quantity: f.Quantity}
	}
	for i := range int32(len(p.Facilities)) {
		if cold.best().IsOpen(i) {
			next.Current.Open = append(next.Current.Open, i)
		}
	}
	models, _ := in.Match(in.Names(), in.Names())
	warm, _ := solve(t, prepare(&next), Start{Warm: true, Stored: stored, Models: models}, 1, 0)
	byClient := func(a, b instance.Flow) int { return int(a.Consumer - b.Consumer) }
	slices.SortFunc(cold.best().Flows, byClient)
	slices.SortFunc(warm.best().Flows, byClient)
	if !slices.Equal(warm.best().Flows, cold.best().Flows) || warm.bound < 0.9999*cold.bound {
		t.Errorf("the cost went from %v to %v, and the bound from %v to %v",
			cold.best().Cost, warm.best().Cost, cold.bound, warm.bound)
	}

	// With the stored patterns, one round makes up for what an edit takes off the bound.
	edited := next
	edited.Demands = slices.Clone(p.Demands)
	edited.Demands[3].At = p.Demands[200].At
	moved := prepare(&edited)
	movedModels, _ := moved.Match(moved.Names(), in.Names())
	bare := *stored
	bare.Patterns = nil
	with, _ := solve(t, moved, Start{Warm: true, Stored: stored, Models: movedModels}, 1, 1)
	without, _ := solve(t, moved, Start{Warm: true, Stored: &bare, Models: movedModels}, 1, 1)
	if with.bound <= without.bound || above(with.bound, with.best().Cost) {
		t.Errorf("a round gives the bound %v with the patterns, and %v without", with.bound, without.bound)
	}

	// Any sound state gives a true bound, whatever its sites' duals are.
	rng := rand.New(rand.NewPCG(2, 8))
	for range 10 {
		for i := range stored.Sites {
			site := &stored.Sites[i]
			site.CapacityPrice = 20 * rng.Float32()
			site.Cuts, site.Bonuses = append(site.Cuts, rng.Int32N(9)), append(site.Bonuses, 20*rng.Float32())
		}
		warm, _ := solve(t, prepare(&next), Start{Warm: true, Stored: stored, Models: models}, 1, 0)
		if !stored.Sound(in.Names()) || above(warm.bound, cold.best().Cost) {
			t.Errorf("the bound %v is above the cost %v", warm.bound, cold.best().Cost)
		}
	}
}

// The bound is all but exact on these problems, so a cut that was carried over wrongly would show.
func TestChainsOfEditsAgainstEverySetOfSites(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 11))
		p := towns(rng, 9, 90, 4, 3)
		in := prepare(p)
		_, stored := solve(t, in, Start{}, 1, 20_000_000)
		for step := range 6 {
			names, j := in.Names(), rng.IntN(len(p.Demands))
			if p.Demands[j].Quantity = float64(rng.IntN(20)); step%2 == 0 {
				p.Demands[j].At = p.Demands[rng.IntN(len(p.Demands))].At
			}
			in = prepare(p)
			models, _ := in.Match(in.Names(), names)
			var record *checkingRecord
			record, stored = solve(t, in, Start{Stored: stored, Models: models}, 1, int64(step%3))
			if optimum := splitOptimum(in); above(record.bound, optimum) || record.bound < 0.85*optimum {
				t.Errorf("seed %d, step %d: the bound is %v, and the optimum %v", seed, step, record.bound, optimum)
			}
		}
	}
}

// Sites that are spread like the load leave the countryside out of reach.
func TestAStoppedRunnerStillGivesAPlanWithinReach(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 12))
		p := towns(rng, 600, 600, 20, 3)
		p.SingleSource = true
		for j := range p.Demands {
			if p.Demands[j].MaxDistance = 190; j%4 == 0 {
				p.Demands[j].At = model.Point{X: 1000 * rng.Float64(), Y: 1000 * rng.Float64()}
			}
			p.Facilities[j].At, p.Facilities[j].Capacity = p.Demands[j].At, 3*p.Facilities[j].Capacity
		}
		record := &checkingRecord{t: t, in: prepare(p)}
		if Solve(par.NewRunner(t.Context(), 1, 1), record.in, Start{}, 1, record); len(record.plans) == 0 {
			t.Errorf("seed %d: no plan", seed)
		}
	}
}

func TestAStoppedRunnerStillGivesAPlan(t *testing.T) {
	t.Parallel()
	for _, open := range []int{5, 40, 150} {
		p := towns(rand.New(rand.NewPCG(1, 9)), 500, 500, open, 8)
		p.SingleSource = true
		record := &checkingRecord{t: t, in: prepare(p)}
		if Solve(par.NewRunner(t.Context(), 1, 1), record.in, Start{}, 1, record); len(record.plans) == 0 {
			t.Errorf("no plan with %d sites", open)
		}
	}
}

func TestBestChangesAgainstEverySubset(t *testing.T) {
	t.Parallel()
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 10))
		changes := make([]change, rng.IntN(8))
		for k := range changes {
			changes[k] = change{component: int32(k), cost: rng.NormFloat64(), count: rng.IntN(5) - 2}
		}
		least, most := -rng.IntN(3), rng.IntN(3)
		costOf := func(set int) (cost float64) {
			count := 0
			for k, c := range changes {
				cost, count = cost+c.cost*float64(set>>k&1), count+c.count*(set>>k&1)
			}
			if count < least || count > most {
				return math.Inf(1)
			}
			return cost
		}
		chosen, optimum := 0, 0.0
		for _, k := range bestChanges(changes, least, most) {
			chosen |= 1 << k
		}
		for set := range 1 << len(changes) {
			optimum = min(optimum, costOf(set))
		}
		if costOf(chosen) > optimum+1e-12 {
			t.Errorf("seed %d: the changes cost %v, and the best %v", seed, costOf(chosen), optimum)
		}
	}
}

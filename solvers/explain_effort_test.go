package solvers_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/explain"
)

// planKind is a kind of problem with few open sites among many, and of plan for it.
type planKind struct {
	name string
	open int
	edit func(p *solvers.Problem, rng *rand.Rand)
	// displaced sends every fifth demand to its second site, as capacities do.
	displaced bool
}

func drawingDemands(edit func(d *solvers.Demand, rng *rand.Rand)) func(*solvers.Problem, *rand.Rand) {
	return func(p *solvers.Problem, rng *rand.Rand) {
		for j := range p.Demands {
			edit(&p.Demands[j], rng)
		}
	}
}

var planKinds = []planKind{
	{name: "plain", open: 4},
	{name: "one site", open: 1},
	{name: "displaced", open: 4, displaced: true},
	{name: "rounded", open: 4, edit: func(p *solvers.Problem, _ *rand.Rand) { p.Distance = solvers.EuclideanFloor }},
	{name: "redundant", open: 4, edit: drawingDemands(func(d *solvers.Demand, _ *rand.Rand) { d.Redundancy = 2 })},
	{name: "penalties", open: 4, edit: drawingDemands(func(d *solvers.Demand, _ *rand.Rand) { d.Penalty = 400 })},
	{name: "huge quantities", open: 4, edit: drawingDemands(func(d *solvers.Demand, rng *rand.Rand) {
		d.Quantity = 1e12 * math.Exp(rng.NormFloat64())
	})},
}

// draw returns a problem on the plane, and a plan that opens its first sites.
func (k planKind) draw(sites, demands int) (*solvers.Problem, *solvers.Solution) {
	rng := rand.New(rand.NewPCG(1, 4))
	p, s := scattered(rng, sites, demands, 0), new(solvers.Solution)
	if k.edit != nil {
		k.edit(p, rng)
	}
	var open []int32
	for i := range int32(k.open) {
		open = append(open, i)
		s.Open = append(s.Open, solvers.Opening{Facility: i, Copies: 1, Size: solvers.None})
	}
	for j, d := range p.Demands {
		away := func(i int32) float64 { return computedDistance(p.Distance, p.Facilities[i].At, d.At) }
		slices.SortFunc(open, func(a, b int32) int { return cmp.Compare(away(a), away(b)) })
		chosen := open[:d.Redundancy]
		if k.displaced && j%5 == 0 {
			chosen = open[1:2]
		}
		for _, i := range slices.Sorted(slices.Values(chosen)) {
			if away(i) <= d.Penalty {
				s.Flows = append(s.Flows, solvers.Flow{Demand: int32(j), Facility: i, Quantity: d.Quantity})
			}
		}
	}
	return p, s
}

// movedAlone prices a closed site of such a plan by moving each flow on its own, straight from the definition.
// It also returns the cost of the plan.
func movedAlone(p *solvers.Problem, s *solvers.Solution, closed int32) (opening, swap, total float64) {
	losses, flows := make([]float64, len(s.Open)), s.Flows
	for j, d := range p.Demands {
		away := func(i int32) float64 { return computedDistance(p.Distance, p.Facilities[i].At, d.At) }
		var used []int32
		for ; len(flows) > 0 && flows[0].Demand == int32(j); flows = flows[1:] {
			used = append(used, flows[0].Facility)
		}
		alternative, offer := d.Penalty, away(closed)
		for _, o := range s.Open {
			if !slices.Contains(used, o.Facility) {
				alternative = min(alternative, away(o.Facility))
			}
		}
		if len(used) == 0 {
			total, opening = total+d.Quantity*d.Penalty, opening-d.Quantity*max(0, d.Penalty-offer)
		}
		for _, i := range used {
			after := away(i)
			if offer <= alternative {
				after = min(after, offer)
			}
			total, opening = total+d.Quantity*away(i), opening+d.Quantity*(after-away(i))
			losses[i] += d.Quantity * (min(offer, alternative) - after)
		}
	}
	return opening, opening + slices.Min(losses), total
}

// worstError returns the largest error among some of the closed sites, as a share of the plan's cost.
func worstError(p *solvers.Problem, s *solvers.Solution, x *solvers.Explanation) (worst float64) {
	const checkedSites = 20
	for k := len(s.Open); k < len(x.Sites); k += len(x.Sites) / checkedSites {
		site := x.Sites[k]
		opening, swap, total := movedAlone(p, s, site.Facility)
		worst = max(worst, math.Abs(site.Flip-opening)/total, math.Abs(site.Swap-swap)/total)
	}
	return worst
}

func TestAnExplanationPastItsEffortIsCloseAndSaysSo(t *testing.T) {
	t.Parallel()
	for _, kind := range planKinds {
		p, s := kind.draw(600, 3000)
		effort := explain.LinearEffort(p)
		whole, err := solvers.ExplainWith(t.Context(), explain.Supported(), effort, p, s)
		if err != nil {
			t.Fatal(err)
		}
		if worst := worstError(p, s, whole); whole.Approximate || !(worst < 1e-6) {
			t.Errorf("%s: in full, the error is %v, and Approximate is %v", kind.name, worst, whole.Approximate)
		}

		effort.Work = 1.5e6
		sampled, err := solvers.ExplainWith(t.Context(), explain.Supported(), effort, p, s)
		if err != nil {
			t.Fatal(err)
		}
		if worst := worstError(p, s, sampled); !sampled.Approximate || !sampled.Estimate || !(worst < 0.03) {
			t.Errorf("%s: sampled, the error is %v, and Approximate is %v", kind.name, worst, sampled.Approximate)
		}
		if !slices.Equal(sampled.NextBest, whole.NextBest) || !slices.Equal(sampled.Takeovers, whole.Takeovers) ||
			!slices.Equal(sampled.Sites[:kind.open], whole.Sites[:kind.open]) {
			t.Errorf("%s: the sample changed more than the figures of closed sites", kind.name)
		}
	}
}

func TestAnExplanationWithNoRoomForEverySwapSaysSo(t *testing.T) {
	t.Parallel()
	p, s := planKinds[0].draw(100, 200)
	effort := explain.LinearEffort(p)
	effort.Swaps = 20
	x, err := solvers.ExplainWith(t.Context(), explain.Supported(), effort, p, s)
	if err != nil || !x.Approximate {
		t.Fatalf("got %+v and the error %v", x, err)
	}
	for _, site := range x.Sites[len(s.Open):] {
		if _, swap, total := movedAlone(p, s, site.Facility); site.Swap < swap-1e-6*total {
			t.Errorf("swapping in %d adds %v, which is less than the best, %v", site.Facility, site.Swap, swap)
		}
	}
}

// BenchmarkExplain has as many sites as demands, so the pairs are quadratic in the rows. It reports the error of
// the closed sites' figures as a percentage of the plan's cost.
func BenchmarkExplain(b *testing.B) {
	for _, rows := range []int{10_000, 50_000, 250_000} {
		for _, kind := range planKinds {
			b.Run(fmt.Sprint(rows, "/", kind.name), func(b *testing.B) {
				if kind.open > 1 {
					kind.open = 10
				}
				p, s := kind.draw(rows, rows)
				var x *solvers.Explanation
				for b.Loop() {
					x, _ = solvers.Explain(b.Context(), p, s)
				}
				b.ReportMetric(100*worstError(p, s, x), "%error")
			})
		}
	}
}

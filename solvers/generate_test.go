package solvers_test

import (
	"flag"
	"math"
	"math/rand/v2"

	"siteplan/solvers"
)

// This file draws the random problems that are solved against brute force. A new rule belongs
// here, and in the oracles.

var cases = flag.Int("cases", 450, "random problems for each property test")

// generator draws the parts of a random problem.
type generator struct {
	rng *rand.Rand
	// integral is set for half of all problems. Small integers bring out ties and the rounding of
	// bounds.
	integral bool
}

func newGenerator(seed uint64) generator {
	rng := rand.New(rand.NewPCG(seed, 7))
	return generator{rng: rng, integral: rng.IntN(2) == 0}
}

func (g generator) below(n int) int { return g.rng.IntN(n) }

func (g generator) oneIn(n int) bool { return g.below(n) == 0 }

func (g generator) integerUpTo(limit int) float64 { return float64(g.below(limit + 1)) }

func (g generator) upTo(limit float64) float64 {
	if g.integral {
		return g.integerUpTo(int(limit))
	}
	return limit * g.rng.Float64()
}

// sometimes returns value once in n draws, and otherwise usual.
func sometimes[T any](g generator, n int, value, usual T) T {
	if g.oneIn(n) {
		return value
	}
	return usual
}

// factor returns a cost_factor, which is sometimes 0.
func (g generator) factor() solvers.Factor {
	return sometimes(g, 10, solvers.ZeroFactor, solvers.FactorOf(g.upTo(3)))
}

// options returns one or two threads, and mostly a target gap of 0.
func (g generator) options(seed uint64) solvers.Options {
	return solvers.Options{Seed: seed, Threads: 1 + g.below(2), TargetGap: sometimes(g, 4, 0.05, 0)}
}

// problem returns a problem with a random mix of the uncapacitated rules.
func (g generator) problem(sites, demands int) *solvers.Problem {
	p := g.plainProblem(sites, demands)
	g.addSiteRules(p)
	return p
}

// plainProblem is problem without the rules of addSiteRules.
func (g generator) plainProblem(sites, demands int) *solvers.Problem {
	kinds := []solvers.Distance{
		solvers.Kilometres, solvers.Miles,
		solvers.Euclidean, solvers.EuclideanFloor,
		solvers.LanesOnly, solvers.LanesOnly,
	}
	p := blank(sites, demands, kinds[g.below(len(kinds))])
	p.CostPerDistance = sometimes(g, 3, g.upTo(3), 1)
	p.Circuity = sometimes(g, 4, solvers.Factor(0.5+g.upTo(3)/2), 1)
	p.MaxOpen = sometimes(g, 3, g.below(sites/2+2), p.MaxOpen)
	p.MinOpen = sometimes(g, 5, g.below(sites/2+2), 0)
	p.Budget = sometimes(g, 6, g.upTo(120), inf)
	g.drawFacilities(p)
	g.drawDemands(p)
	g.addLanes(p)
	p.DistancePower = sometimes(g, 4, []float64{0.01, 0.5, 1.3, 2, 2, 3}[g.below(6)], 0)
	return p
}

// point returns a place in an area about 16 units wide. On the sphere it spans the date line.
func (g generator) point(kind solvers.Distance) solvers.Point {
	if kind == solvers.Kilometres || kind == solvers.Miles {
		const minutesPerDegree = 60
		return solvers.Point{
			X: math.Mod(359.9+g.upTo(12)/minutesPerDegree, 360) - 180,
			Y: 40 + g.upTo(12)/minutesPerDegree,
		}
	}
	return solvers.Point{X: g.upTo(16), Y: g.upTo(16)}
}

func (g generator) drawFacilities(p *solvers.Problem) {
	mostFixedCost := sometimes(g, 4, 0, 60.0)
	mostUnitCost := sometimes(g, 3, 6.0, 0)
	hasStatuses := g.oneIn(3)
	hasFactors := g.oneIn(4)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At = g.point(p.Distance)
		f.FixedCost = g.upTo(mostFixedCost)
		f.UnitCost = g.upTo(mostUnitCost)
		if hasFactors {
			f.CostFactor = g.factor()
		}
		if hasStatuses && g.oneIn(4) {
			f.Status = sometimes(g, 2, solvers.Required, solvers.Excluded)
		}
	}
}

func (g generator) drawDemands(p *solvers.Problem) {
	usualMaxDistance := sometimes(g, 3, 6+g.upTo(8), inf)
	hasPenalties := g.oneIn(3)
	hasPins := g.oneIn(5)
	hasFactors := g.oneIn(4)
	for j := range p.Demands {
		d := &p.Demands[j]
		d.At = g.point(p.Distance)
		d.Quantity = g.upTo(5)
		d.MaxDistance = sometimes(g, 40, 8+g.upTo(10), usualMaxDistance)
		if hasFactors {
			d.CostFactor = g.factor()
		}
		if hasPenalties && !g.oneIn(4) {
			d.Penalty = g.upTo(20)
		}
		if hasPins && g.oneIn(12) && len(p.Facilities) > 0 {
			d.PinnedTo = int32(g.below(len(p.Facilities)))
		}
	}
}

func (g generator) addLanes(p *solvers.Problem) {
	lanesOnly := p.Distance == solvers.LanesOnly
	density := sometimes(g, 3, 0.2, 0)
	if lanesOnly {
		density = sometimes(g, 2, 0.5, 1)
	}
	for j := range p.Demands {
		for i := range p.Facilities {
			if g.rng.Float64() >= density {
				continue
			}
			lane := solvers.Lane{
				From:     int32(i),
				To:       int32(j),
				Distance: g.upTo(16),
				UnitCost: sometimes(g, 2, g.upTo(20), math.NaN()),
			}
			if !lanesOnly && g.oneIn(2) {
				lane.Distance = math.NaN()
			}
			p.Lanes = append(p.Lanes, lane)
		}
	}
}

// addLoadRules gives a problem a random mix of the rules on load, in amounts that bruteForceLoads
// can take.
func (g generator) addLoadRules(p *solvers.Problem) {
	p.SingleSource = g.oneIn(3)
	hasMinLoads := g.oneIn(3)
	hasCopies := g.oneIn(3)
	hasSizes := g.oneIn(3)
	hasRedundancy := g.oneIn(3)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Capacity = sometimes(g, 6, inf, 1+g.integerUpTo(7))
		if hasMinLoads && g.oneIn(2) {
			f.MinLoad = g.integerUpTo(5)
		}
		if hasCopies {
			f.MaxCopies = 1 + g.below(4)
		}
		for hasSizes && len(f.Sizes) < 3 && g.oneIn(2) {
			f.Sizes = append(f.Sizes, solvers.Size{
				MinLoad:   sometimes(g, 3, g.integerUpTo(5), 0),
				Capacity:  sometimes(g, 6, inf, g.integerUpTo(9)),
				FixedCost: g.upTo(60) - 10,
				UnitCost:  g.upTo(6),
			})
		}
	}
	for j := range p.Demands {
		d := &p.Demands[j]
		d.Quantity = g.integerUpTo(maxQuantity)
		if hasRedundancy && g.oneIn(2) {
			d.Redundancy = sometimes[int32](g, 4, 3, 2)
		}
	}
}

// drift changes some facilities and demands, and switches on some change rules.
func (g generator) drift(p *solvers.Problem) {
	p.SiteChangeCost = sometimes(g, 2, g.upTo(30), 0)
	p.ReassignCost = sometimes(g, 2, g.upTo(4), 0)
	p.MaxSiteChanges = sometimes(g, 2, g.below(4), solvers.NoLimit)
	p.Current.Gone = sometimes(g, 10, []string{"gone"}, nil)
	p.Circuity = sometimes(g, 20, 1.25, p.Circuity)
	p.DistancePower = sometimes(g, 20, 2, p.DistancePower)
	for j := range p.Demands {
		d := &p.Demands[j]
		d.Quantity = sometimes(g, 3, g.upTo(12), d.Quantity)
		d.At = sometimes(g, 15, p.Demands[0].At, d.At)
		d.Penalty = sometimes(g, 30, g.upTo(20), d.Penalty)
		d.CostFactor = sometimes(g, 40, g.factor(), d.CostFactor)
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.FixedCost = sometimes(g, 5, g.upTo(60), f.FixedCost)
		f.CostFactor = sometimes(g, 40, g.factor(), f.CostFactor)
		f.Status = sometimes(g, 30, solvers.Excluded, f.Status)
		f.Status = sometimes(g, 10, solvers.Candidate, f.Status)
	}
}

// keepQuantitiesSmall brings drifted quantities back to what bruteForceLoads can take.
func keepQuantitiesSmall(p *solvers.Problem) {
	for j := range p.Demands {
		p.Demands[j].Quantity = math.Mod(math.Floor(p.Demands[j].Quantity), maxQuantity+1)
	}
}

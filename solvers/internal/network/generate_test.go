package network_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// This file draws the problems and plans for every test of the package. All amounts but distances
// are small integers, so that plans often meet a limit exactly.

const (
	trials = 400
	// sites is few enough to try every set of them.
	sites   = 6
	demands = 7
)

var inf = math.Inf(1)

type generator struct{ rng *rand.Rand }

func newGenerator(seed uint64) generator { return generator{rng: rand.New(rand.NewPCG(seed, 1))} }

func (g generator) oneIn(n int) bool { return g.rng.IntN(n) == 0 }

func (g generator) upTo(limit int) float64 { return float64(g.rng.IntN(limit + 1)) }

// limit draws an amount that is absent half of the time.
func (g generator) limit(most int) float64 {
	if g.oneIn(2) {
		return inf
	}
	return g.upTo(most)
}

// countLimit is limit for a count.
func (g generator) countLimit(most int) int { return int(min(g.limit(most), model.NoLimit)) }

func (g generator) point() model.Point { return model.Point{X: g.upTo(10), Y: g.upTo(10)} }

// uncapacitated returns a problem on one level with no limits on load.
func (g generator) uncapacitated() *model.Problem {
	p := &model.Problem{
		Distance:        model.Euclidean,
		CostPerDistance: 1 + g.upTo(1),
		MaxOpen:         g.countLimit(sites),
		Budget:          g.limit(80),
		SiteChangeCost:  g.upTo(3),
		ReassignCost:    g.upTo(2),
		MaxSiteChanges:  g.countLimit(sites),
	}
	if g.oneIn(2) {
		p.MinOpen = g.rng.IntN(sites / 2)
	}
	for i := range sites {
		p.Facilities = append(p.Facilities, model.Facility{
			ID:        fmt.Sprint("f", i),
			At:        g.point(),
			FixedCost: g.upTo(20),
			UnitCost:  g.upTo(3),
			Capacity:  inf,
			MaxCopies: 1,
			Status:    model.Candidate,
			Level:     1,
		})
	}
	for j := range demands {
		p.Demands = append(p.Demands, g.demand(j))
	}
	if !g.oneIn(3) {
		p.Current = g.currentPlan()
	}
	return p
}

func (g generator) demand(j int) model.Demand {
	d := model.Demand{
		ID:          fmt.Sprint("d", j),
		At:          g.point(),
		Quantity:    g.upTo(5),
		Penalty:     g.limit(30),
		MaxDistance: 5 + g.limit(8),
		Redundancy:  1,
		PinnedTo:    model.None,
	}
	if g.oneIn(12) {
		d.PinnedTo = g.rng.Int32N(sites)
	}
	return d
}

func (g generator) currentPlan() *model.Current {
	current := &model.Current{Open: g.someSites(), Known: make([]bool, demands)}
	if g.oneIn(3) {
		current.Gone = []string{"gone"}
	}
	for j := range int32(demands) {
		current.Known[j] = len(current.Open) > 0 && !g.oneIn(4)
		if current.Known[j] {
			supplier := current.Open[g.rng.IntN(len(current.Open))]
			current.Flows = append(current.Flows, model.Flow{Demand: j, Facility: supplier, Quantity: 1})
		}
	}
	return current
}

// someSites returns about half of the sites, in order.
func (g generator) someSites() (chosen []int32) {
	for i := range int32(sites) {
		if g.oneIn(2) {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

// capacitated returns a problem with capacities, copies, minimum loads and sizes on some levels.
func (g generator) capacitated(levels int) *model.Problem {
	p := g.uncapacitated()
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Level = 1 + g.rng.IntN(levels)
		f.Capacity = min(g.limit(12), g.limit(12))
		f.MaxCopies = 1 + g.rng.IntN(4)
		if g.oneIn(3) {
			f.MinLoad = g.upTo(10)
		}
		for g.oneIn(3) {
			f.Sizes = append(f.Sizes, model.Size{
				MinLoad:   g.upTo(1) * g.upTo(8),
				Capacity:  g.limit(12),
				FixedCost: g.upTo(25) - 5,
				UnitCost:  g.upTo(4),
			})
		}
	}
	return p
}

// sizeNumbers closes about half of a network's sites, and gives each other one of its sizes.
func (g generator) sizeNumbers(net *network.Network) []int32 {
	numbers := make([]int32, len(net.Sites))
	for i, site := range net.Sites {
		if site.Sizes.Count > 0 && g.oneIn(2) {
			numbers[i] = 1 + g.rng.Int32N(site.Sizes.Count)
		}
	}
	return numbers
}

// near compares amounts, which may be infinite, up to the rounding of a sum.
func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9 }

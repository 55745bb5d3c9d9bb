package published

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
)

// This file tells the algorithms apart. Each example is small enough to follow on paper, and its comment works out
// from the texts what each algorithm does.

// example is a problem with the sites that some algorithms open on it. Where the seed decides, a bar separates the
// outcomes, of which each must occur.
type example struct {
	name    string
	problem *model.Problem
	opens   map[string][]string // from the sites to the algorithms
}

// place is a site with its fixed cost, or a demand with its quantity.
type place struct{ x, amount float64 }

func onLine(sites, demands []place) *model.Problem {
	p := blank(len(demands), len(sites))
	for i, site := range sites {
		p.Facilities[i].At.X, p.Facilities[i].FixedCost = site.x, site.amount
	}
	for j, demand := range demands {
		p.Demands[j].At.X, p.Demands[j].Quantity = demand.x, demand.amount
	}
	return p
}

// star has site 0 in the middle and the others at some distance from it, each at a unit demand.
func star(radius float64, fixedCosts ...float64) *model.Problem {
	g := newGraph(blank(len(fixedCosts), len(fixedCosts)))
	for i, cost := range fixedCosts {
		g.problem.Facilities[i].FixedCost = cost
		g.join(i, i, 0)
		if i > 0 {
			g.join(0, i, radius)
		}
	}
	return g.withLanes()
}

func edited(p *model.Problem, edits ...edit) *model.Problem {
	for _, e := range edits {
		e(p)
	}
	return p
}

// capacities gives the sites some capacities in turn, and a number of copies.
func capacities(copies int, amounts ...float64) edit {
	return func(p *model.Problem) {
		for i := range p.Facilities {
			p.Facilities[i].Capacity, p.Facilities[i].MaxCopies = amounts[i%len(amounts)], copies
		}
	}
}

// from makes some sites the current plan. They serve the demands in turn.
func from(sites ...int32) edit {
	return func(p *model.Problem) {
		p.Current = &model.Current{Open: sites}
		for j, d := range p.Demands {
			flow := model.Flow{Demand: int32(j), Facility: sites[j%len(sites)], Quantity: d.Quantity}
			p.Current.Flows = append(p.Current.Flows, flow)
		}
	}
}

func spokes() *model.Problem { return star(10, 0, 4, 5.5, 8, 11, 20) }

// scaleExamples show what fixed cost each algorithm will pay to save 10.
func scaleExamples() []example {
	return []example{
		{
			// A spoke of cost f opens if its scaled cost is below 10. The scales are 1, sqrt 2 for
			// charikar-guha-local and 0.78 for charikar-guha. For mettu-plaxton the free middle must be beyond 2f.
			// The relaxation has F = 17.5 and C = 20, so the trade-offs 1 and 3 give the scales 2.29 and 0.76. Of the
			// two in Corollary 4.1, the local search at scale 2 costs 44, and the primal-dual one 48.5.
			name:    "spokes",
			problem: spokes(),
			opens: map[string][]string{
				"0 1": {
					"mettu-plaxton", "add-drop-swap:scale=2", "charikar-guha-local:tradeoff=1", "soft-local:scale=2",
					"better-of-two:with=local-search", "pivot:scale=2", "open-close:scale=2",
				},
				"0 1 2": {"charikar-guha-local"},
				"0 1 2 3": {
					"add-drop-swap", "jain-vazirani", "jms", "myz", "lp-rounding", "better-of-two",
					"charikar-guha:scale=1", "redundant-primal-dual:augment=no",
				},
				"0 1 2 3 4":   {"charikar-guha", "redundant-primal-dual", "charikar-guha-local:tradeoff=3"},
				"0 1 2 3 4 5": {"jain-vazirani:scale=0.333"},
			},
		},
		{
			// With Q = 18 a move must gain 5.5% of the cost. Spoke 3 gains only 2 of 39.5.
			name:    "spokes, from the middle",
			problem: edited(spokes(), from(0)),
			opens: map[string][]string{
				"0 1 2":   {"add-drop-swap:epsilon=0.99", "provider-game:epsilon=0.99"},
				"0 1 2 3": {"add-drop-swap", "provider-game"},
			},
		},
		{
			// The linearised algorithms also charge f for the unit, so a spoke opens if 2f is below 10, or 5f/3 for
			// charikar-guha. Bumb halves both charges, and the local search sees the true cost.
			name:    "spokes with copies",
			problem: edited(spokes(), capacities(9, 1)),
			opens: map[string][]string{
				"0 1":     {"jms", "myz", "lp-rounding", "better-of-two"},
				"0 1 2":   {"charikar-guha"},
				"0 1 2 3": {"multilevel-primal-dual", "soft-local"},
			},
		},
	}
}

// ascentExamples show how the dual ascents differ.
func ascentExamples() []example {
	nearAndFar := func() *model.Problem { return onLine([]place{{0, 10}, {11, 1}}, []place{{0, 1}, {11, 0.01}}) }
	offers := func(quantity float64) *model.Problem {
		return onLine([]place{{0, 2}, {3, 3.5}}, []place{{2, 1}, {8, quantity}})
	}
	return []example{
		{
			// Site 0 is paid at time 10, and site 1 at 11.9. Scaled by 1.504 the times are 15 and 12.4, and then
			// augmentation opens site 0 too, which saves 11.
			name:    "near and far",
			problem: nearAndFar(),
			opens:   map[string][]string{"0": {"jms", "myz:scale=1"}, "0 1": {"myz"}},
		},
		{
			name:    "near and far, with copies",
			problem: edited(nearAndFar(), capacities(2, 100)),
			opens:   map[string][]string{"0": {"jms"}, "0 1": {"myz"}},
		},
		{
			// At time 4 the first client connects to site 0, having offered 3 to site 1. It goes on offering 3 under
			// jain-vazirani, 1 under jms and nothing under dual-fitting. The second client adds up to 3. So site 1 is
			// paid under the first two, but jain-vazirani leaves it closed for sharing a contributor with site 0.
			name:    "offers",
			problem: offers(1),
			opens: map[string][]string{
				"0":   {"jain-vazirani", "dual-fitting", "mettu-plaxton"},
				"0 1": {"jms", "charikar-guha"},
			},
		},
		{
			// A second client of quantity 2 pays for site 1 alone.
			name:    "larger offers",
			problem: offers(2),
			opens:   map[string][]string{"0": {"jain-vazirani"}, "0 1": {"dual-fitting"}},
		},
		{
			// The free supplier is first reached by way of site 0, at time 5.5, and has only that central path.
			// The relaxation takes site 1, which costs 2.5 less.
			name: "offers on two levels",
			problem: edited(offers(1), func(p *model.Problem) {
				p.Facilities = append(p.Facilities, blank(0, 0, 1).Facilities[0])
				p.Facilities[2].At.X = 1.5
			}),
			opens: map[string][]string{
				"0 2": {"multilevel-primal-dual"},
				"1 2": {"lp-rounding", "lp-rounding:rounding=derandomised"},
			},
		},
		{
			// The demand needs two sites. Scaled by 0.78, site 2 is paid at 8.6, before a free one is reached.
			name: "redundancy",
			problem: edited(onLine([]place{{10, 0}, {10.5, 0}, {0, 11}}, []place{{0, 1}}),
				func(p *model.Problem) { p.Demands[0].Redundancy = 2 }),
			opens: map[string][]string{
				"0 1": {"lp-rounding", "redundant-primal-dual:augment=no"},
				"0 2": {"redundant-primal-dual"},
			},
		},
	}
}

// roundingExamples show what becomes of a relaxation.
func roundingExamples() []example {
	return []example{
		{
			// The relaxation opens half of each site. The last client has the least dual price, and is the centre of
			// the sites 0 and 1. Site 0 is the cheaper of those, and site 2 then saves 2 for 1.7. The greedy half of
			// better-of-two opens site 0 and augments by site 1, which is the optimum.
			name: "triangle",
			problem: edited(triangle(), func(p *model.Problem) {
				for i, cost := range []float64{1.5, 1.6, 1.7} {
					p.Facilities[i].FixedCost = cost
				}
			}),
			opens: map[string][]string{
				"0 | 0 2 | 1 | 1 2": {"lp-rounding"},
				"0":                 {"lp-rounding:rounding=cheapest"},
				"0 2":               {"lp-rounding:rounding=derandomised"},
				"0 1":               {"better-of-two"},
			},
		},
		{
			// Site 0 earns 2.01 and a free one 2, after which nothing adds any. The relaxation opens the free ones.
			name:    "profit",
			problem: trapForGreed(3),
			opens:   map[string][]string{"0": {"profit-greedy"}, "1 2 3": {"profit-rounding"}},
		},
	}
}

// searchExamples show the moves of the local searches, each from a given start.
func searchExamples() []example {
	leaves := func() *model.Problem {
		return edited(star(1, 2, 1.9, 1.9, 1.9), func(p *model.Problem) { p.Demands[0].Quantity = 0 }, from(3, 1, 2))
	}
	hub := newGraph(blank(3, 5))
	hub.problem.Facilities[3].FixedCost, hub.problem.Facilities[4].FixedCost = 3.9, 100
	for j := range 3 {
		hub.join(j, j, 1)
		hub.join(3, j, 1)
		hub.join(4, j, 3)
	}
	square := newGraph(blank(4, 4))
	square.problem.MaxOpen = 2
	for j := range 4 {
		square.join(j/2, j, 2)
		square.join(2+j%2, j, 1.1)
	}
	nearOrFree := func() *model.Problem {
		return edited(onLine([]place{{0, 4}, {5, 0}}, []place{{0, 1.5}}), capacities(2, 1))
	}
	return []example{
		{
			// Closing one leaf saves 1.9 and costs 2, or 1 once the middle is open. So the middle pays for its 2
			// only in a move that closes all three.
			name:    "close many",
			problem: leaves(),
			opens: map[string][]string{
				"1 2 3": {"add-drop-swap", "provider-game"},
				"0":     {"charikar-guha-local:scale=1", "soft-local", "pivot", "open-close"},
			},
		},
		{
			name:    "close many, with capacities",
			problem: edited(leaves(), capacities(1, 3)),
			opens:   map[string][]string{"1 2 3": {"add-drop-swap"}, "0": {"open-close"}},
		},
		{
			// From the dear site 4, the hub 3 is the best move, at 6.9 against 7, and a local optimum. A search that
			// takes the first move that gains goes to a free site instead, and on to all three.
			name:    "best or first",
			problem: edited(hub.withLanes(), from(4)),
			opens: map[string][]string{
				"3":         {"provider-game", "charikar-guha-local:scale=1,order=best"},
				"0 1 2":     {"add-drop-swap"},
				"0 1 2 | 3": {"charikar-guha-local:scale=1"},
			},
		},
		{
			// The rows of a square cost 8, its columns 4.4, and a row with a column 8.4.
			name:    "square",
			problem: edited(square.withLanes(), from(0, 1)),
			opens:   map[string][]string{"0 1": {"add-drop-swap", "multi-swap:1"}, "2 3": {"multi-swap"}},
		},
		{
			// Three sites of capacity 2 cost 9, and two of capacity 3 cost 10. Only a pivot moves many to many.
			name: "many to many",
			problem: edited(onLine([]place{{0, 5}, {0, 5}, {0, 3}, {0, 3}, {0, 3}}, []place{{0, 3}, {0, 3}}),
				capacities(1, 3, 3, 2, 2, 2), from(0, 1)),
			opens: map[string][]string{
				"0 1":   {"open-close", "open-close:moves=tables"},
				"2 3 4": {"pivot", "pivot:moves=tables"},
			},
		},
		{
			// Site 2 costs 10. It saves 6 by closing site 0, and 6 by taking the client of site 1.
			// Only the move open counts both.
			name: "close and add",
			problem: edited(onLine([]place{{0, 6}, {6, 0}, {0, 10}}, []place{{0, 1}, {0, 1}}),
				capacities(1, 1, 1, 2), from(0, 1)),
			opens: map[string][]string{
				"0 1": {"pivot", "pivot:moves=tables"},
				"2":   {"open-close", "open-close:moves=tables"},
			},
		},
		{
			// A full copy nearby and the rest from the free site cost 6.5. Either site alone costs 8 or 7.5.
			name:    "split",
			problem: nearOrFree(),
			opens:   map[string][]string{"0 1": {"soft-local"}},
		},
		{
			name:    "unsplit",
			problem: edited(nearOrFree(), func(p *model.Problem) { p.SingleSource = true }),
			opens:   map[string][]string{"1": {"soft-local"}},
		},
		{
			// Six heavy demands would each take a site. The triplet 10, 13, 16 is a region of its own, and keeps one.
			// With a = 4, all six centres from 0 to 16 make one region, whose core includes the heavy demands.
			name:    "regions",
			problem: heavyAndLight(),
			opens: map[string][]string{
				"0 1 2 3 4 9": {"restricted-swap"},
				"0 1 2 3 4 5": {"restricted-swap:partition=4"},
			},
		},
	}
}

func heavyAndLight() *model.Problem {
	demands := []place{
		{0, 1e4}, {0.1, 1e4}, {0.2, 1e4}, {0.3, 1e4}, {0.4, 1e4}, {0.5, 1e3}, {3, 1}, {6, 1}, {10, 1}, {13, 1}, {16, 1},
	}
	p := onLine(demands, demands)
	p.MaxOpen = 6
	for j := range demands {
		p.Facilities[j].FixedCost, p.Demands[j].MaxDistance = 0, 1
	}
	return p
}

// outcomes returns the sets of sites that an algorithm opens under some seeds.
func outcomes(t *testing.T, request string, p *model.Problem) string {
	t.Helper()
	const seeds = 16
	seen := map[string]bool{}
	for seed := range uint64(seeds) {
		s, _, err := Solve(t.Context(), request, p, seed, simplex)
		if beyond, ok := errors.AsType[*BeyondLimitError](err); ok {
			s, err = beyond.Solution, nil
		}
		seen[strings.Trim(fmt.Sprint(asCurrent(must(s, err)).Open), "[]")] = true
	}
	return strings.Join(slices.Sorted(maps.Keys(seen)), " | ")
}

func TestEachAlgorithmDoesWhatItsTextSays(t *testing.T) {
	t.Parallel()
	shown := map[string]bool{}
	for _, e := range slices.Concat(scaleExamples(), ascentExamples(), roundingExamples(), searchExamples()) {
		for want, requests := range e.opens {
			for _, request := range requests {
				shown[request] = true
				if got := outcomes(t, request, e.problem); got != want {
					t.Errorf("%s: %s opens %s, not %s", e.name, request, got, want)
				}
			}
		}
	}
	for _, v := range catalog {
		if !shown[v.name] {
			t.Errorf("%s has no example", v.name)
		}
	}
}

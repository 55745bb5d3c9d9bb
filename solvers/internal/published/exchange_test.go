package published

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// loadChange is a change in the loads of four sites.
type loadChange [4]float64

// reroutingCost prices a change of loads. It is +Inf for one that the move does not allow.
type reroutingCost func(loadChange) float64

func grainsIn(quantity float64) int { return int(math.Round(quantity / grain)) }

// eachChange calls visit with every change that sums to 0, by up to most grains at each of the
// first three sites.
func eachChange(most int, visit func(loadChange)) {
	for a := -most; a <= most; a++ {
		for b := -most; b <= most; b++ {
			for c := -most; c <= most; c++ {
				visit(loadChange{grain * float64(a), grain * float64(b), grain * float64(c), grain * float64(-a-b-c)})
			}
		}
	}
}

// What a move allows of the sites other than its pivot.
func anyChange(float64) bool     { return true }
func onlyShrink(by float64) bool { return by <= 0 }
func onlyGrow(by float64) bool   { return by >= 0 }

// through prices a change whose load all passes through one pivot.
func through(u *universalSearch, pivot int, allowed func(by float64) bool) reroutingCost {
	return func(change loadChange) (cost float64) {
		for i, by := range change {
			if i != pivot && !allowed(by) {
				return inf
			}
			cost += math.Abs(by) * u.siteDistance[pivot][i]
		}
		return cost
	}
}

// throughEither prices a change at its cheapest division between two pivots.
func throughEither(u *universalSearch, a, b int) reroutingCost {
	throughA, throughB := through(u, a, anyChange), through(u, b, anyChange)
	return func(change loadChange) float64 {
		least := inf
		eachChange(grainsIn(u.totalQuantity), func(first loadChange) {
			second := change
			for i := range second {
				second[i] -= first[i]
			}
			least = min(least, throughA(first)+throughB(second))
		})
		return least
	}
}

// enumeratedEstimate is the best estimate of a move over integral grains, by the papers' formulas.
// After the change of loads, the add site, if there is one, may grow further.
func enumeratedEstimate(u *universalSearch, addSite int, rerouting reroutingCost) (least float64) {
	most := grainsIn(u.totalQuantity)
	costAfter := func(site int, change float64) float64 {
		load := grain * float64(grainsIn(u.assignment.load[site]+change))
		if load < 0 || load > u.totalQuantity+tolerance {
			return inf
		}
		return curveAt(u.in.facility(site), load)
	}
	savings := []float64{0} // by the number of grains added
	for added := 1; addSite != none && added <= most; added++ {
		capacity := slices.Clone(u.assignment.load)
		capacity[addSite] += grain * float64(added)
		savings = append(savings, u.assignment.serviceCost-u.transportation.solve(capacity).serviceCost)
	}
	eachChange(most, func(change loadChange) {
		for added, saving := range savings {
			estimate := -saving
			for i, by := range change {
				if i == addSite {
					by += grain * float64(added)
				}
				estimate += costAfter(i, by) - costAfter(i, 0)
			}
			if estimate < least {
				least = min(least, estimate+rerouting(change))
			}
		}
	})
	return least
}

func TestAnExchangeAndATableFindTheBestAmountsForAMove(t *testing.T) {
	t.Parallel()
	// An exchange passes over gains that are a tiny share of the cost.
	const estimateTolerance = 1e-5
	const demands, kindsOfMove = 3, 4
	gains := map[string]int{}
	for seed := range uint64(25) {
		p := randomFor(&variantsNamed("pivot")[0], rand.New(rand.NewPCG(seed, 6)))
		p.Demands = p.Demands[:demands]
		p.Lanes = slices.DeleteFunc(p.Lanes, func(lane model.Lane) bool { return lane.To >= demands })
		for i := range p.Facilities {
			p.Facilities[i].FixedCost *= 8 // so that closing sites gains
		}
		u := must(newUniversalSearch(instanceOf(t, p), mostPivots))
		u.unit = must(u.tableUnit(mostPivots))
		for name, test := range map[string]struct {
			move      move
			rerouting reroutingCost
		}{
			"single pivot": {move: pivotMove(u, 1), rerouting: through(u, 1, anyChange)},
			"double pivot": {move: pivotMove(u, 1, 2), rerouting: throughEither(u, 1, 2)},
			"open":         {move: openMove(u, 1), rerouting: through(u, 1, onlyShrink)},
			"close":        {move: closeMove(u, 1, 2), rerouting: through(u, 1, onlyGrow)},
		} {
			want := enumeratedEstimate(u, test.move.addSite, test.rerouting)
			if _, got := bestExchange(u, test.move); math.Abs(got-want) > estimateTolerance {
				t.Errorf("seed %d: the best %s has the estimate %v, not %v", seed, name, got, want)
			}
			if loads, got := bestByTable(u, test.move); math.Abs(got-want) > estimateTolerance ||
				(loads != nil && sum(loads) < u.totalQuantity-tolerance) {
				t.Errorf("seed %d: the table for the %s gives %v at the loads %v, not %v", seed, name, got, loads, want)
			}
			if want < -estimateTolerance {
				gains[name]++
			}
		}
	}
	if len(gains) < kindsOfMove {
		t.Errorf("only these moves ever gained: %v", gains)
	}
}

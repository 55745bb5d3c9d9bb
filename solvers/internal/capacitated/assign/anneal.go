package assign

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

// The cooling schedule.
const (
	// leastTrials is added to every annealing, so that a tiny one still has some length.
	leastTrials = 2000
	// The first temperature is initialHeat times a reduced cost that about cheapMovesPerBin moves
	// for each bin stay within. The last is finalCooling times the first.
	initialHeat      = 0.7
	cheapMovesPerBin = 3
	finalCooling     = 0.08
	// tiedTemperature is the share of a slot's part in the cost scale that serves as the
	// temperature where no move has a reduced cost.
	tiedTemperature = 1e-9

	// Temperature and penalties change after each round. A round has trialsPerBin trials for each
	// bin and one for every two movable slots, as long as that leaves leastRounds.
	trialsPerBin  = 32
	leastRounds   = 256
	shortestRound = 64
)

// The penalties on violated loads.
const (
	// firstPenalty is that of a mean slot's quantity, in first temperatures.
	firstPenalty = 2
	// After each round a violated bin's penalty rises by penaltyGrowth, and by up to a tenth more
	// toward the end. That of another falls by penaltyDecay.
	penaltyGrowth     = 1.05
	lateGrowthDivisor = 10
	penaltyDecay      = 0.99
	// While any bin is violated, penalties fall only before settlingProgress, and only if fewer than
	// one in fewViolatedDivisor are. The annealing thus ends within the limits.
	settlingProgress   = 0.8
	fewViolatedDivisor = 8
)

const (
	// mostEagerSlots is the size up to which every new best solution is copied at once. On a larger
	// instance copying is slow, and waits for the end of a round.
	mostEagerSlots = 1000
	workPerTrial   = 24
)

// annealer improves an assignment by simulated annealing over ejection chains. Loads may break
// their limits on the way, at a penalty that each bin raises while it is violated and lowers while
// it is not. A trial takes constant time.
type annealer struct {
	state *assignment
	rng   *rand.Rand
	// openBins are those of the open sites.
	openBins []int32

	// best holds the slots' choices at the least cost seen with no bin violated.
	best     []int32
	bestCost float64
	work     int64
	// mergesEnd also keeps the parts in which the last solution is better than the best.
	mergesEnd bool
}

// run makes some trials for each movable slot, and returns the best choices with their cost. If no solution was within
// the limits, the cost is +Inf.
func (an *annealer) run(runner par.Runner, trialsPerSlot int) (choices []int32, cost float64) {
	state := an.state
	state.chooseMovable()
	defer state.freeAll()
	trials := trialsPerSlot*len(state.movable) + leastTrials
	an.best, an.bestCost = make([]int32, len(state.slots)), math.Inf(1)
	for i := range state.unservedBin() {
		if state.bins[i].capacity > 0 {
			an.openBins = append(an.openBins, i)
		}
	}
	firstTemperature := an.firstTemperature()
	penalty := firstPenalty * firstTemperature / an.meanQuantity()
	for _, i := range an.openBins {
		state.bins[i].penalty = math.Abs(state.bins[i].price) + penalty
	}

	round := max(shortestRound, min(trials/leastRounds, trialsPerBin*len(an.openBins)+len(state.movable)/2))
	for done := 0; done < trials && !runner.Stopped(); done += round {
		progress := float64(done) / float64(trials)
		an.runRound(round, firstTemperature*math.Pow(finalCooling, progress))
		an.adjustPenalties(progress)
		an.work += int64(workPerTrial * round)
	}
	an.recordIfBest()
	if an.mergesEnd && !math.IsInf(an.bestCost, 1) {
		return state.merge(an.best, an.bestCost)
	}
	return an.best, an.bestCost
}

func (an *annealer) runRound(trials int, temperature float64) {
	state := an.state
	eager := len(state.slots) <= mostEagerSlots
	var move chain
	for k := 0; k <= trials; k++ {
		if eager || k == 0 || math.IsInf(an.bestCost, 1) {
			an.recordIfBest()
		}
		id := state.movable[an.below(len(state.movable))]
		// Every other trial starts from an overfull bin, if there is one.
		if len(state.violated) > 0 && k%2 == 0 {
			b := &state.bins[state.violated[an.below(len(state.violated))]]
			if b.load > b.capacity && len(b.members) > 0 {
				id = b.members[an.below(len(b.members))]
			}
		}
		// An exponential threshold is the Metropolis rule.
		if an.evaluate(&move, id, temperature*an.rng.ExpFloat64()) {
			state.apply(&move)
		}
	}
}

func (an *annealer) adjustPenalties(progress float64) {
	state := an.state
	fewViolated := progress < settlingProgress && len(state.violated) < len(an.openBins)/fewViolatedDivisor
	for _, i := range an.openBins {
		b := &state.bins[i]
		surcharge := b.penalty - math.Abs(b.price)
		if b.violation(b.load) > 0 {
			surcharge = min(surcharge*penaltyGrowth*(1+progress/lateGrowthDivisor), state.in.BigM)
		} else if len(state.violated) == 0 || fewViolated {
			surcharge *= penaltyDecay
		}
		b.penalty = math.Abs(b.price) + surcharge
	}
}

func (an *annealer) recordIfBest() {
	if len(an.state.violated) == 0 && instance.Cheaper(an.state.cost, an.bestCost) {
		an.bestCost = an.state.cost
		an.copyChoices()
	}
}

func (an *annealer) copyChoices() {
	for id := range an.state.slots {
		an.best[id] = an.state.slots[id].choice
	}
}

func (an *annealer) meanQuantity() (mean float64) {
	for id := range an.state.slots {
		mean += an.state.slots[id].quantity / float64(len(an.state.slots))
	}
	return mean
}

// firstTemperature returns a temperature at which only the slots near a border move.
func (an *annealer) firstTemperature() float64 {
	state := an.state
	var reducedCosts []float64 // of each slot's cheapest move
	for _, s := range state.slots {
		if at := slices.IndexFunc(s.options, func(o option) bool { return o.rank > 0 }); at >= 0 {
			reducedCosts = append(reducedCosts, s.options[at].rank)
		}
	}
	slots := float64(len(state.slots))
	if len(reducedCosts) == 0 {
		return tiedTemperature * state.in.CostScale / slots
	}
	slices.Sort(reducedCosts)
	typical := reducedCosts[min(len(reducedCosts)/2, cheapMovesPerBin*len(an.openBins))]
	return min(typical*initialHeat, state.in.CostScale/slots)
}

// Package choose takes one option from each of some groups, under linear rows:
//
//	minimise    Σ_g cost(option of g)  +  Σ_{soft r} Penalty_r · violation_r
//	subject to  Min_r ≤ Σ_g a_r(option of g) ≤ Max_r    for each hard row.
//
// That is a multiple-choice knapsack problem with many dimensions. It stands for single-sourcing, where the groups are
// clients, and for choosing sites under counts and covers, where they are sites.
//
// The method is simulated annealing. A hard row has a weight in place of a penalty, which rises while it is violated
// and falls while all hold, so the search keeps to the edge of what is allowed. A move changes one group. If that
// violates a row, it also tries a few second changes in the same row.
package choose

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/simplex/lu"
)

// Row is a constraint.
type Row struct {
	Min, Max float64
	// Penalty is +Inf for a hard row, which starts with Weight in its place.
	Penalty, Weight float64
	// Fixed is the part of its value that no group gives.
	Fixed float64
}

// Option is one choice for a group.
type Option struct {
	Cost    float64
	Entries []lu.Entry
}

// Problem is the rows, and the options of each group. No group is empty.
type Problem struct {
	Rows   []Row
	Groups [][]Option
}

// Schedule is the length of an annealing, and the temperature at which it starts.
type Schedule struct {
	Steps       int
	Temperature float64
}

const (
	// cooling is the share of its first temperature at which an annealing ends.
	cooling = 0.02
	// sweeps is the number of times that the temperature and the weights change.
	sweeps = 300
	// In each, a violated row's weight grows by the factor raise. If none is violated, all fall by relax.
	raise = 1.15
	relax = 0.9
	// secondTries is the number of second changes that a move tries.
	secondTries = 5
	// A limit is widened by these shares of itself and of its largest coefficient, for the rounding error of sums.
	limitError, coefficientError = 1e-12, 1e-10

	none = -1
)

// annealer is the state of a search.
type annealer struct {
	groups [][]Option
	rng    *rand.Rand
	rows   []rowState
	// members lists the groups that can change each row, and movable all that have a choice.
	members [][]int32
	movable []int32

	choice []int32
	// cost includes the penalties of the soft rows. violated counts the hard rows that do not hold.
	cost     float64
	violated int
	work     int64
}

type rowState struct {
	min, max, value, violation, weight float64
	hard                               bool
}

// Anneal searches from a choice, which it replaces with the best that it finds. It reports whether that meets every
// hard row, and the work done.
func (p *Problem) Anneal(choice []int32, schedule Schedule, rng *rand.Rand) (feasible bool, work int64) {
	a := newAnnealer(p, slices.Clone(choice), rng)
	best := math.Inf(1)
	record := func() {
		if a.violated == 0 && a.cost < best {
			best = a.cost
			copy(choice, a.choice)
		}
	}
	record()
	for sweep := 0; sweep < sweeps && len(a.movable) > 0; sweep++ {
		temperature := schedule.Temperature * math.Pow(cooling, float64(sweep)/sweeps)
		troubled := a.reweigh()
		for step := range schedule.Steps/sweeps + 1 {
			among := a.movable
			if step%4 == 0 && len(troubled) > 0 {
				among = a.members[troubled[rng.IntN(len(troubled))]]
			}
			if a.try(among, temperature*rng.ExpFloat64()) {
				record()
			}
		}
	}
	if feasible = !math.IsInf(best, 1); !feasible {
		copy(choice, a.choice)
	}
	return feasible, a.work
}

func newAnnealer(p *Problem, choice []int32, rng *rand.Rand) *annealer {
	a := &annealer{
		groups: p.Groups, rng: rng, choice: choice,
		rows: make([]rowState, len(p.Rows)), members: make([][]int32, len(p.Rows)),
	}
	largest := make([]float64, len(p.Rows))
	for g, options := range p.Groups {
		for _, option := range options {
			for _, e := range option.Entries {
				largest[e.Index] = max(largest[e.Index], math.Abs(e.Value))
				members := a.members[e.Index]
				if len(options) > 1 && (len(members) == 0 || members[len(members)-1] != int32(g)) {
					a.members[e.Index] = append(members, int32(g))
				}
			}
		}
		if len(options) > 1 {
			a.movable = append(a.movable, int32(g))
		}
	}
	for r, row := range p.Rows {
		margin := func(limit float64) float64 { return limitError*math.Abs(limit) + coefficientError*largest[r] }
		a.rows[r] = rowState{min: row.Min - margin(row.Min), max: row.Max + margin(row.Max), weight: row.Penalty}
		if math.IsInf(row.Penalty, 1) {
			a.rows[r].hard, a.rows[r].weight = true, row.Weight
		}
		a.add([]lu.Entry{{Index: int32(r), Value: row.Fixed}}, 1)
	}
	for g, k := range choice {
		a.cost += p.Groups[g][k].Cost
		a.add(p.Groups[g][k].Entries, 1)
	}
	return a
}

// reweigh changes the weights, and returns the violated hard rows that some group can change.
func (a *annealer) reweigh() (troubled []int32) {
	for r := range a.rows {
		switch row := &a.rows[r]; {
		case !row.hard:
		case row.violation > 0 && len(a.members[r]) > 0:
			row.weight *= raise
			troubled = append(troubled, int32(r))
		case a.violated == 0:
			row.weight *= relax
		}
	}
	a.work += int64(len(a.rows))
	return troubled
}

// add adds a multiple of some entries to the rows, and returns the change in their weighted violation.
func (a *annealer) add(entries []lu.Entry, multiple float64) (change float64) {
	for _, e := range entries {
		row := &a.rows[e.Index]
		row.value += multiple * e.Value
		violation := 0.0
		if row.value > row.max {
			violation = row.value - row.max
		} else if row.value < row.min {
			violation = row.min - row.value
		}
		if violation == row.violation {
			continue
		}
		more := row.weight * (violation - row.violation)
		switch change += more; {
		case !row.hard:
			a.cost += more
		case violation == 0:
			a.violated--
		case row.violation == 0:
			a.violated++
		}
		row.violation = violation
	}
	a.work += 4 + 3*int64(len(entries))
	return change
}

// set gives a group an option, and returns the change in the weighted objective.
func (a *annealer) set(g, k int32) float64 {
	from, to := &a.groups[g][a.choice[g]], &a.groups[g][k]
	a.choice[g] = k
	a.cost += to.Cost - from.Cost
	return to.Cost - from.Cost + a.add(from.Entries, -1) + a.add(to.Entries, 1)
}

// draw returns one of some groups, and an option that it does not have.
func (a *annealer) draw(among []int32) (g, k int32) {
	g = among[a.rng.IntN(len(among))]
	if k = int32(a.rng.IntN(len(a.groups[g]) - 1)); k >= a.choice[g] {
		k++
	}
	a.work += 10
	return g, k
}

// try makes a move that starts with one of some groups, unless that adds more than an allowance to the objective.
func (a *annealer) try(among []int32, allowance float64) (moved bool) {
	g, k := a.draw(among)
	old := a.choice[g]
	first := a.set(g, k)
	if first <= allowance {
		return true
	}
	if r := a.violatedAmong(a.groups[g][k].Entries, a.groups[g][old].Entries); r != none {
		for range secondTries {
			other, option := a.draw(a.members[r])
			before := a.choice[other]
			if other != g && first+a.set(other, option) <= allowance {
				return true
			}
			if other != g {
				a.set(other, before)
			}
		}
	}
	a.set(g, old)
	return false
}

// violatedAmong returns a violated row from either of two lists, or none.
func (a *annealer) violatedAmong(lists ...[]lu.Entry) int32 {
	for _, entries := range lists {
		if len(entries) == 0 {
			continue
		}
		start := a.rng.IntN(len(entries))
		for k := range entries {
			if r := entries[(start+k)%len(entries)].Index; a.rows[r].violation > 0 {
				return r
			}
		}
	}
	return none
}

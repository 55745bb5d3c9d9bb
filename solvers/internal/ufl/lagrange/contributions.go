package lagrange

import (
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

// These are the numbers of clients that a thread takes between looks at the clock. A search of
// an index takes far longer than a pass over a stored list.
const (
	listedChunk   = 8192
	searchedChunk = 128
)

// Contributions returns what the clients contribute to each site at some assignment multipliers,
// or false if the runner was stopped first. It visits only the arcs below the multipliers.
func Contributions(runner par.Runner, in *instance.Instance, multipliers []float64) ([]float64, bool) {
	sums := newThreadSums(runner.Threads, in.Sites())
	finished := runner.For(in.Clients(), listedChunk, func(thread, lo, hi int) {
		contributions := sums[thread]
		for j := lo; j < hi; j++ {
			weight, multiplier := in.Weights[j], multipliers[j]
			for _, arc := range in.Lists[j] {
				if arc.Cost() >= multiplier {
					break
				}
				contributions[arc.Site()] += weight * (multiplier - arc.Cost())
			}
		}
	})
	return sums.total(), finished
}

// SearchContributions is Contributions for more sites than neighbour lists could hold. It searches
// an index afresh for each client's target, and stores no arcs.
func SearchContributions(
	runner par.Runner, index distance.Index, targets []distance.Target, weights, multipliers []float64,
) ([]float64, bool) {
	finders := distance.Finders(index, runner.Threads)
	sums := newThreadSums(runner.Threads, len(index.Members()))
	finished := runner.For(len(weights), searchedChunk, func(thread, lo, hi int) {
		contributions := sums[thread]
		for j := lo; j < hi; j++ {
			weight, multiplier := weights[j], multipliers[j]
			if weight == 0 {
				continue
			}
			arcs, _ := finders[thread].Within(&targets[j], multiplier)
			for _, arc := range arcs {
				contributions[arc.Site()] += weight * (multiplier - arc.Cost())
			}
		}
	})
	return sums.total(), finished
}

// threadSums holds a sum for each thread and site.
type threadSums [][]float64

func newThreadSums(threads, sites int) threadSums {
	sums := make(threadSums, threads)
	for thread := range sums {
		sums[thread] = make([]float64, sites)
	}
	return sums
}

// total adds all the threads' sums to those of the first, and returns them.
func (s threadSums) total() []float64 {
	for _, other := range s[1:] {
		for i, sum := range other {
			s[0][i] += sum
		}
	}
	return s[0]
}

// WeightedSum returns the sum of w_j v_j over the clients, by compensated summation.
func WeightedSum(weights, multipliers []float64) float64 {
	var sum, lost float64
	for j, weight := range weights {
		term := weight*multipliers[j] - lost
		next := sum + term
		lost = (next - sum) - term
		sum = next
	}
	return sum
}

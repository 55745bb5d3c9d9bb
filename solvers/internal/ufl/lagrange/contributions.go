package lagrange

import (
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

// listedChunk is the number of clients that a thread takes between looks at the clock.
const listedChunk = 8192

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

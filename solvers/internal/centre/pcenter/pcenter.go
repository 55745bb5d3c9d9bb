// Package pcenter solves the vertex p-center problem. With d_ij the distance of site i from client j:
//
//	minimise  max_j min_{i open} d_ij   subject to   at most p sites being open.
//
// Some p sites are within a radius of all clients exactly if they are a set cover (Minieka 1970). Few clients decide
// that, so only a subset is held, and others join it when they are left out (Chen and Chen 2009):
//
//   - Each thread lowers the radius with a swap search for covers of its subset (descent.go), and checks each cover
//     against all clients (survey.go).
//   - The first thread also refutes radii by branch and bound on its subset, which gives the bound (proof.go).
//
// A check takes O(n log p) for n clients with coordinates. All else depends on the subset and not on n. Only the stop
// depends on the clock.
package pcenter

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// JustUnder is the share by which a radius must be below a distance to exclude it despite rounding.
const JustUnder = 1e-8

const (
	// A round gives each thread one part in roundDivisor of the work that it has done so far, but at least
	// shortestRound, under a millisecond, and at most longestRound, some tens of milliseconds.
	roundDivisor  = 32
	shortestRound = 300_000
	longestRound  = 30_000_000
	// proofShare is the share of all work that goes to the bound.
	proofShare = 0.15
)

// Solver improves a plan and a bound in rounds, for as long as its caller likes.
type Solver struct {
	in     *instance
	runner par.Runner
	rng    *rand.Rand
	best   plan
	prover *prover
	// descents is nil before the first round.
	descents []*descent
}

// NewSolver takes a network from network.New that has passed screen.Rules, and has no limits on load, no penalties and
// no row but the count of open sites. It has no plan until one is offered.
func NewSolver(runner par.Runner, net *network.Network, seed uint64) *Solver {
	rng := rand.New(rand.NewPCG(seed, 0))
	in := newInstance(runner, net)
	return &Solver{
		in:     in,
		runner: runner,
		rng:    rng,
		best:   plan{radius: math.Inf(1)},
		prover: &prover{
			in:        in,
			runner:    runner,
			rng:       rng,
			bound:     in.floor,
			allowance: firstAllowance,
			undecided: math.Inf(1),
		},
	}
}

// Offer makes a plan from some sites, which may be too few or too many, even if the runner has stopped. It must come
// before the first round.
func (s *Solver) Offer(sites []int32) {
	if offered := newSurveyor(s.runner.Untimed(), s.in).complete(sites); offered.radius < s.best.radius {
		s.best = offered
	}
}

// Sites returns the open sites of the best plan.
func (s *Solver) Sites() []int32 { return slices.Concat(s.in.forced, s.best.sites) }

// Radius returns the longest assignment of that plan, or +Inf if no plan has reached every client.
func (s *Solver) Radius() float64 { return s.best.radius }

// Bound returns a radius that no plan is below.
func (s *Solver) Bound() float64 { return s.prover.bound }

// Work returns the work of all threads so far, in the units of package progress.
func (s *Solver) Work() int64 {
	work := s.prover.work
	for _, d := range s.descents {
		work += d.work
	}
	return work
}

// Round does some work on every thread. The radius must be finite, and more than JustUnder above the bound.
func (s *Solver) Round() {
	for len(s.descents) < s.runner.Threads {
		s.descents = append(s.descents, newDescent(s.runner, s.in, s.best, rand.New(rand.NewPCG(s.rng.Uint64(), 0))))
	}
	total := s.Work()
	round := min(max(total/int64(len(s.descents))/roundDivisor, shortestRound), longestRound)
	par.Each(len(s.descents), func(thread int) {
		d, left := s.descents[thread], round
		if thread == 0 {
			left -= s.prove(d, min(round, int64(proofShare*float64(total))-s.prover.work))
		}
		d.run(d.work + left)
	})
	for _, d := range s.descents {
		if d.best.radius < s.best.radius {
			s.best = d.best
		}
	}
	for _, d := range s.descents {
		d.bound = s.prover.bound
		d.adopt(s.best)
	}
}

// prove works on the bound with a descent's subset, for about some work, and returns the work done.
func (s *Solver) prove(d *descent, allowance int64) int64 {
	pr, before := s.prover, s.prover.work
	for pr.work-before < allowance && !d.finished() && !s.runner.Stopped() {
		if cover, radius := pr.advance(d.rows, d.best.radius); cover != nil {
			d.resume(cover, radius)
			break
		}
		d.bound = pr.bound
	}
	return pr.work - before
}

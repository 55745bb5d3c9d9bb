package search

import (
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// perturbedFailures is the number of failures in a row that end a descent after a perturbation.
	perturbedFailures = 25
	// One perturbation in restartOdds starts afresh from a rounding, with noise from leastNoise up.
	restartOdds = 4
	leastNoise  = 0.3

	// The others redraw from 1 to 1 + extraRedrawn of the incumbent's sites. An open site closes at
	// odds in proportion to closingBias less its average opening, and a closed one opens at odds in
	// proportion to openingBias plus it. Both thus lean toward the relaxation.
	extraRedrawn = 3
	closingBias  = 1.2
	openingBias  = 0.02

	// workPerPerturbation is counted even for one that leads nowhere, so that a loop of them ends.
	workPerPerturbation = 5000
)

// Perturb makes one attempt at a better plan: a random start near the incumbent or near the root's
// relaxation, and a descent from it until done.
func (s *Searcher) Perturb(runner par.Runner, root *instance.Fractional, done func() bool) {
	s.work += workPerPerturbation
	w := s.roundAverage(root, leastNoise+s.rng.Float64())
	sizes, ok := s.repair(&s.in.Root, w)
	if s.incumbent != nil && s.rng.IntN(restartOdds) > 0 {
		sizes, ok = s.repair(&s.in.Root, s.redrawIncumbent(root))
	}
	if ok && !s.wasTried(sizes) {
		start := s.flows(runner, sizes, root.SitePrices())
		s.descend(runner, start, descent{failures: perturbedFailures, done: done})
	}
}

// redrawIncumbent wishes for the incumbent with a few sites closed and a few opened.
func (s *Searcher) redrawIncumbent(root *instance.Fractional) wish {
	w := wish{sizes: slices.Clone(s.incumbent.Sizes), scores: make([]float64, len(s.in.Sites))}
	odds := (1 + extraRedrawn*s.rng.Float64()) / float64(1+s.in.OpenCount(w.sizes))
	for i, site := range root.Sites {
		// The score is from -1 to 0 for a site that stays closed, and from 1 to 2 for an open one.
		w.scores[i] = site.Opening*s.rng.Float64() - 1
		var opens bool
		if w.sizes[i] == network.Closed {
			w.sizes[i] = site.BestSize
			opens = s.rng.Float64() < odds*(site.Opening+openingBias)
		} else {
			opens = s.rng.Float64() > odds*(closingBias-site.Opening)*2
		}
		if opens {
			w.scores[i] += 2
		}
	}
	return w
}

package general

import (
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
)

// descend makes improving moves until the most promising few all fail. On a large
// instance, where a flow is dear, it tries many moves that are far apart at once.
func (w *worker) descend(p *plan, tries int, done func() bool) *plan {
	for improved := true; improved && !done(); {
		improved = false
		moves, batch := w.scout.promising(p), 1
		if !w.complete {
			batch = len(moves)
		}
		for left := tries; left > 0 && len(moves) > 0 && !improved && !done(); {
			choice, taken := w.apply(p.choice, moves, batch)
			if batch = max(1, taken/3); taken <= 1 {
				moves = moves[1:]
			}
			limit := w.score(p) - tie*math.Abs(w.score(p))
			if known, tried := w.scores[keyOf(choice)]; tried && known >= limit {
				continue
			}
			left--
			next := w.solve(choice, w.hintAfter(p, choice))
			if improved = w.score(next) < limit; improved {
				p = next
			}
			// Annealing is dear, so of split plans only the last is offered.
			if !next.split {
				w.offer(next)
			}
		}
	}
	w.offer(p)
	return p
}

// apply returns the choices after up to some of the first moves that do not touch the
// same sites, and how many that is.
func (w *worker) apply(from []int32, moves []move, most int) (choice []int32, taken int) {
	choice = slices.Clone(from)
	touched := make([]bool, len(choice))
	for _, m := range moves {
		if slices.ContainsFunc(m.touches, func(i int32) bool { return touched[i] }) ||
			slices.ContainsFunc(m.steps, func(s step) bool { return touched[s.site] }) {
			continue
		}
		next := slices.Clone(choice)
		for _, s := range m.steps {
			next[s.site], touched[s.site] = s.choice, true
		}
		for _, i := range m.touches {
			touched[i] = true
		}
		if taken == 0 || (w.allows(w.usage(next)) && w.covers(next)) {
			choice, taken = next, taken+1
		}
		if taken == most {
			break
		}
	}
	return choice, taken
}

// hintAfter guesses the rates after a move. A site that opens charges what would just
// fill it at the clients' present prices.
func (w *worker) hintAfter(p *plan, choice []int32) []float64 {
	hint, items := slices.Clone(p.rate), map[int32][]knapsack.Item{}
	for i, rate := range hint {
		if opens := choice[i] > 0 && p.choice[i] == 0; opens || math.Abs(rate) > w.big/2 {
			hint[i] = 0
			if rate := w.supplyRate(p, int32(i)); rate < w.big/2 {
				hint[i] = rate
			}
		}
	}
	for j, row := range w.table.Rows {
		for _, a := range row {
			if a.Cost() >= p.price[j] || p.short > 0 {
				break
			}
			if i := a.Site(); choice[i] > 0 && p.choice[i] == 0 {
				items[i] = append(items[i], knapsack.Item{Profit: p.price[j] - a.Cost(), Weight: w.clients[j].quantity})
			}
		}
	}
	for i, wanted := range items {
		f := w.sites[i].form(choice[i])
		hint[i] += f.unit + knapsack.Continuous(wanted, hint[i]+f.unit, 0, f.most).CriticalProfit
	}
	return hint
}

// walkTries is the number of moves that may fail in a row before a walk's descent ends.
const walkTries = 25

// walk makes one attempt at a better plan: a draw from a climb's averages, or the best
// plan with a few sites redrawn, followed by a descent.
func (w *worker) walk(root *climb, done func() bool) {
	choice, ok := w.round(&w.root, root, 0.3+w.rng.Float64())
	if w.best != nil && w.rng.IntN(4) > 0 {
		wanted, score := slices.Clone(w.best.choice), make([]float64, len(w.sites))
		open := float64(1 + w.usage(wanted).open)
		redrawn := (1 + 3*w.rng.Float64()) / open
		for i, c := range wanted {
			score[i] = root.share[i]*w.rng.Float64() - 1
			if c == 0 {
				wanted[i] = root.best[i].choice
			}
			if redraw := w.rng.Float64(); (c > 0 && redraw > redrawn*(1.2-root.share[i])*2) || (c == 0 && redraw < redrawn*(root.share[i]+0.02)) {
				score[i] += 2
			}
		}
		choice, ok = w.fit(&w.root, wanted, score)
	}
	if _, tried := w.scores[keyOf(choice)]; ok && !tried {
		w.descend(w.solve(choice, w.rates(root.best)), walkTries, done)
	}
	w.extra += 5000
}

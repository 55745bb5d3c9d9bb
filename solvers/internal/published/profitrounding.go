package published

import (
	"cmp"
	"math"
	"slices"
)

// The weight t that profitRounding gives the relaxation, which is also its guarantee.
const (
	oneLevelTrust = 2 * (math.Sqrt2 - 1)
	twoLevelTrust = 0.47
)

// profitRounding is the rounding of Ageev and Sviridenko 1999 and, on two levels, of Bumb
// 2002, 5.1.2 and 5.2.2. It maximises revenue less cost, with no capacities.
//
// Opening each site independently with probability 1 - t + t y_i gives an expected shifted
// profit of at least t times the optimum. It is derandomised: the sites are decided one by
// one, each the way that leaves the higher expectation. That takes O(m^2 n) after the LP.
func profitRounding(trust float64) func(*instance) (*plan, error) {
	return func(in *instance) (*plan, error) {
		r, err := relax(in)
		if err != nil {
			return nil, err
		}
		l := newLottery(r, trust)
		for i := range l.chance {
			if in.stopped() {
				return nil, in.outOfTime()
			}
			l.chance[i] = 0
			closed := l.expectation()
			if l.chance[i] = 1; l.expectation() <= closed {
				l.chance[i] = 0
			}
		}
		return in.serveProfitably(l.outcome()), nil
	}
}

// lottery is a chance of opening for each site.
type lottery struct {
	*instance
	chance []float64
	wishes []wishList
	// standby is the cheapest site of each level, which opens if no other there does. It is
	// empty if no client must be served.
	standby []int
}

// wishList is a client's best paths, in order. Whether the first s of them hold an open one
// is easy to tell while they all pass through one hub. So on two levels the list ends with
// the first path that does not, and the guarantee needs no more (Bumb 2002, 5.2.2.1).
type wishList struct {
	hub    int   // none on one level
	spokes []int // the other site of each path through the hub
	stray  path  // the last path, if it misses the hub
	// gains holds what each path earns over the client's worst choice.
	gains []float64
}

func newLottery(r *relaxation, trust float64) *lottery {
	l := &lottery{instance: r.instance}
	for _, y := range r.opened {
		l.chance = append(l.chance, 1-trust+trust*y)
	}
	paths := r.allPaths()
	costs := make([]float64, len(paths))
	for j, worst := range r.worstChoices(paths) {
		for k, p := range paths {
			costs[k] = r.cost[p[0]][j] + r.upstream(p)
		}
		var best []path
		var gains []float64
		for _, k := range ascending(len(paths), func(k int) float64 { return costs[k] }) {
			best, gains = append(best, paths[k]), append(gains, r.weight[j]*max(0, worst-costs[k]))
		}
		l.wishes = append(l.wishes, newWishList(best, gains))
	}
	if r.mustServe() {
		for _, sites := range r.levels {
			l.standby = append(l.standby, slices.MinFunc(sites, func(a, b int) int { return cmp.Compare(r.fixed[a], r.fixed[b]) }))
		}
	}
	return l
}

func newWishList(best []path, gains []float64) wishList {
	w, spokeLevel := wishList{hub: none, gains: gains}, 0
	if len(best[0]) == 2 {
		if len(best) > 1 && best[1][0] == best[0][0] {
			spokeLevel = 1
		}
		w.hub = best[0][1-spokeLevel]
	}
	for k, p := range best {
		if w.hub != none && p[1-spokeLevel] != w.hub {
			w.stray, w.gains = path{p[spokeLevel], p[1-spokeLevel]}, slices.Clone(gains[:k+1])
			break
		}
		w.spokes = append(w.spokes, p[spokeLevel])
	}
	return w
}

// expectation returns the expected gain from the first open path of the list.
func (w *wishList) expectation(chance []float64) float64 {
	hub := 1.0
	if w.hub != none {
		hub = chance[w.hub]
	}
	// shut is the chance that all spokes so far are closed.
	sum, shut := 0.0, 1.0
	for k, i := range w.spokes {
		sum += hub * shut * chance[i] * w.gains[k]
		if shut *= 1 - chance[i]; shut == 0 {
			break
		}
	}
	if w.stray == nil {
		return sum
	}
	if slices.Contains(w.spokes, w.stray[0]) {
		shut = 0 // the stray path is open only if that spoke is
	}
	return sum + (1-hub*(1-shut))*chance[w.stray[0]]*chance[w.stray[1]]*w.gains[len(w.spokes)]
}

// expectation returns the expected profit, short of a constant, or on two levels a lower bound.
func (l *lottery) expectation() float64 {
	var sum float64
	for j := range l.wishes {
		sum += l.wishes[j].expectation(l.chance)
	}
	for i, chance := range l.chance {
		sum -= chance * l.fixed[i]
	}
	for level, standby := range l.standby {
		empty := 1.0
		for _, i := range l.levels[level] {
			empty *= 1 - l.chance[i]
		}
		sum -= empty * l.fixed[standby]
	}
	return sum
}

// outcome returns the open sites, once every chance is 0 or 1.
func (l *lottery) outcome() []bool {
	open := make([]bool, len(l.chance))
	for i, chance := range l.chance {
		open[i] = chance == 1
	}
	for level, standby := range l.standby {
		if !slices.ContainsFunc(l.levels[level], func(i int) bool { return open[i] }) {
			open[standby] = true
		}
	}
	return open
}

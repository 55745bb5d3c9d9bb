package general

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
)

// node is a domain waiting to be bounded, from its parent's point.
type node struct {
	domain
	point []float32
}

// verdict is what became of a node.
type verdict struct {
	bound    float64
	floor    float64 // the least bound of the parts that were discarded
	children []node
}

const (
	// A node's climb starts at nodeStride, and gets up to nodeLooks looks at its bound,
	// nodeSteps apart. It is split early if nodeHope more looks like the last would not
	// bring it to the cutoff.
	nodeStride, nodeDecay          = 0.05, 0.945
	nodeSteps, nodeLooks, nodeHope = 12, 8, 4
	// nearBest is how near to the best plan another must be to be worth a descent.
	nearBest = 0.002
)

// process bounds a node, looks for a plan in it, and splits it if it may hold a
// better one. cutoff gives the bound from which a part is discarded.
func (w *worker) process(n node, bound float64, scale []float64, cutoff func(cost float64) float64) verdict {
	d, c := &domain{slices.Clone(n.lo), slices.Clone(n.hi), n.narrowed}, w.climb
	if w.extra += 2000; !w.satisfiable(d) {
		return verdict{floor: math.Inf(1)}
	}
	for k, x := range n.point {
		c.point[k] = float64(x)
	}
	c.scale, c.whole = scale, w.allWhole
	c.enter(d)
	c.begin(nodeStride)
	for look := 0; look < nodeLooks && c.bound < cutoff(w.cost()); look++ {
		before := c.bound
		c.run(w.runner, nodeSteps, nodeDecay, cutoff(w.cost()))
		if look > 0 && c.bound+nodeHope*(c.bound-before) < cutoff(w.cost()) {
			break
		}
	}
	v := verdict{bound: max(bound, c.bound), floor: math.Inf(1)}
	if v.bound < cutoff(w.cost()) {
		w.sample(d, c)
		v.floor = w.fix(d, c, cutoff(w.cost()))
	}
	if v.bound >= cutoff(w.cost()) {
		return verdict{floor: min(v.floor, v.bound)}
	}
	point := make([]float32, len(c.point))
	for k, x := range c.point {
		point[k] = float32(x)
	}
	parts := w.splitSites(d, c)
	if parts == nil {
		var flowBound float64
		parts, flowBound = w.splitClients(d, w.rates(c.best))
		if v.bound = max(v.bound, flowBound); parts == nil {
			v.floor = min(v.floor, v.bound)
		}
	}
	for _, part := range parts {
		v.children = append(v.children, node{part, point})
	}
	return v
}

// candidates returns a climb's likeliest choices and its best selection, as far as they
// are within the limits and not yet tried.
func (w *worker) candidates(d *domain, c *climb) (choices [][]int32) {
	wanted, score := make([]int32, len(w.sites)), make([]float64, len(w.sites))
	for i, o := range c.best {
		wanted[i], score[i] = o.choice, min(1, 4*o.share)-0.6+0.1*c.share[i]
	}
	add := func(choice []int32, ok bool) {
		if _, tried := w.scores[keyOf(choice)]; ok && !tried && (len(choices) == 0 || !slices.Equal(choice, choices[0])) {
			choices = append(choices, choice)
		}
	}
	add(w.round(d, c, 0))
	add(w.fit(d, wanted, score))
	return choices
}

// sample tries a node's candidates as plans, and improves those that come near the best.
func (w *worker) sample(d *domain, c *climb) {
	for _, choice := range w.candidates(d, c) {
		p := w.solve(choice, w.rates(c.best))
		if w.offer(p); w.score(p) < w.cost()+nearBest*math.Abs(w.cost()) {
			w.descend(p, 5, w.runner.Stopped)
		}
	}
}

// fix decides the sites that every plan below the cutoff opens or closes, and returns
// a bound on the plans that this rules out.
func (w *worker) fix(d *domain, c *climb, cutoff float64) (floor float64) {
	floor = math.Inf(1)
	for i, o := range c.best {
		if other := c.bestFallback + math.Abs(o.reduced)*(1-1e-11); d.lo[i] == 0 && d.hi[i] > 0 && other >= cutoff {
			if floor = min(floor, other); o.reduced > 0 {
				d.hi[i] = 0
			} else {
				d.lo[i] = 1
			}
		}
	}
	return floor
}

// splitSites splits a domain at the site whose choice is most in doubt, weighted by
// what is at stake. It returns nil if every site is decided.
func (w *worker) splitSites(d *domain, c *climb) []domain {
	pick, cut, most := -1, int32(0), -1.0
	for i := range w.sites {
		if d.lo[i] == d.hi[i] {
			continue
		}
		s, share := &w.sites[i], c.share[i]
		stake := math.Abs(s.cost(max(1, c.best[i].choice), 0)) + 1e-4*w.hopeless/float64(len(w.sites))
		at, doubt := d.lo[i], 0.0
		if at == 0 {
			// Closing a site is the weaker branch, so lean to sites more than half open.
			doubt = math.Pow(share, 2.5) * (1 - share)
		}
		if mean := c.mean[i] / share; share > 0.5 && d.hi[i] > max(1, d.lo[i]) {
			_, part := math.Modf(mean)
			if between := part*(1-part)/2 + 1e-4; between > doubt {
				at, doubt = min(d.hi[i]-1, max(1, d.lo[i], int32(mean))), between
			}
		}
		if doubt = (doubt + 1e-5*share + 1e-9) * stake; doubt > most {
			pick, cut, most = i, at, doubt
		}
	}
	if pick < 0 {
		return nil
	}
	below, above := domain{d.lo, slices.Clone(d.hi), d.narrowed}, domain{slices.Clone(d.lo), d.hi, d.narrowed}
	below.hi[pick], above.lo[pick] = cut, cut+1
	return []domain{below, above}
}

// splitClients finds the flow of a domain whose sites are all decided, which bounds it.
// If that flow splits a whole client, it returns parts in which the same flow is not
// possible.
func (w *worker) splitClients(d *domain, hint []float64) (parts []domain, bound float64) {
	if !w.satisfiable(d) {
		return nil, math.Inf(1)
	}
	p := w.transport.solve(w.runner, d, d.lo, hint)
	if _, tried := w.scores[keyOf(d.lo)]; !p.split || !tried {
		w.scores[keyOf(d.lo)] = w.score(p)
		w.offer(p)
	}
	switch bound = p.cost - 1e-10*math.Abs(p.cost); {
	case !p.optimal || !w.complete:
		return nil, math.Inf(-1)
	case p.short > 0:
		return nil, math.Inf(1)
	case !p.split:
		return nil, bound
	}
	j, used, served := w.worstSplit(p)
	row, penalty := w.options(d, j)
	narrow := func(keep func(a near.Arc) bool, penalty float64) {
		narrowed := map[int32]narrowing{int32(j): {slices.DeleteFunc(slices.Clone(row), func(a near.Arc) bool { return d.lo[a.Site()] == 0 || !keep(a) }), penalty}}
		for other, n := range d.narrowed {
			if int(other) != j {
				narrowed[other] = n
			}
		}
		parts = append(parts, domain{d.lo, d.hi, narrowed})
	}
	switch need := int(w.clients[j].need); {
	case !served:
		narrow(func(near.Arc) bool { return false }, penalty)
		narrow(func(near.Arc) bool { return true }, math.Inf(1))
	case need == 1:
		narrow(func(a near.Arc) bool { return a.Site() == used[0] }, math.Inf(1))
		narrow(func(a near.Arc) bool { return a.Site() != used[0] }, penalty)
	default:
		// A plan does without at least one of any need + 1 sites.
		for _, i := range used[:need+1] {
			narrow(func(a near.Arc) bool { return a.Site() != i }, penalty)
		}
	}
	return parts, bound
}

// worstSplit returns the largest whole client that a plan splits, the sites it uses,
// and whether it is served in full.
func (w *worker) worstSplit(p *plan) (worst int, used []int32, served bool) {
	n := len(w.clients)
	sent, count := make([]float64, n), make([]float64, n)
	for _, f := range p.flows {
		if int(f.Demand) < n {
			sent[f.Demand], count[f.Demand] = sent[f.Demand]+f.Quantity, count[f.Demand]+1
		}
	}
	worst = model.None
	for j, c := range w.clients {
		full := sent[j] >= c.need*c.quantity*(1-dust)
		if c.whole && count[j] > 0 && (!full || count[j] > c.need) && (worst < 0 || c.quantity > w.clients[worst].quantity) {
			worst, served = j, full
		}
	}
	for _, f := range p.flows {
		if int(f.Demand) == worst {
			used = append(used, f.Facility)
		}
	}
	return worst, used, served
}

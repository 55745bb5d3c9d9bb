package branch

import (
	"math"
	"slices"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// A node gets up to mostLooks looks at its bound, sweepsPerLook apart. It is split
// early if hope more looks like the last would not bring it to the cutoff: its
// children inherit its point, so little of the climb is lost.
const (
	sweepsPerLook = 3
	mostLooks     = 16
	hope          = 3
	boldness      = 3
)

// worker processes nodes on one thread.
type worker struct {
	tree *Tree
	sub  core.Instance
}

// result is what became of a node.
type result struct {
	floor    float64 // the least bound of the parts that were discarded
	children []progress.Bounded[node]
	plan     []bool // a plan below the best known cost, if one turned up
	work     int64
}

func (w *worker) process(runner par.Runner, n node, inherited, cost, cutoff float64, seed uint64) result {
	in, sub := w.tree.in, &w.sub
	fate := slices.Clone(n.start.fate)
	if n.site >= 0 {
		fate[n.site] = n.fate
	}
	in.RestrictInto(sub, fate)
	r := result{floor: math.Inf(1), work: int64(in.Arcs/2 + 16*len(in.Fixed) + 1000)}
	point := dual.Point{Price: make([]float64, len(sub.Rows)), Share: make([]float64, len(sub.Fixed)), Tolls: n.tolls, Scale: w.tree.scale}
	for k, j := range sub.ClientOrigin {
		point.Price[k] = math.Min(float64(n.price[j]), sub.Cap[k])
	}
	for k, i := range sub.SiteOrigin {
		point.Share[k] = float64(n.share[i])
	}
	if !sub.Satisfiable() {
		return r
	}

	ascent := dual.NewAscent(runner, sub, point, seed)
	proof := climb(runner, ascent, cutoff)
	r.work += ascent.Work
	bound := max(inherited, proof.Bound)
	if bound < cutoff || len(sub.Fixed) == 0 {
		if open, ok := sub.Round(ascent.Share, nil); ok && sub.Cost(open) < cost {
			r.plan = sub.Lift(open, fate)
		}
	}
	if bound >= cutoff || len(sub.Fixed) == 0 {
		r.floor = bound
		return r
	}

	r.floor = proof.Fix(cutoff, fate)
	next := &start{fate: fate, price: slices.Clone(n.price), share: make([]float32, len(fate)), tolls: ascent.Tolls}
	for k, j := range sub.ClientOrigin {
		next.price[j] = float32(ascent.Price[k])
	}
	pick, best := -1, math.Inf(-1)
	for k, i := range sub.SiteOrigin {
		next.share[i] = float32(ascent.Share[k])
		// Closing a site is the weaker branch, so lean to sites more than half open.
		// Where none is part open, take the one whose reduced cost decides least.
		y := ascent.Share[k]
		promise := y * y * (1 - y)
		if promise == 0 {
			promise = -math.Abs(proof.Reduced[k])
		}
		if fate[i] == core.Free && promise > best {
			pick, best = k, promise
		}
	}
	if pick < 0 {
		r.children = []progress.Bounded[node]{{Node: node{start: next, site: -1}, Bound: bound}}
		return r
	}
	site, reduced := sub.SiteOrigin[pick], proof.Reduced[pick]
	r.children = []progress.Bounded[node]{
		{Node: node{next, site, core.Closed}, Bound: max(bound, proof.Against(min(0, reduced)))},
		{Node: node{next, site, core.Open}, Bound: max(bound, proof.Against(max(0, reduced)))},
	}
	return r
}

// climb raises a node's bound until it reaches the cutoff, or rises too slowly to
// get there.
func climb(runner par.Runner, ascent *dual.Ascent, cutoff float64) dual.Certificate {
	best := math.Inf(-1)
	for look := range mostLooks {
		ascent.Sweep(sweepsPerLook, boldness)
		bound := ascent.Estimate().Bound
		if bound >= cutoff || runner.Stopped() || (look > 0 && bound > best && bound+hope*(bound-best) < cutoff) {
			break
		}
		best = max(best, bound)
	}
	return ascent.Certify()
}

package mip

import (
	"encoding/binary"
	"math"
	"slices"

	"siteplan/solvers/internal/simplex"
)

const (
	// plungeReach is the share of the gap by which a plunge may rise above the node that it began at.
	plungeReach = 0.4
	// plungeBacktracks is how often a plunge may go on from a node that it has passed over.
	plungeBacktracks = 12
	// Once there is an incumbent, a plunge ends after leastPlungeWork, or a fraction of its thread's work so far.
	leastPlungeWork   = 20_000_000
	plungeWorkDivisor = 10
	// completionWork is for the minor columns under one set of values of the others.
	completionWork = 8_000_000
)

// node is a part of the search space: that of its parent, within some more bounds.
type node struct {
	parent *node
	depth  int
	// bounds has the branch that made it, and then what reduced costs have fixed in it.
	bounds []interval
	bound  float64
	// basis is that of the parent's relaxation, or nil.
	basis *simplex.Basis
	// branch is how it came from the parent, until its pseudocost has been recorded.
	branch branch
	// undecided says that rounding errors have left nothing to branch on.
	undecided bool
}

// visit is a node on a worker's path, with the length of the trail before its bounds.
type visit struct {
	node *node
	mark int
}

// plunge searches depth first from a node while that looks promising, and returns the nodes that it has not refuted.
func (w *worker) plunge(first *node) (left []*node) {
	stack, start := []*node{first}, first.bound
	var last *node
	end := w.spent() + max(leastPlungeWork, w.counted/plungeWorkDivisor)
	if math.IsInf(w.incumbentCost, 1) {
		end = math.MaxInt64
	}
	for backtracks := 0; len(stack) > 0 && backtracks <= plungeBacktracks && !w.stopped() && w.counted < end; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if n != first && (settles(n.bound, w.incumbentCost) || n.bound > start+plungeReach*(w.incumbentCost-start)) {
			left = append(left, n)
			continue
		}
		if last == nil || n.parent != last {
			backtracks++
			if n.basis != nil {
				w.setBasis(*n.basis)
			}
		}
		children, open := w.process(n)
		if open {
			left = append(left, n)
		}
		if len(children) > 0 && w.completes(children[0]) {
			left, children = append(left, children...), nil
		}
		stack, last = append(stack, children...), n
	}
	w.spent()
	return append(left, stack...)
}

// completes reports whether a node comes from the first branch on a minor column under some values of the others.
// If so, it searches with those values fixed, which leaves a far smaller problem that may fall apart.
func (w *worker) completes(n *node) bool {
	s := w.search
	if s.solver.nested || !w.p.Columns[n.bounds[0].column].Minor {
		return false
	}
	d, key := newDomain(w.p), []byte(nil)
	for _, j := range w.p.integers {
		if !w.p.Columns[j].Minor {
			d.lower[j], d.upper[j] = math.Round(w.x[j]), math.Round(w.x[j])
			key = binary.AppendVarint(key, int64(d.lower[j]))
		}
	}
	if _, known := s.completed.LoadOrStore(string(key), true); known || len(key) == 0 {
		return false
	}
	s.solveWithin(d, nil, w.random.Uint64(), completionWork)
	return true
}

// enter gives the domain the bounds of a node, and reports whether a solution may be left.
func (w *worker) enter(n *node) bool {
	var descent []*node
	for ; n != nil && (len(descent) == 0 || n.depth >= len(w.path) || w.path[n.depth].node != n); n = n.parent {
		descent = append(descent, n)
	}
	w.leave(descent[len(descent)-1].depth)
	for _, n := range slices.Backward(descent) {
		w.path = append(w.path, visit{node: n, mark: len(w.trail)})
		if !w.impose(n.bounds) {
			w.leave(n.depth)
			return false
		}
	}
	return true
}

// leave takes back the bounds of the nodes from some depth on.
func (w *worker) leave(depth int) {
	if depth < len(w.path) {
		w.undo(w.path[depth].mark)
		w.path = w.path[:depth]
	}
}

func (w *worker) impose(bounds []interval) bool {
	for _, to := range bounds {
		if !w.tighten(to) {
			return false
		}
	}
	return w.propagate()
}

// process bounds a node, and returns its children with the more promising one last. If it has none, open says
// whether its bound still counts.
func (w *worker) process(n *node) (children []*node, open bool) {
	defer func() { w.lp.Tolerance = simplex.DefaultTolerance }()
	if !w.enter(n) {
		w.learn(n, math.Inf(1))
		return nil, false
	}
	for {
		status := w.relax()
		if status != simplex.Unfinished && status != simplex.Failed {
			w.learn(n, w.lp.Bound())
		}
		n.bound = max(n.bound, w.p.roundedUp(w.lp.Bound()))
		switch {
		case status == simplex.Infeasible || status == simplex.CutOff:
			return nil, false
		case status == simplex.Unfinished || settles(n.bound, w.incumbentCost):
			return nil, true
		case status == simplex.Failed:
			return w.splitBlindly(n)
		}
		candidates := w.fractional(integrality)
		if len(candidates) == 0 {
			if w.harvest(); settles(n.bound, w.incumbentCost) || w.stopped() {
				return nil, true
			}
			if candidates = w.fractional(0); len(candidates) > 0 {
				return w.split(n, w.branchOn(candidates[0])), false
			}
			if w.lp.Tolerance == fineTolerance {
				n.undecided = true
				return nil, true
			}
			w.lp.Tolerance = fineTolerance
			continue
		}
		fixings := w.fixByReducedCosts()
		chosen, forced := w.chooseBranch(candidates)
		n.bounds = slices.Concat(n.bounds, fixings, forced)
		if !w.impose(fixings) || !w.impose(forced) {
			w.leave(n.depth)
			return nil, false
		}
		if len(forced) == 0 {
			return w.split(n, chosen), false
		}
	}
}

// fixByReducedCosts returns the bounds that integer columns must keep in any better solution.
func (w *worker) fixByReducedCosts() (fixings []interval) {
	gap := w.cutoff() - w.lp.Bound()
	if math.IsInf(gap, 1) {
		return nil
	}
	for _, j := range w.p.integers {
		if w.fixed(j) {
			continue
		}
		reduced := w.lp.ReducedCost(j)
		if math.Abs(reduced)*(w.upper[j]-w.lower[j]) <= gap {
			continue
		}
		room := math.Floor(gap/math.Abs(reduced) + integrality)
		if reduced > 0 {
			fixings = append(fixings, interval{column: j, lower: w.lower[j], upper: w.lower[j] + room})
		} else {
			fixings = append(fixings, interval{column: j, lower: w.upper[j] - room, upper: w.upper[j]})
		}
	}
	w.work += int64(4 * len(w.p.integers))
	return fixings
}

func (w *worker) split(n *node, on choice) []*node {
	basis, j := w.basis(), on.column
	child := func(direction int, lower, upper, distance float64) *node {
		return &node{
			parent: n, depth: n.depth + 1, bound: n.bound, basis: basis,
			bounds: []interval{{column: j, lower: lower, upper: upper}},
			branch: branch{direction: direction, distance: distance, from: on.bound},
		}
	}
	n.basis = nil
	below := math.Floor(on.value)
	lower := child(down, math.Inf(-1), below, on.value-below)
	upper := child(up, below+1, math.Inf(1), below+1-on.value)
	if on.upFirst {
		return []*node{lower, upper}
	}
	return []*node{upper, lower}
}

// splitBlindly halves the range of some column of a node whose relaxation has failed, and starts the children afresh.
// It gives up if the parent's has failed too.
func (w *worker) splitBlindly(n *node) (children []*node, open bool) {
	w.lp.SetBasis(simplex.Basis{})
	at := slices.IndexFunc(w.p.integers, func(j int32) bool { return !w.fixed(j) })
	if at < 0 || (n.parent != nil && n.parent.undecided) {
		n.undecided = true
		return nil, true
	}
	j := w.p.integers[at]
	n.undecided = true
	return w.split(n, choice{column: j, value: math.Floor((w.lower[j]+w.upper[j])/2) + 0.5, bound: n.bound}), false
}

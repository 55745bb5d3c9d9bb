package setcover

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/unionfind"
)

// component is a part of an instance that shares no set with the rest, and the state of its solve.
type component struct {
	sub  *subproblem
	best incumbent
	// bound and multipliers are as they were at the end of the last round.
	bound       float64
	multipliers []float64

	relaxation *relaxation
	// tree is nil until the relaxation has converged.
	tree      *tree
	improvers []*improver
}

// split returns the subproblem of each connected component, in O(z).
func (in *Instance) split(m *meter) (subs []*subproblem) {
	groups := unionfind.New(len(in.SetsOf))
	for _, elements := range in.ElementsOf {
		for _, j := range elements {
			groups.Union(j, elements[0])
		}
	}
	var parts []restriction
	partOf := slices.Repeat([]int32{none}, len(in.SetsOf)) // by the element that stands for a group
	position := make([]int32, len(in.SetsOf))
	for j := range int32(len(in.SetsOf)) {
		group := groups.Find(j)
		if partOf[group] == none {
			partOf[group] = int32(len(parts))
			parts = append(parts, restriction{})
		}
		part := &parts[partOf[group]]
		position[j] = int32(len(part.elements))
		part.elements = append(part.elements, j)
	}
	for i, elements := range in.ElementsOf {
		if len(elements) > 0 {
			part := &parts[partOf[groups.Find(elements[0])]]
			part.sets = append(part.sets, int32(i))
		}
	}
	for _, part := range parts {
		subs = append(subs, in.renumber(m, part, position))
	}
	return subs
}

// newComponent starts from a cover that is completed from some sets of the subproblem.
func newComponent(m *meter, sub *subproblem, start []int32, threads int, rng *rand.Rand) *component {
	in := sub.in
	cover := in.complete(m, start, make([]float64, len(in.SetsOf)))
	c := &component{
		sub:        sub,
		best:       incumbent{in: in, grain: in.grain(), cover: cover, cost: in.Cost(cover), ceiling: math.Inf(1)},
		relaxation: newRelaxation(m, in),
	}
	for range threads {
		c.improvers = append(c.improvers, &improver{in: in, rng: rand.New(rand.NewPCG(rng.Uint64(), 0))})
	}
	c.publish()
	return c
}

// settled reports whether the bound rules out every cover of interest.
func (c *component) settled() bool { return c.bound >= c.best.grain.below(c.best.cutoff()) }

// prove does a short piece of work on the bound. It reports false if there is none left to do.
func (c *component) prove(m *meter, best *incumbent) bool {
	switch r := c.relaxation; {
	case best.prunes(r.bound):
		return false
	case !r.converged:
		r.advance(m, best.prunes)
		best.offer(m, c.sub.in.complete(m, nil, r.multipliers))
	case c.tree == nil:
		c.tree = newTree(c.sub.in, r.multipliers, r.bound)
	case c.tree.open.Done():
		return false
	default:
		c.tree.expand(m, best)
	}
	return true
}

// publish takes over what prove has found. No thread may be at work on the component.
func (c *component) publish() {
	c.multipliers = c.relaxation.multipliers
	c.bound = max(c.bound, c.best.grain.roundUp(c.relaxation.bound))
	if c.tree != nil {
		c.bound = max(c.bound, c.tree.bound())
	}
	c.bound = min(c.bound, c.best.cost)
}

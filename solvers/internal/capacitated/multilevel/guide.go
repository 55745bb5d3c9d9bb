package multilevel

import (
	"cmp"
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// likelyOpenDivisor is the number of sites of which one is taken to open, where capacities ask for fewer.
	likelyOpenDivisor = 10
	// leastShrinkage is the factor by which an aggregate must be smaller than its instance to be worth having.
	leastShrinkage = 1.5
)

// guide is an instance that stands in for the real one. Its clients may be split.
type guide struct {
	in *instance.Instance
	// cells gives each real client's client here. It is the zero value if the guide is not an aggregate.
	cells  lagrange.Cells
	ascent *lagrange.Ascent
}

func (g *guide) isAggregate() bool { return g.cells.Of != nil }

// groupsFor returns the number of groups in an instance's first guide.
func groupsFor(in *instance.Instance) int {
	sites, capacity := float64(len(in.Levels[0])), 0.0
	for _, i := range in.Levels[0] {
		middle := (in.Sites[i].Sizes.Count + 1) / 2
		capacity += min(in.TotalLoad, in.Size(i, middle).Capacity) / sites
	}
	needed := in.TotalLoad / max(capacity, math.SmallestNonzeroFloat32)
	open := max(sites/likelyOpenDivisor, min(sites, needed))
	if count := in.Net.Rows.CardinalityOf(in.Levels[0]); count.Row != constraint.NoRow {
		open = max(float64(count.Min), min(open, float64(count.Max)))
	}
	return max(in.Thresholds.LeastGroups, int(in.Thresholds.GroupsPerSite*open))
}

// Aggregates reports whether an instance is large enough to be solved on an aggregate from the start. Lanes need not
// follow any geography, so an instance of them must be too large for dense lists.
func Aggregates(in *instance.Instance) bool { return shrinks(in, groupsFor(in)) }

func shrinks(in *instance.Instance, groups int) bool {
	_, onlyListed := in.Net.Costs.Listed()
	return float64(len(in.Clients)) >= leastShrinkage*float64(groups) && (!onlyListed || !in.Dense)
}

// newAggregate returns a guide of about some groups.
func newAggregate(runner par.Runner, fine *instance.Instance, groups int) *guide {
	aggregate := fine.Net.Aggregate(runner, groups)
	g := newGuide(instance.New(runner, aggregate.Network, fine.Thresholds, nil))

	// A pinned group with redundancy is two clients, as each of its members is.
	clientOf := make([][2]int32, len(aggregate.Network.Demands))
	part := func(c *instance.Client) int {
		if c.Pin == model.None {
			return 0
		}
		return 1
	}
	for j := range g.in.Clients {
		c := &g.in.Clients[j]
		clientOf[c.Demand][part(c)] = int32(j)
	}
	g.cells = lagrange.Cells{Of: make([]int32, len(fine.Clients)), Count: len(g.in.Clients)}
	for j := range fine.Clients {
		c := &fine.Clients[j]
		g.cells.Of[j] = clientOf[aggregate.GroupOf[c.Demand]][part(c)]
	}
	return g
}

func newGuide(in *instance.Instance) *guide {
	in.AllowSplitting()
	return &guide{in: in, ascent: lagrange.NewScreenedAscent(in)}
}

// stage is the step sizes of one ascent.
type stage struct {
	steps       int
	first, last float64
	// rescales fits the step scales to the multipliers on the way, which suits a start that is far off.
	rescales bool
	// domain is nil for all plans.
	domain *instance.Domain
}

func (s stage) within(domain *instance.Domain) stage {
	s.domain = domain
	return s
}

// Lists grow, and scales are fitted, after these numbers of steps.
const (
	stepsPerGrowth  = 10
	stepsPerRescale = 25
)

// ascend runs a stage from an ascent's best multipliers. It calls proceed at the start and after every step, and
// ends when that reports false, as it then does itself.
func ascend(runner func() par.Runner, in *instance.Instance, a *lagrange.Ascent, s stage, proceed func() bool) bool {
	a.SetThreads(runner().Threads)
	a.GrowLists(runner())
	a.Start(cmp.Or(s.domain, &in.Root), lagrange.Settings{StepSize: s.first})
	decay := math.Pow(s.last/s.first, 1/float64(max(1, s.steps)))
	for step := 0; proceed(); step++ {
		if step == s.steps {
			return true
		}
		if s.rescales && step%stepsPerRescale == 0 {
			a.Rescale()
		}
		if step > 0 && step%stepsPerGrowth == 0 {
			a.GrowLists(runner())
		}
		a.SetThreads(runner().Threads)
		a.Run(runner(), 1, decay, in.TrivialUpperBound)
	}
	return false
}

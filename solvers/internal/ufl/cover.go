package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// serveEveryone makes the best plan one that serves every demand without a
// penalty, or proves that none does.
//
// With a cap on sites and limited reach this is set cover. So where the first
// plan fails, a second engine minimises the number of such demands out of reach
// and nothing else: zero gives a plan, and any positive bound a proof.
func (e *solver) serveEveryone() error {
	if len(e.stranded()) == 0 {
		return nil
	}
	if err := screen.Reach(e.runner, network.New(e.problem)); err != nil {
		return err
	}
	e.descend()
	if len(e.stranded()) == 0 {
		return nil
	}
	cover := newEngine(e.runner, coverProblem(e.problem), nil, e.goal.Subproblem(e.goal.Seed, 0))
	clear(cover.whole.Fixed)
	cover.integral, cover.enough = true, 1e-6
	if err := cover.start(nil); err != nil {
		return err
	}
	cover.optimise()
	if cover.cost > 0 {
		if cover.bound < cover.enough {
			return model.ErrNoPlan
		}
		e.plan = cover.plan
		return screen.TooFewSites(network.New(e.problem), int(math.Ceil(cover.bound)), e.stranded())
	}
	if covers(e.table.Sites.Members, cover.plan) {
		e.reach(cover.plan, 2, rowDepth)
	} else {
		members := slices.Clone(e.table.Sites.Members)
		for i, open := range cover.plan {
			members[i] = members[i] || open
		}
		e.useTable(e.net.Subset(members), cover.plan, rowDepth)
	}
	e.plan, e.cost = cover.plan, e.price(cover.plan)
	e.descend()
	return nil
}

// stranded returns the demands that must be served and that no site of the best
// plan can reach.
func (e *solver) stranded() []int32 {
	if e.cost < e.hopeless {
		return nil
	}
	open := e.net.Subset(e.plan).Finders(1)[0]
	var stranded []int32
	for j, client := range e.clientOf {
		if client != model.None && e.mustServe[client] {
			if _, ok := open.Kth(int(client), 1); !ok {
				stranded = append(stranded, int32(j))
			}
		}
	}
	return stranded
}

// coverProblem returns p with no cost but a penalty of one on each demand that
// must be served. Fixed costs stay, for the budget.
func coverProblem(p *model.Problem) *model.Problem {
	cover := *p
	cover.CostPerDistance, cover.SiteChangeCost, cover.ReassignCost = 0, 0, 0
	cover.Facilities, cover.Demands, cover.Lanes = slices.Clone(p.Facilities), slices.Clone(p.Demands), slices.Clone(p.Lanes)
	for i := range cover.Facilities {
		cover.Facilities[i].UnitCost = 0
	}
	for k := range cover.Lanes {
		cover.Lanes[k].UnitCost = 0
	}
	for j := range cover.Demands {
		d := &cover.Demands[j]
		if d.Quantity > 0 && (math.IsInf(d.Penalty, 1) || d.PinnedTo != model.None) {
			d.Quantity, d.Penalty = 1, 1
		} else {
			d.Quantity = 0
		}
	}
	return &cover
}

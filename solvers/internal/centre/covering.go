package centre

import (
	"math"
	"slices"
	"time"

	"siteplan/solvers/internal/centre/pcenter"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
)

const (
	// pCenterFeatures are the rules that leave the radius a matter of choosing p sites.
	pCenterFeatures = feature.WorstDistanceObjective |
		feature.MinOpen | feature.MaxOpen | feature.PairCosts | feature.SiteCosts |
		feature.DistancePower |
		feature.HardCapacity | feature.SoftCapacity | // as long as they do not bind
		feature.SingleSource | feature.Pin

	// coveringShare is the share of the time for the radius. The last solve gets the rest, and lastPerDemand more for
	// each demand, since it must at least list and assign them all.
	coveringShare = 0.95
	lastPerDemand = 3 * time.Microsecond
	// coldPatience multiplies the work after which a cold solve may count as stalled. The radius falls in rare steps,
	// so a long stretch without one says less than it does in other engines.
	coldPatience = 8
)

func isPCenter(p *model.Problem) bool {
	used := feature.Of(withoutSoftConstraints(p)).Used
	oneChoice := used.Has(feature.SameSites) || !used.Has(feature.ManyPeriods)
	if oneChoice && !used.Has(feature.HardCapacity|feature.SoftCapacity) {
		// Orders then say only which demands need a site. With volumes, any capacity might bind.
		used = used.Without(feature.Orders | feature.ManyPeriods | feature.SameSites)
	}
	return used.Without(pCenterFeatures) == 0
}

// withoutSoftConstraints returns a problem that has the same plans.
func withoutSoftConstraints(p *model.Problem) *model.Problem {
	hard := *p
	hard.SideConstraints = slices.DeleteFunc(slices.Clone(p.SideConstraints), func(c model.SideConstraint) bool {
		return !math.IsInf(c.Penalty, 1)
	})
	return &hard
}

// cover shortens the radius of a p-center problem, and makes the best sites the start of the last solve.
func (s *solver) cover() error {
	p, goal := withoutSoftConstraints(s.request.Problem), s.request.Goal
	net := network.New(p)
	if err := screen.Rules(net); err != nil {
		return err
	}
	runner := s.request.Runner.Share(coveringShare).Reserve(lastPerDemand * time.Duration(len(p.Demands)))
	centres := pcenter.NewSolver(runner, net, goal.Seed)
	stallWork := goal.Thresholds().StallWork
	if s.request.Warm != nil && p.Current != nil {
		centres.Inherit(s.request.Warm.Index)
		centres.Offer(p.Current.Open)
	} else {
		centres.Offer(nil)
		stallWork *= coldPatience
	}
	if math.IsInf(centres.Radius(), 1) {
		// Reaching every demand at all is the hard part. An engine finds such a plan, or says why there is none.
		first, err := s.solveWithin(s.request.Runner, math.Inf(1), anyGap)
		if err != nil {
			return err
		}
		centres.Offer(engine.SitesOf(first))
	}

	schedule := progress.NewSchedule(0, centres.Radius(), stallWork)
	for {
		s.radius, s.bound = centres.Radius(), centres.Bound()
		goal.Report(s.radius, s.bound, false)
		schedule.Record(centres.Work(), s.radius-s.bound)
		if s.proven() || runner.Stopped() || schedule.Stalled(s.radius, s.bound) {
			break
		}
		centres.Round()
	}
	s.stop = progress.StopReason(s.proven(), runner.Stopped())
	s.sites, s.index = centres.Sites(), centres.Index()
	return nil
}

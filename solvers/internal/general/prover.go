package general

import (
	"math"

	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/general/branch"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// The ascent before the first plan ends once it stalls, or has done firstWork, or has had firstShare of the time.
	firstWork  = 600_000_000
	firstShare = 0.25
	// A tree has at most mostLeaves, and only as many as a state can hold.
	mostLeaves = 64
	// leastKnown is the share of the clients that a state must know to be a better start than a guide.
	leastKnown = 0.7
)

// prover is the lane that raises the bound on the real network.
type prover struct {
	board      *board
	relaxation *bound.Relaxation
	tree       *branch.Tree
}

// startProver ascends on the guide, and goes on from there on the real network. Without a guide it ascends on that.
func (s *solver) startProver() *prover {
	p := &prover{board: s.board, relaxation: bound.New(s.real.lists.Clone(), s.selections)}
	if !s.real.lists.Complete {
		plain := p.relaxation.Origin().Unpriced()
		s.board.offerBound(p.relaxation.Move(s.runner, plain, bound.WholeDomain(s.real.net)), nil, nil)
	}
	if s.makeGuide(); s.guide == nil {
		p.tree = s.firstAscent(p.relaxation, s.rules)
	} else {
		s.thresholds.Took(model.GeneralGuide)
		coarse := bound.New(s.guide.lists.Clone(), s.selections)
		record := coarse.Export(s.firstAscent(coarse, s.rules.For(s.guide.net)).Point(), true)
		match := bound.NewMatch(bound.NamesOf(s.guide.net, nil), bound.NamesOf(s.real.net, s.models))
		p.tree = branch.New(s.runner, p.relaxation, s.rules, p.relaxation.Import(record, match))
	}
	p.publish()
	return p
}

func (s *solver) firstAscent(relaxation *bound.Relaxation, rules *openings.Rules) *branch.Tree {
	runner, noPlan := s.runner.Share(firstShare), math.Inf(1)
	tree := branch.New(runner, relaxation, rules, relaxation.Origin())
	for !runner.Stopped() && relaxation.Work() < firstWork && !tree.Settled(noPlan) && tree.Step(runner, noPlan, 1) {
		continue
	}
	return tree
}

// resumeProver proves the bound of an earlier solve again, or returns nil if its state is of no use.
func (s *solver) resumeProver(earlier *state) *prover {
	if earlier.Outline == nil {
		return nil
	}
	match := bound.NewMatch(earlier.Names, bound.NamesOf(s.real.net, nil))
	if match.Share() < leastKnown {
		return nil
	}
	p := &prover{board: s.board, relaxation: bound.New(s.real.lists.Clone(), s.selections)}
	p.tree = branch.Resume(s.runner.Share(1-firstShare), p.relaxation, s.rules, earlier.Outline, match)
	if p.tree == nil {
		return nil
	}
	p.publish()
	return p
}

func (p *prover) step(runner par.Runner) bool {
	leaves := min(mostLeaves, int(mostStateBytes/p.tree.Point().RecordBytes()))
	more := p.tree.Step(runner, p.board.read().cost, leaves)
	p.publish()
	return more
}

func (p *prover) publish() {
	point := p.tree.Point()
	p.board.offerBound(p.tree.Bound(), p.relaxation.Fractions(point), point.SitePrices(p.relaxation))
}

func (p *prover) work() int64 { return p.relaxation.Work() }

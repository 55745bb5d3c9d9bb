package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
)

// move gives some sites other choices.
type move struct {
	steps    []step
	estimate float64
	// touches are the open sites whose clients it would affect most.
	touches []int32
}

type step struct{ site, choice int32 }

// scout estimates moves from a plan's prices, which is hundreds of times cheaper
// than finding their flows. It takes the other sites' rates as fixed, so it errs on
// the hopeful side: a move that does not look good is not.
type scout struct {
	*instance
	plan *plan
	// closing is what each open site's consumers would lose by going to their next best,
	// less the site's own cost.
	closing []float64
	// pieces lists for each site the flows that it could take over.
	pieces   [][]piece
	supplied []float64 // the cost of a unit at each site, from the level above
	usage    usage
	spare    []float64 // capacity on each level
	items    []knapsack.Item
	moves    []move
	work     int64
}

// piece is a flow as another site sees it: the profit per unit in taking it over,
// now and if its owner closed.
type piece struct {
	quantity, now, later float64
	owner                int32
}

// rowOf returns the arcs and the penalty of a plan's consumer.
func (in *instance) rowOf(consumer int32) ([]near.Arc, float64) {
	if n := int32(len(in.clients)); consumer >= n {
		return in.sites[consumer-n].supply, in.big
	}
	return in.table.Rows[consumer], min(in.big, in.clients[consumer].penalty)
}

// promising returns the moves that might improve a plan, best first.
func (s *scout) promising(p *plan) []move {
	s.plan, s.usage, s.moves = p, s.instance.usage(p.choice), nil
	s.survey()
	var drops []int32
	for i, choice := range p.choice {
		if choice > 0 && s.root.lo[i] == 0 {
			drops = append(drops, int32(i))
		}
	}
	slices.SortFunc(drops, func(a, b int32) int { return cmp.Compare(s.closing[a], s.closing[b]) })
	for _, r := range drops {
		s.propose(s.closing[r], s.rivals(r), step{r, 0})
	}
	for i := range s.sites {
		if s.root.hi[i] > 0 {
			s.proposeFor(int32(i), drops[:min(len(drops), 3)])
		}
	}
	slices.SortFunc(s.moves, func(a, b move) int { return cmp.Compare(a.estimate, b.estimate) })
	return s.complete(s.moves)
}

// survey fills closing, pieces, supplied and spare.
func (s *scout) survey() {
	p, n, m := s.plan, len(s.clients), len(s.sites)
	if s.pieces == nil {
		s.closing, s.supplied, s.pieces, s.spare = make([]float64, m), make([]float64, m), make([][]piece, m), make([]float64, len(s.levels))
	}
	for level := range s.spare {
		s.spare[level] = -s.load
	}
	lowest := 0.0
	for i := range s.sites {
		site := &s.sites[i]
		s.pieces[i], s.supplied[i], lowest = s.pieces[i][:0], s.supplyRate(p, int32(i)), min(lowest, p.rate[i])
		f := site.form(p.choice[i])
		s.spare[site.level] += min(f.most, s.load)
		// What its rate holds beyond real costs is rent on a limit, and goes with it.
		s.closing[i] = (p.rate[i]-f.unit-s.supplied[i])*p.load[i] - site.cost(p.choice[i], 0)
		if p.choice[i] > 0 && p.load[i] < f.least {
			s.closing[i] -= s.big * (f.least - p.load[i])
		}
	}
	flows, start := byConsumer(p.flows, n+m)
	for consumer := range int32(n + m) {
		own := flows[start[consumer]:start[consumer+1]]
		if int(consumer) < n {
			c, missing := &s.clients[consumer], s.clients[consumer].need*s.clients[consumer].quantity
			for _, f := range own {
				missing -= f.Quantity
			}
			if missing > dust*c.quantity {
				own = append(own[:len(own):len(own)], model.Flow{Demand: consumer, Facility: model.None, Quantity: min(missing, c.quantity)})
			}
		}
		for _, f := range own {
			s.addPieces(f, own, lowest)
		}
	}
}

// byConsumer sorts flows by their first field, and returns where each consumer's start.
func byConsumer(flows []model.Flow, consumers int) (sorted []model.Flow, start []int32) {
	start, sorted = model.FlowStarts(consumers, flows), make([]model.Flow, len(flows))
	next := slices.Clone(start)
	for _, f := range flows {
		sorted[next[f.Demand]] = f
		next[f.Demand]++
	}
	return sorted, start
}

// addPieces finds the next-best site for one of a consumer's flows, and shows the flow
// to all that are cheaper.
func (s *scout) addPieces(f model.Flow, own []model.Flow, lowest float64) {
	p, isClient := s.plan, int(f.Demand) < len(s.clients)
	row, next := s.rowOf(f.Demand)
	// A client of several sites cannot take more from one it has.
	several := isClient && s.clients[f.Demand].need > 1
	has := func(i int32) bool {
		return several && slices.ContainsFunc(own, func(other model.Flow) bool { return other.Facility == i })
	}
	now, dearest, dearestSite, unseen := next, math.Inf(-1), int32(model.None), len(own)
	if own[len(own)-1].Facility == model.None {
		dearest, unseen = next, unseen-1
	}
	for _, a := range row {
		i := a.Site()
		if s.work++; isClient && a.Cost()+lowest > next && (unseen == 0 || a.Cost()+lowest > p.price[f.Demand]) {
			break
		}
		cost := a.Cost() + p.rate[i]
		switch {
		case p.choice[i] == 0:
		case i == f.Facility || has(i):
			if unseen--; i == f.Facility {
				now = cost
			}
			if cost > dearest {
				dearest, dearestSite = cost, i
			}
		case cost < next:
			next = cost
		}
	}
	if next = max(next, now); f.Facility != model.None {
		s.closing[f.Facility] += f.Quantity * (next - now)
	}
	for _, a := range row {
		i := a.Site()
		if isClient && a.Cost()+s.leastHaul >= next {
			break
		}
		cost := a.Cost() + s.supplied[i]
		piece := piece{f.Quantity, now - cost, next - cost, f.Facility}
		if several && f.Facility != dearestSite && i != f.Facility {
			// A new site replaces one flow only, and the dearest has had its turn.
			piece.now, piece.later = 0, next-max(cost, dearest)
		}
		if s.work += 4; i == f.Facility || !has(i) {
			s.pieces[i] = append(s.pieces[i], piece)
		}
	}
}

// rivals returns the open sites whose flows a site could take, and itself.
func (s *scout) rivals(i int32) []int32 {
	rivals := []int32{i}
	for _, piece := range s.pieces[i] {
		if piece.owner != model.None && !slices.Contains(rivals, piece.owner) {
			rivals = append(rivals, piece.owner)
		}
	}
	return rivals
}

// opening returns the best choice but its present one for a site, and what that adds
// to the cost once some sites have closed.
func (s *scout) opening(i int32, closed ...int32) (best int32, cost float64) {
	site, load := &s.sites[i], 0.0
	s.items = s.items[:0]
	for _, piece := range s.pieces[i] {
		item := knapsack.Item{Profit: piece.now, Weight: piece.quantity}
		if slices.Contains(closed, piece.owner) {
			item.Profit = piece.later
		}
		if item.Profit > 0 || site.minimum {
			if s.items = append(s.items, item); item.Profit*site.forms[0].most > site.forms[0].fixed {
				load += item.Weight
			}
		}
	}
	first, last := int32(1), site.choices
	if site.copied() {
		first, last = max(1, site.choiceFor(load)-1), min(last, site.choiceFor(load)+1)
	}
	cost = math.Inf(1)
	for choice := first; choice <= last; choice++ {
		if f := site.form(choice); choice != s.plan.choice[i] {
			packing := knapsack.Continuous(s.items, f.unit, f.least, f.most)
			if math.IsInf(packing.Gain, -1) {
				packing = knapsack.Continuous(s.items, f.unit, 0, f.most) // the rest is beyond the pieces
			}
			if own := site.cost(choice, 0) - packing.Gain; own < cost {
				best, cost = choice, own
			}
		}
		s.work += int64(16 + 6*len(s.pieces[i]))
	}
	return best, cost
}

// proposeFor proposes giving a site another form, opening it, swapping it with each
// rival or a site that is cheap to close, and opening it to close several.
func (s *scout) proposeFor(i int32, cheap []int32) {
	if s.plan.choice[i] > 0 {
		if s.sites[i].choices > 1 {
			choice, cost := s.opening(i, i)
			s.propose(s.closing[i]+cost, s.rivals(i), step{i, choice})
		}
		return
	}
	rivals := s.rivals(i)
	choice, alone := s.opening(i)
	s.propose(alone, rivals, step{i, choice})
	var many []int32
	for k, r := range slices.Concat(rivals[1:], cheap) {
		if s.root.lo[r] > 0 || (k >= len(rivals)-1 && slices.Contains(rivals, r)) {
			continue
		}
		// Without the knapsack, relief can only be overstated.
		relief := 0.0
		for _, piece := range s.pieces[i] {
			if piece.owner == r {
				relief += piece.quantity * (max(0, piece.later) - max(0, piece.now))
			}
		}
		if s.work += int64(len(s.pieces[i])); s.closing[r] < relief {
			many = append(many, r)
		}
		if alone+s.closing[r] < relief {
			choice, cost := s.opening(i, r)
			s.propose(s.closing[r]+cost, append(rivals[:len(rivals):len(rivals)], r), step{i, choice}, step{r, 0})
		}
	}
	if len(many) > 1 {
		choice, cost := s.opening(i, many...)
		steps := []step{{i, choice}}
		for _, r := range many {
			steps, cost = append(steps, step{r, 0}), cost+s.closing[r]
		}
		s.propose(cost, rivals, steps...)
	}
}

func (s *scout) propose(estimate float64, touches []int32, steps ...step) {
	if estimate < -1e-9*math.Abs(s.plan.cost) && steps[0].choice != s.plan.choice[steps[0].site] {
		s.moves = append(s.moves, move{slices.Clone(steps), estimate, touches})
	}
}

// complete keeps the moves that the limits allow and that leave enough capacity. One
// that leaves too little is first given the cheapest opening that makes up for it.
func (s *scout) complete(moves []move) []move {
	type filler struct {
		step
		cost, capacity float64
	}
	var fillers []filler
	for i, choice := range s.plan.choice {
		if choice == 0 && s.root.hi[i] > 0 {
			choice, cost := s.opening(int32(i))
			fillers = append(fillers, filler{step{int32(i), choice}, cost, s.sites[i].form(choice).most})
		}
	}
	slices.SortFunc(fillers, func(a, b filler) int { return cmp.Compare(a.cost, b.cost) })
	kept := moves[:0]
	for _, m := range moves {
		level := s.sites[m.steps[0].site].level
		if missing := s.missing(m, level); missing > 0 {
			at := slices.IndexFunc(fillers, func(f filler) bool {
				return f.capacity >= missing && f.site != m.steps[0].site && s.sites[f.site].level == level
			})
			if at < 0 || m.estimate+fillers[at].cost >= 0 {
				continue
			}
			m.steps, m.estimate = append(m.steps, fillers[at].step), m.estimate+fillers[at].cost
		}
		u := s.usage
		for _, st := range m.steps {
			u = s.shift(u, st.site, s.plan.choice[st.site], st.choice)
		}
		if s.allows(u) {
			kept = append(kept, m)
		}
	}
	slices.SortStableFunc(kept, func(a, b move) int { return cmp.Compare(a.estimate, b.estimate) })
	return kept
}

// missing returns the capacity that a level would lack after a move, beyond any it
// lacks now.
func (s *scout) missing(m move, level int) float64 {
	spare := max(0, s.spare[level]) + fit*s.load
	for _, st := range m.steps {
		if site := &s.sites[st.site]; site.level == level {
			spare += min(s.load, site.form(st.choice).most) - min(s.load, site.form(s.plan.choice[st.site]).most)
		}
	}
	return -spare
}

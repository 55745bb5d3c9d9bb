package priced

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/simplex"
)

const (
	// The flows are final once a round could save less than leastFlowSaving of the cost, or after mostFlowRounds.
	leastFlowSaving = 1e-6
	mostFlowRounds  = 25
	// overtimeRounds is the most rounds that run past the deadline.
	overtimeRounds = 3
	// mostRoundWork, a second or two, ends a round that started from prices which are far off.
	mostRoundWork = 1_000_000_000
	// overwhelming is how many times the dearest move it costs to violate a row that must hold by as much as a move
	// does.
	overwhelming = 1e6
	// shareNoise is the share of a client below which a flow is a rounding error.
	shareNoise = 1e-11
	// workPerChoice is the work of listing or pricing a choice.
	workPerChoice = 60
)

// flows is a plan with its assignment.
//
// For given sites that is a linear programme, in which at most one client for each row is split. It starts with every
// client at its cheapest choice under the multipliers. Each round offers each client only its best other choice, so
// that the programme has no rows but the side rows and those of the split clients, and its duals price the next round.
type flows struct {
	form    *formulation
	plan    []bool
	choices [][]choice
	// taken gives each client's choice, unless shares has the share of each of its choices.
	taken  []int
	shares map[int][]float64
	// flexible lists the clients that have more than one choice.
	flexible []int

	values []float64
	// cost includes the penalties. It is that of a plan only if feasible is set.
	cost     float64
	feasible bool
	work     int64
}

// assign finds the flows of a plan, from some prices. It works a little past the deadline to make them feasible.
func assign(runner par.Runner, l *lists, p *prices, plan []bool) *flows {
	f := &flows{form: l.form, plan: plan, choices: choicesOf(runner, l, p, plan), taken: make([]int, len(l.clients))}
	multipliers := slices.Clone(p.multipliers)
	for j, choices := range f.choices {
		f.work += workPerChoice * int64(depth+len(choices))
		if len(choices) == 0 {
			return f
		}
		if len(choices) > 1 {
			f.flexible = append(f.flexible, j)
			f.taken[j], _ = f.cheapest(j, multipliers, model.None)
		}
	}
	f.add()
	for round := 0; round < mostFlowRounds && len(f.flexible) > 0; round++ {
		if runner.Stopped() && (f.feasible || round >= overtimeRounds) {
			break
		}
		if !f.improve(runner, multipliers) || f.possibleSaving(multipliers) <= leastFlowSaving*math.Abs(f.cost) {
			break
		}
	}
	if f.form.net.SingleSource && len(f.flexible) > 0 {
		f.makeWhole(multipliers)
	}
	return f
}

// cheapest returns a client's best choice under some multipliers, other than one, and its priced cost.
func (f *flows) cheapest(client int, multipliers []float64, except int) (best int, least float64) {
	least = math.Inf(1)
	for k, c := range f.choices[client] {
		if cost := f.form.sides.pricedCost(c, multipliers); cost < least && k != except {
			best, least = k, cost
		}
	}
	return best, least
}

// parts yields each choice that a client takes, with its quantity.
func (f *flows) parts(client int, yield func(c choice, quantity float64)) {
	weight := f.form.clients[client].weight
	if len(f.choices[client]) == 1 || f.shares[client] == nil {
		yield(f.choices[client][f.taken[client]], weight)
		return
	}
	for k, share := range f.shares[client] {
		if share > 0 {
			yield(f.choices[client][k], share*weight)
		}
	}
}

// add sums the cost and the rows' values afresh.
func (f *flows) add() {
	s := f.form.sides
	f.values, f.cost = make([]float64, len(s.rows)), f.form.sites.Cost(f.plan)
	for i, open := range f.plan {
		if open {
			s.addSite(f.values, i, 1)
		}
	}
	for j := range f.choices {
		f.parts(j, func(c choice, quantity float64) {
			f.cost += quantity * c.cost
			s.add(f.values, c.kind, c.length, quantity)
		})
	}
	penalties, feasible := s.judge(f.values)
	f.cost, f.feasible = f.cost+penalties, feasible
}

// possibleSaving returns what the clients would save at some duals if each took its cheapest choice.
func (f *flows) possibleSaving(multipliers []float64) (saving float64) {
	for _, j := range f.flexible {
		_, least := f.cheapest(j, multipliers, model.None)
		f.parts(j, func(c choice, quantity float64) {
			saving += quantity * (f.form.sides.pricedCost(c, multipliers) - least)
		})
	}
	return saving
}

// shift is a column of a round: the share of a client that moves from the choice that it has taken to another.
type shift struct{ client, to int }

// round is the linear programme of some shifts.
type round struct {
	lp     *simplex.LP
	shifts []shift
	// rows has the entries of each side row, and base its value without any shift.
	rows [][]simplex.Entry
	base []float64
	// dearest is the most that a shift costs or saves, with penalties.
	dearest float64
}

// improve runs a round, and replaces the multipliers by its duals. It reports false if the round failed.
func (f *flows) improve(runner par.Runner, multipliers []float64) bool {
	r := f.newRound(multipliers)
	r.lp.Stop = func() bool { return runner.Cancelled() || (f.feasible && runner.Stopped()) }
	status := r.lp.Solve(math.Inf(1), mostRoundWork)
	f.work += r.lp.Work() + workPerChoice*int64(len(f.choices)+depth*len(r.shifts))
	if status != simplex.Optimal {
		return false
	}
	shares := make([]float64, r.lp.Columns())
	r.lp.Values(shares)
	f.apply(r.shifts, shares)
	for k := range multipliers {
		multipliers[k] = -r.lp.Dual(int32(k))
	}
	return true
}

func (f *flows) newRound(multipliers []float64) *round {
	s := f.form.sides
	r := &round{lp: simplex.New(), rows: make([][]simplex.Entry, len(s.rows)), base: slices.Clone(f.values)}
	r.lp.Tolerance = shareNoise
	var splits [][]simplex.Entry
	for _, j := range f.flexible {
		if f.shares[j] == nil {
			other, _ := f.cheapest(j, multipliers, f.taken[j])
			f.addShift(r, shift{client: j, to: other})
			continue
		}
		var own []simplex.Entry
		taken := f.choices[j][f.taken[j]]
		f.parts(j, func(c choice, quantity float64) {
			s.add(r.base, c.kind, c.length, -quantity)
			s.add(r.base, taken.kind, taken.length, quantity)
		})
		for k := range f.choices[j] {
			if k != f.taken[j] {
				own = append(own, simplex.Entry{Index: f.addShift(r, shift{client: j, to: k}), Value: 1})
			}
		}
		splits = append(splits, own)
	}
	for k := range s.rows {
		r.addViolations(&s.rows[k], k)
	}
	for k, row := range s.rows {
		r.lp.AddRow(row.least-r.base[k], row.most-r.base[k], r.rows[k])
	}
	for _, entries := range splits {
		r.lp.AddRow(math.Inf(-1), 1, entries)
	}
	return r
}

func (f *flows) addShift(r *round, one shift) (column int32) {
	s, weight := f.form.sides, f.form.clients[one.client].weight
	from, to := f.choices[one.client][f.taken[one.client]], f.choices[one.client][one.to]
	column = r.lp.AddColumn(weight*(to.cost-from.cost), 0, 1, nil)
	r.shifts = append(r.shifts, one)
	stake := weight * math.Abs(to.cost-from.cost)
	const usualEntries = 8
	for _, e := range s.difference(make([]simplex.Entry, 0, usualEntries), from, to, weight) {
		r.rows[e.Index] = append(r.rows[e.Index], simplex.Entry{Index: column, Value: e.Value})
		if row := &s.rows[e.Index]; !row.hard() {
			stake += row.penalty * math.Abs(e.Value)
		}
	}
	r.dearest = max(r.dearest, stake)
	return column
}

// addViolations adds a column for the amount by which a row passes each of its limits.
func (r *round) addViolations(row *row, k int) {
	var reach float64
	for _, e := range r.rows[k] {
		reach += math.Abs(e.Value)
	}
	cost := row.penalty
	if row.hard() {
		usualEntry := cmp.Or(reach/float64(max(1, len(r.rows[k]))), 1)
		cost = overwhelming * cmp.Or(r.dearest, 1) / usualEntry
	}
	add := func(excess, sign float64) {
		if most := excess + reach; most > 0 {
			r.rows[k] = append(r.rows[k], simplex.Entry{Index: r.lp.AddColumn(cost, 0, 2*most, nil), Value: sign})
		}
	}
	add(r.base[k]-row.most, -1)
	add(row.least-r.base[k], 1)
}

// apply makes the shifts, of which those of one client are side by side.
func (f *flows) apply(shifts []shift, moved []float64) {
	f.shares = map[int][]float64{}
	for first, end := 0, 0; first < len(shifts); first = end {
		j, stays := shifts[first].client, 1.0
		for end = first; end < len(shifts) && shifts[end].client == j; end++ {
			stays -= moved[end]
		}
		if stays >= 1-shareNoise {
			continue
		}
		shares := make([]float64, len(f.choices[j]))
		shares[f.taken[j]] = stays
		for k := first; k < end; k++ {
			shares[shifts[k].to] = moved[k]
		}
		f.taken[j] = slices.Index(shares, slices.Max(shares))
		if shares[f.taken[j]] < 1-shareNoise {
			f.shares[j] = withoutNoise(shares, f.taken[j])
		}
	}
	f.add()
}

// withoutNoise drops the shares that are rounding errors, and gives the largest all that the others leave.
func withoutNoise(shares []float64, largest int) []float64 {
	shares[largest] = 1
	for k, share := range shares {
		switch {
		case k == largest:
		case share < shareNoise:
			shares[k] = 0
		default:
			shares[largest] -= share
		}
	}
	return shares
}

// solution returns the openings and the flows.
func (f *flows) solution() *model.Solution {
	solution := &model.Solution{Objective: f.cost, Algorithm: "uncapacitated"}
	for i, open := range f.plan {
		if open {
			solution.Open = append(solution.Open, model.Opening{Facility: int32(i), Copies: 1, Size: model.None})
		}
	}
	clientOf := slices.Repeat([]int{model.None}, len(f.form.net.Demands))
	for j, c := range f.form.clients {
		clientOf[c.demand] = j
	}
	solution.Flows = make([]model.Flow, 0, len(f.choices)+len(f.shares))
	for demand, j := range clientOf {
		if j == model.None {
			continue
		}
		first := len(solution.Flows)
		f.parts(j, func(c choice, quantity float64) {
			if c.site != model.None {
				flow := model.Flow{Demand: int32(demand), Facility: c.site, Quantity: quantity}
				solution.Flows = append(solution.Flows, flow)
			}
		})
		own := solution.Flows[first:]
		slices.SortFunc(own, func(a, b model.Flow) int { return cmp.Compare(a.Facility, b.Facility) })
	}
	return solution
}

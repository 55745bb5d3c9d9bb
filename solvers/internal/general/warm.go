package general

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// index is what one solve leaves for the next in the same process.
type index struct {
	*instance
	point, rates []float64
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 {
	const perClient, perLane = 260, 32
	return int64(len(x.clients))*perClient + 8*(x.table.Arcs()+int64(len(x.point))) + int64(len(x.problem.Lanes))*perLane
}

// resume fills the rows and the point, from an earlier solve where it can. It returns
// that solve's rates, or nil.
func (e *solver) resume(warm *model.Warm) (rates []float64) {
	known := make([]bool, len(e.clients))
	if warm != nil {
		for j, c := range e.clients {
			if int(c.demand) < len(warm.Multipliers) && c.pin == model.None && c.ban == model.None {
				if v := float64(warm.Multipliers[c.demand]); !math.IsNaN(v) && !math.IsInf(v, 0) {
					e.climb.point[j], known[j], e.warm = v, true, true
				}
			}
		}
		if old, ok := warm.Index.(*index); ok && e.net.SameSites(old.net) && slices.Equal(e.table.Sites.Members, old.table.Sites.Members) {
			e.adopt(old, known)
			rates = old.rates
		}
	}
	e.fillRows(e.runner)
	if !e.warm {
		return rates
	}
	// A new client starts at what the sites charged before, if that is known.
	base := e.cheapest()
	for j, row := range e.table.Rows {
		if known[j] {
			continue
		}
		e.climb.point[j] = base[j]
		if rates != nil {
			price := math.Inf(1)
			for _, a := range row {
				if e.sites[a.Site()].was {
					price = min(price, a.Cost()+rates[a.Site()])
				}
			}
			if price < e.big/2 {
				e.climb.point[j] = max(base[j], price)
			}
		}
	}
	return rates
}

// adopt takes over the rows and path prices of the demands that have not moved. The
// prices of those that have are no longer known.
func (e *solver) adopt(old *index, known []bool) {
	clientOf := slices.Repeat([]int{model.None}, len(old.problem.Demands))
	for j, c := range old.clients {
		if c.pin == model.None && c.ban == model.None {
			clientOf[c.demand] = j
		}
	}
	match := e.net.Match(old.net)
	for j, c := range e.clients {
		if match[c.demand] == model.None || clientOf[match[c.demand]] == model.None || c.pin != model.None {
			known[j] = known[j] && e.problem.ReassignCost > 0
			continue
		}
		from := clientOf[match[c.demand]]
		e.net.Clients[j] = old.net.Clients[from]
		e.table.Keep(j, old.table.Rows[from], old.table.Horizon[from])
		if slices.Equal(e.uppers, old.uppers) {
			copy(e.pathPrices(e.climb.point, j), old.pathPrices(old.point, from))
		}
	}
}

// keepCurrent offers the current plan, repaired: its sites in the forms that suit
// their last loads, and for whole clients its assignments as far as they still fit.
func (e *solver) keepCurrent(hint []float64) {
	current, m := e.problem.Current, len(e.sites)
	wanted, score, load := make([]int32, m), make([]float64, m), make([]float64, m)
	for _, f := range current.Flows {
		load[f.Facility] += f.Quantity
	}
	for i := range e.sites {
		s := &e.sites[i]
		if score[i] = -1; s.was {
			score[i] = 1
		}
		if reduced := e.climb.best[i].reduced; !math.IsInf(reduced, 0) {
			score[i] -= 0.5 * reduced / (1 + math.Abs(reduced))
		}
		if wanted[i] = s.cheapestFor(load[i]); wanted[i] == 0 || s.level > 0 || !s.was {
			wanted[i] = s.choices
		}
	}
	choice, ok := e.fit(&e.root, wanted, score)
	if !ok {
		return
	}
	p := e.solve(choice, hint)
	if p.split && p.short == 0 {
		e.makeWhole(p, func(j int, site int32) bool { return e.net.Supplies(site, e.clients[j].demand) })
	}
	if e.best == nil {
		e.offer(p)
	}
	if p.short > 0 {
		e.descend(p, 8, func() bool { return e.best != nil || e.runner.Stopped() })
	}
}

package tabu

import (
	"math"
	"slices"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
)

const none = -1

type service struct {
	first, second         float64
	firstSite, secondSite int32
}

// tables keep the price of every move up to date as a plan changes (Resende and
// Werneck 2007). Opening i adds flip[i] to the cost, closing r adds flip[r], and
// doing both adds flip[i] + flip[r] - relief[r][i].
type tables struct {
	in      *core.Instance
	columns [][]near.Arc
	clients []service
	weight  []float64 // the instance's, except during a squeeze

	open   []bool
	opened []int32 // the open sites
	usage  core.Usage
	cost   float64
	flip   []float64
	relief [][]float64 // nil for a closed site
	spare  [][]float64
	work   int64
}

func newTables(in *core.Instance, columns [][]near.Arc) tables {
	m := len(in.Fixed)
	return tables{
		in: in, columns: columns, clients: make([]service, len(in.Rows)), weight: slices.Clone(in.Weight),
		open: make([]bool, m), flip: make([]float64, m), relief: make([][]float64, m),
	}
}

// reset computes everything afresh for a plan, which also clears the rounding
// errors that updates leave behind.
func (t *tables) reset(open []bool) {
	for len(t.opened) > 0 {
		t.release(t.opened[0])
	}
	copy(t.open, open)
	t.usage, t.cost = t.in.Usage(open), t.in.Constant
	for i, fixed := range t.in.Fixed {
		t.flip[i] = fixed
		if open[i] {
			t.acquire(int32(i))
			t.cost += fixed
		}
	}
	for j := range t.clients {
		t.assign(int32(j))
		t.contribute(int32(j), 1)
	}
}

// acquire gives a newly open site its entries.
func (t *tables) acquire(site int32) {
	if n := len(t.spare); n > 0 {
		t.relief[site], t.spare = t.spare[n-1], t.spare[:n-1]
		clear(t.relief[site])
	} else {
		t.relief[site] = make([]float64, len(t.open))
	}
	t.opened, t.flip[site] = append(t.opened, site), -t.in.Fixed[site]
}

func (t *tables) release(site int32) {
	t.spare, t.relief[site] = append(t.spare, t.relief[site]), nil
	for k, i := range t.opened {
		if i == site {
			t.opened[k] = t.opened[len(t.opened)-1]
			t.opened = t.opened[:len(t.opened)-1]
			break
		}
	}
	t.flip[site] = t.in.Fixed[site]
}

func (t *tables) assign(j int32) {
	limit := t.in.Cap[j]
	c := service{limit, limit, none, none}
	for _, a := range t.in.Rows[j] {
		if !t.open[a.Site()] {
			continue
		}
		if c.firstSite != none {
			c.second, c.secondSite = a.Cost(), a.Site()
			break
		}
		c.first, c.firstSite = a.Cost(), a.Site()
	}
	t.clients[j] = c
}

// contribute adds a client's part to the tables, or with sign -1 takes it out.
func (t *tables) contribute(j int32, sign float64) {
	c, w, row, flip := t.clients[j], sign*t.weight[j], t.in.Rows[j], t.flip
	t.cost += w * c.first
	if c.firstSite == none {
		for _, a := range row {
			flip[a.Site()] -= w * (c.first - a.Cost())
		}
		t.work += int64(len(row))
		return
	}
	relief, margin := t.relief[c.firstSite], w*(c.second-c.first)
	flip[c.firstSite] += margin
	k := 0
	for ; row[k].Cost() < c.first; k++ {
		flip[row[k].Site()] -= w * (c.first - row[k].Cost())
		relief[row[k].Site()] += margin
	}
	for ; k < len(row) && row[k].Cost() < c.second; k++ {
		relief[row[k].Site()] += w * (c.second - row[k].Cost())
	}
	t.work += int64(k) + 4
}

// apply opens add and closes drop. Either may be none. affected is scratch space.
func (t *tables) apply(add, drop int32, affected []int32) []int32 {
	affected = affected[:0]
	leaving := func(c *service) bool { return drop != none && (c.firstSite == drop || c.secondSite == drop) }
	if drop != none {
		for _, a := range t.columns[drop] {
			if leaving(&t.clients[a.Site()]) {
				affected = append(affected, a.Site())
			}
		}
	}
	if add != none {
		for _, a := range t.columns[add] {
			if c := &t.clients[a.Site()]; a.Cost() < c.second && !leaving(c) {
				affected = append(affected, a.Site())
			}
		}
	}
	for _, j := range affected {
		t.contribute(j, -1)
	}
	if drop != none {
		t.open[drop], t.usage = false, t.in.Drop(t.usage, drop)
		t.cost -= t.in.Fixed[drop]
		t.release(drop)
		t.work += int64(len(t.columns[drop]))
	}
	if add != none {
		t.open[add], t.usage = true, t.in.Add(t.usage, add)
		t.cost += t.in.Fixed[add]
		t.acquire(add)
		t.work += int64(len(t.columns[add]))
	}
	for _, j := range affected {
		t.assign(j)
		t.contribute(j, 1)
	}
	return affected
}

// leastDifferenceGo returns the least a[i] - b[i], or +Inf for empty slices.
func leastDifferenceGo(a, b []float64) float64 {
	least := math.Inf(1)
	for i, x := range b[:len(a)] {
		if d := a[i] - x; d < least {
			least = d
		}
	}
	return least
}

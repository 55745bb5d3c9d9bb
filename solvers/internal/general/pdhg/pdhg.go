// Package pdhg approaches the optimum of a linear programme of sites and clients, each a point in a simplex, by the
// primal-dual hybrid gradient method:
//
//	minimise    Σ_j cost_j x_j
//	subject to  Σ_{j in block} x_j = 1,  x ≥ 0                for each site and each client
//	            Min_r ≤ Σ_j a_rj x_j ≤ Max_r                  for each row, with the price u_r
//	            Σ_j (uses of l by j) x_j ≤ Most_l · y_site(l)  for each link l of a client, with the price w_l ≥ 0
//
// where y is the sum of a site's open columns. A step moves x against the reduced costs and projects it, and then moves
// the prices along the violations of the extrapolated x (Chambolle and Pock 2011). The step sizes are diagonal (Pock
// and Chambolle 2011), but count a block once in each row, since few of its columns move at a time. A run is one epoch
// of the reflected Halpern iteration (Lu and Yang 2024), after which the caller may change the columns.
//
// The method proves nothing by itself. Any prices give a bound, which the caller works out exactly, so single precision
// is enough here. An iteration takes time in proportion to the nonzeros.
package pdhg

import (
	"math"

	"siteplan/solvers/internal/par"
)

// Row is a constraint that many blocks share.
type Row struct {
	Min, Max float64
	// Least and Most limit its price. They are finite if it may be violated at a cost, and 0 for an absent limit.
	Least, Most float64
	// Boxed keeps its price within the programme's Radius during a run.
	Boxed bool
	// Local says that it ties a few clients to a site. Its scale then comes from the clients alone.
	Local bool
}

// Block is a site or a client. Its columns and links follow those of the block before it.
type Block struct {
	ColumnEnd, LinkEnd int32
	// Mass is about the quantity that a client stands for. That of a site is added to the mass of its links.
	Mass float32

	step float32
}

// Column is a vertex of a block. Its terms and uses follow those of the column before it.
type Column struct {
	Cost, Share     float32
	TermEnd, UseEnd int32

	anchor float32
}

// Term is a column's coefficient in a row.
type Term struct {
	Row         int32
	Coefficient float32
}

// Link ties a client's use of a site to that site's being open.
type Link struct {
	Site              int32
	Price, Most, Mass float32

	anchor float32
}

// Batch is some blocks, which one thread takes at a time.
type Batch struct {
	Blocks  []Block
	Columns []Column
	Terms   []Term
	// Uses are indexes into the links of a column's own block. A column of a site has one, of any value, if it is open.
	Uses  []uint16
	Links []Link
}

// Reset empties the batch, and keeps its memory.
func (b *Batch) Reset() {
	*b = Batch{Blocks: b.Blocks[:0], Columns: b.Columns[:0], Terms: b.Terms[:0], Uses: b.Uses[:0], Links: b.Links[:0]}
}

// EndColumn adds a column with the terms and uses that have been appended since the last.
func (b *Batch) EndColumn(cost float64, share float32) {
	// dearest leaves room in a float32 for sums.
	const dearest = 1e36
	b.Columns = append(b.Columns, Column{
		Cost: float32(min(cost, dearest)), Share: share, TermEnd: int32(len(b.Terms)), UseEnd: int32(len(b.Uses)),
	})
}

// EndBlock adds a block with the columns and links that have been appended since the last.
func (b *Batch) EndBlock(mass float64) {
	block := Block{ColumnEnd: int32(len(b.Columns)), LinkEnd: int32(len(b.Links)), Mass: float32(mass)}
	b.Blocks = append(b.Blocks, block)
}

func (b *Batch) size() int64 {
	return int64(8*len(b.Blocks) + 7*len(b.Columns) + len(b.Terms) + len(b.Uses) + 4*len(b.Links))
}

// Program is a linear programme with a point.
type Program struct {
	Rows   []Row
	Prices []float64
	Sites  Batch
	// Clients may lack columns. Such a block is left out.
	Clients []Batch
	// Weight is about the size of a price for each unit of mass. It balances the steps of the shares against those of
	// the prices, and each run adapts it.
	Weight float64
	// Radius is how far a Boxed price may go in one run, for each unit of mass.
	Radius float64
	// Confined says that it has held a price back in the last iteration.
	Confined bool
	// Work counts the elementary steps so far.
	Work int64

	// active lists the rows that can move. steps and anchors are by row, and prices is Prices in single precision.
	active         []int32
	steps, anchors []float64
	prices, scales []float32
	// earnings is what each site's links pay it, and openings is its extrapolated y.
	earnings, openings []float32
	sums               []sums
}

// sums are what one thread adds up in an iteration.
type sums struct {
	values, earnings []float64
	// These are scratch space for one block.
	targets, used []float32
	_             par.CacheLinePad
}

// blend gives the next iterate from the result of a step, the iterate before it and the anchor.
type blend struct{ stepped, before, anchor float32 }

// leastParallelWork is the work of an iteration from which a second thread saves more than it costs.
const leastParallelWork = 150_000

// Run makes some iterations, or fewer if the runner stops.
func (p *Program) Run(runner par.Runner, iterations int) {
	work := p.Sites.size()
	for k := range p.Clients {
		work += p.Clients[k].size()
	}
	threads := max(1, min(runner.Threads, int(work/leastParallelWork)+1))
	p.prepare(threads)
	for k := range iterations {
		// The anchor's share falls as 1/(k+2), and the rest is the reflection of the iterate in its step.
		own := float32(k+1) / float32(k+2)
		mix, last := blend{stepped: 2 * own, before: -own, anchor: 1 - own}, k == iterations-1 || runner.Stopped()
		if last {
			mix = blend{stepped: 1}
		}
		p.stepSites(mix, &p.sums[0])
		par.Tasks(threads, len(p.Clients), func(thread, k int) { p.stepClients(&p.Clients[k], mix, &p.sums[thread]) })
		p.stepRows(mix)
		if p.Work += work + 10*int64(len(p.active)); last {
			break
		}
	}
	p.adaptWeight()
	p.Work += 5 * work
}

func (p *Program) stepSites(mix blend, s *sums) {
	b := &p.Sites
	var column, term, use int32
	for i := range b.Blocks {
		block := &b.Blocks[i]
		columns, firstTerm, firstUse := b.Columns[column:block.ColumnEnd], term, use
		targets := s.targets[:len(columns)]
		for j := range columns {
			c := &columns[j]
			cost := c.Cost - float32(c.UseEnd-use)*p.earnings[i]
			for _, t := range b.Terms[term:c.TermEnd] {
				cost += t.Coefficient * p.prices[t.Row]
			}
			targets[j], term, use = cost, c.TermEnd, c.UseEnd
		}
		project(targets, columns, block.step)
		p.openings[i] = 0
		for j := range columns {
			c := &columns[j]
			ahead := 2*targets[j] - c.Share
			c.Share = mix.stepped*targets[j] + mix.before*c.Share + mix.anchor*c.anchor
			for _, t := range b.Terms[firstTerm:c.TermEnd] {
				s.values[t.Row] += float64(t.Coefficient * ahead)
			}
			p.openings[i] += float32(c.UseEnd-firstUse) * ahead
			firstTerm, firstUse = c.TermEnd, c.UseEnd
		}
		column = block.ColumnEnd
	}
}

func (p *Program) stepClients(b *Batch, mix blend, s *sums) {
	prices, openings, values, earnings := p.prices, p.openings, s.values, s.earnings
	linkStep := float32(p.Weight * linkShare)
	var column, term, use, link int32
	for k := range b.Blocks {
		block := &b.Blocks[k]
		columns, links := b.Columns[column:block.ColumnEnd], b.Links[link:block.LinkEnd]
		targets, used := s.targets[:len(columns)], s.used[:len(links)]
		if len(columns) == 1 {
			targets[0] = 1
		} else {
			term, use := term, use
			for j := range columns {
				c := &columns[j]
				cost := c.Cost
				for _, t := range b.Terms[term:c.TermEnd] {
					cost += t.Coefficient * prices[t.Row]
				}
				for _, l := range b.Uses[use:c.UseEnd] {
					cost += links[l].Price
				}
				targets[j], term, use = cost, c.TermEnd, c.UseEnd
			}
			project(targets, columns, block.step)
		}
		for j := range columns {
			c := &columns[j]
			if ahead := 2*targets[j] - c.Share; ahead != 0 || c.anchor != 0 || c.Share != 0 {
				c.Share = mix.stepped*targets[j] + mix.before*c.Share + mix.anchor*c.anchor
				for _, t := range b.Terms[term:c.TermEnd] {
					values[t.Row] += float64(t.Coefficient * ahead)
				}
				for _, l := range b.Uses[use:c.UseEnd] {
					used[l] += ahead
				}
			}
			term, use = c.TermEnd, c.UseEnd
		}
		for l := range links {
			own := &links[l]
			stepped := positive(own.Price + linkStep*own.Mass*(used[l]-own.Most*openings[own.Site]))
			own.Price = mix.stepped*stepped + mix.before*own.Price + mix.anchor*own.anchor
			earnings[own.Site] += float64(own.Most * own.Price)
			used[l] = 0
		}
		column, link = block.ColumnEnd, block.LinkEnd
	}
}

// positive returns x, or 0 if that is negative. It has no branch to mispredict.
func positive(x float32) float32 {
	bits := math.Float32bits(x)
	return math.Float32frombits(bits &^ uint32(int32(bits)>>31))
}

// project replaces the reduced costs of a block's columns with their shares after a step. It is the projection on the
// simplex by Michelot's method.
func project(costs []float32, columns []Column, step float32) {
	if len(costs) == 0 {
		return
	}
	// Costs are taken from the first, so that a large common part leaves the shares their precision.
	base := costs[0]
	for _, cost := range costs {
		if cost < base {
			base = cost
		}
	}
	var sum float32
	for j := range costs {
		costs[j] = columns[j].Share - step*(costs[j]-base)
		sum += positive(costs[j])
	}
	// Newton's method on the sum of the shares, which is convex in the threshold, starts from 0.
	var threshold float32
	for range len(costs) + 1 {
		var count float32
		for _, target := range costs {
			count += float32(1 - math.Float32bits(target-threshold)>>31)
		}
		if count == 0 {
			threshold--
		} else {
			threshold += (sum - 1) / count
		}
		sum = 0
		for _, target := range costs {
			sum += positive(target - threshold)
		}
		const precision = 1e-6
		if sum-1 < precision && 1-sum < precision {
			break
		}
	}
	for j := range costs {
		costs[j] = positive(costs[j] - threshold)
	}
}

func (p *Program) stepRows(mix blend) {
	p.Confined = false
	for _, r := range p.active {
		var value float64
		for k := range p.sums {
			value, p.sums[k].values[r] = value+p.sums[k].values[r], 0
		}
		row, price, step := &p.Rows[r], p.Prices[r], p.steps[r]
		stepped := min(row.Most, max(0, price+step*(value-row.Max))) +
			max(row.Least, min(0, price+step*(value-row.Min)))
		if box := p.Radius * float64(p.scales[r]); row.Boxed {
			confined := min(p.anchors[r]+box, max(p.anchors[r]-box, stepped))
			stepped, p.Confined = confined, p.Confined || confined != stepped
		}
		p.Prices[r] = float64(mix.stepped)*stepped + float64(mix.before)*price + float64(mix.anchor)*p.anchors[r]
		p.prices[r] = float32(p.Prices[r])
	}
	for i := range p.earnings {
		var earnings float64
		for k := range p.sums {
			earnings, p.sums[k].earnings[i] = earnings+p.sums[k].earnings[i], 0
		}
		p.earnings[i] = float32(earnings)
	}
}

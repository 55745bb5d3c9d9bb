package pdhg

import (
	"math"
	"slices"
)

const (
	// A link's step is half its scale, since it ties two blocks. A site's step is twice the inverse of its charges,
	// since a projection on two columns halves it. That of a client is cut down as more than movingColumns move.
	linkShare     = 0.5
	siteFactor    = 2
	clientFactor  = 0.8
	movingColumns = 4
	// idleShare scales a row that holds and has no price, so that it slows its blocks less.
	idleShare = 0.2
	// leastMoving is the least share of a row's coefficients that its step allows for.
	leastMoving = 0.03
	// Each run moves the logarithm of the Weight by adaptation of the way to its target. That is weightBias times what
	// the distances suggest, which measured best.
	adaptation = 0.3
	weightBias = 0.7
)

// Each row and link has a scale, which is the usual size of its price over the Weight. A block's step is then the
// inverse of the most that the scales charge one of its columns, and a row's step is its scale over the sum of its
// blocks' coefficients.

// tally adds up a row over the blocks that are in it.
type tally struct {
	mass, coefficients, value float64
	// block is the last block that was seen, and largest its largest coefficient.
	block   int
	largest float64
	// alike is the part of the coefficients that comes from blocks whose columns all have the same one, so that no step
	// can change it. same counts the columns of the last block that have its first.
	alike, first float64
	same         int32
}

func zeroed[T any](list []T, length int) []T {
	list = slices.Grow(list[:0], length)[:length]
	clear(list)
	return list
}

// prepare anchors the point, and sets the step sizes.
func (p *Program) prepare(threads int) {
	sites := len(p.Sites.Blocks)
	p.earnings, p.openings = zeroed(p.earnings, sites), zeroed(p.openings, sites)
	linked := make([]float32, sites)
	for k := range p.Clients {
		for l := range p.Clients[k].Links {
			link := &p.Clients[k].Links[l]
			link.anchor = link.Price
			p.earnings[link.Site] += link.Most * link.Price
			linked[link.Site] += link.Most * link.Most * link.Mass
		}
	}
	for i := range p.Sites.Blocks {
		p.Sites.Blocks[i].Mass += linked[i]
	}
	tallies, blocks := make([]tally, len(p.Rows)), 0
	widest := p.Sites.tally(tallies, &blocks)
	for r := range tallies {
		if p.Rows[r].Local {
			tallies[r].mass = 0
		}
	}
	for k := range p.Clients {
		widest = max(widest, p.Clients[k].tally(tallies, &blocks))
	}
	p.setRowSteps(tallies)
	p.Sites.setSteps(p.scales, siteFactor/p.Weight, false)
	for k := range p.Clients {
		p.Clients[k].setSteps(p.scales, clientFactor/p.Weight, true)
	}
	p.sums = slices.Grow(p.sums[:0], threads)[:threads]
	for k := range p.sums {
		s := &p.sums[k]
		s.values, s.earnings = zeroed(s.values, len(p.Rows)), zeroed(s.earnings, sites)
		// They are long enough that no two threads write to one cache line.
		s.targets, s.used = zeroed(s.targets, widest+64), zeroed(s.used, widest+64)
	}
}

// tally anchors the columns, adds the blocks to the rows, and returns the most columns or links that one has.
func (b *Batch) tally(tallies []tally, blocks *int) (widest int) {
	var column, term, link int32
	for _, block := range b.Blocks {
		*blocks++
		widest = max(widest, int(block.ColumnEnd-column), int(block.LinkEnd-link))
		for j := column; j < block.ColumnEnd; j++ {
			c := &b.Columns[j]
			c.anchor = c.Share
			for _, t := range b.Terms[term:c.TermEnd] {
				row, size := &tallies[t.Row], math.Abs(float64(t.Coefficient))
				if row.block != *blocks {
					row.block, row.largest, row.mass = *blocks, 0, row.mass+float64(block.Mass)
					row.first, row.same = float64(t.Coefficient), 0
				}
				if float64(t.Coefficient) == row.first {
					if row.same++; row.same == block.ColumnEnd-column {
						row.alike += size
					}
				}
				if size > row.largest {
					row.coefficients, row.largest = row.coefficients+size-row.largest, size
				}
				row.value += float64(t.Coefficient * c.Share)
			}
			term = c.TermEnd
		}
		column, link = block.ColumnEnd, block.LinkEnd
	}
	return widest
}

func (p *Program) setRowSteps(tallies []tally) {
	rows := len(p.Rows)
	p.scales, p.steps, p.prices = zeroed(p.scales, rows), zeroed(p.steps, rows), zeroed(p.prices, rows)
	p.anchors, p.active = append(p.anchors[:0], p.Prices...), p.active[:0]
	for r := range p.Rows {
		row, t := &p.Rows[r], &tallies[r]
		if t.coefficients == 0 {
			// No column is in it. Its price must still move, until that brings one in or proves that there is none.
			limit := max(0, row.Min, -row.Max)
			if limit == 0 {
				p.Prices[r] = 0
				continue
			}
			t.coefficients, t.mass = limit, limit
		}
		if t.mass == 0 && p.Prices[r] == 0 {
			continue
		}
		if t.mass == 0 {
			t.mass = t.coefficients // its clients have left it, and its price must be able to fall
		}
		scale := t.mass / t.coefficients
		if p.Prices[r] == 0 && t.value >= row.Min && t.value <= row.Max {
			scale *= idleShare
		}
		// A service level counts most clients whatever they choose, and its price would crawl if those slowed it.
		moving := t.coefficients
		if !row.Boxed && !row.Local {
			moving = max(leastMoving*moving, moving-t.alike)
		}
		p.scales[r], p.steps[r], p.prices[r] = float32(scale), p.Weight*scale/moving, float32(p.Prices[r])
		p.active = append(p.active, int32(r))
	}
}

func (b *Batch) setSteps(scales []float32, factor float64, linked bool) {
	var column, term, use, link int32
	for k := range b.Blocks {
		block := &b.Blocks[k]
		var most, moving float32
		for _, c := range b.Columns[column:block.ColumnEnd] {
			var charge float32
			for _, t := range b.Terms[term:c.TermEnd] {
				charge += float32(math.Abs(float64(t.Coefficient))) * scales[t.Row]
			}
			for _, l := range b.Uses[use:c.UseEnd] {
				if linked {
					charge += b.Links[link+int32(l)].Most * b.Links[link+int32(l)].Mass
				}
			}
			if c.Share > 0 {
				moving++
			}
			most, term, use = max(most, charge), c.TermEnd, c.UseEnd
		}
		if linked {
			most = max(most, block.Mass/4) * max(1, moving/movingColumns)
		} else {
			most += block.Mass
		}
		block.step = float32(factor) / most
		column, link = block.ColumnEnd, block.LinkEnd
	}
}

// adaptWeight moves the Weight toward the ratio of the distances that the prices and the shares have gone (Applegate
// and others 2021).
func (p *Program) adaptWeight() {
	// mostChange limits that ratio, in case either has hardly moved.
	const mostChange = 10
	primal, dual := p.Sites.moved(), 0.0
	for k := range p.Clients {
		primal += p.Clients[k].moved()
		for _, link := range p.Clients[k].Links {
			change := float64(link.Price - link.anchor)
			dual += change * change / (p.Weight * linkShare * float64(link.Mass))
		}
	}
	for _, r := range p.active {
		change := p.Prices[r] - p.anchors[r]
		dual += change * change / p.steps[r]
	}
	if ratio := weightBias * math.Sqrt(dual/primal); ratio > 0 {
		p.Weight *= math.Pow(min(mostChange, max(1.0/mostChange, ratio)), adaptation)
	}
}

// moved returns the squared distance of the shares from their anchors, in the norm of the steps.
func (b *Batch) moved() (sum float64) {
	var column int32
	for _, block := range b.Blocks {
		for _, c := range b.Columns[column:block.ColumnEnd] {
			change := float64(c.Share - c.anchor)
			sum += change * change / float64(block.step)
		}
		column = block.ColumnEnd
	}
	return sum
}

package mip

import (
	"math"

	"siteplan/solvers/internal/simplex"
)

// worthwhileShare is the most of its range that a continuous column keeps when propagation tightens it. Smaller steps
// would go on for ever.
const worthwhileShare = 0.3

// interval gives the bounds of a column.
type interval struct {
	column       int32
	lower, upper float64
}

// domain is the bounds of the columns in some part of a search. It can tighten them by the rows, and take that back.
type domain struct {
	p            *problem
	lower, upper []float64
	// lp, if it is set, is given every change.
	lp *simplex.LP
	// trail has the bounds before each change.
	trail  []interval
	queue  []int32
	queued []bool
	work   int64
}

func newDomain(p *problem) *domain {
	n := len(p.Columns)
	d := &domain{p: p, lower: make([]float64, n), upper: make([]float64, n), queued: make([]bool, len(p.Rows))}
	for j, c := range p.Columns {
		d.lower[j], d.upper[j] = c.Lower, c.Upper
	}
	return d
}

func (d *domain) fixed(j int32) bool { return d.lower[j] == d.upper[j] }

func (d *domain) set(to interval) {
	d.lower[to.column], d.upper[to.column] = to.lower, to.upper
	if d.lp != nil {
		d.lp.SetBounds(to.column, to.lower, to.upper)
	}
}

// tighten intersects a column's bounds with others, and reports whether anything is left.
func (d *domain) tighten(to interval) bool {
	j := to.column
	old := interval{column: j, lower: d.lower[j], upper: d.upper[j]}
	to.lower, to.upper = max(to.lower, old.lower), min(to.upper, old.upper)
	if to.lower > to.upper || to == old {
		return to == old
	}
	d.trail = append(d.trail, old)
	d.set(to)
	raised, lowered := to.lower > old.lower, to.upper < old.upper
	for _, e := range d.p.byColumn[j] {
		if d.queued[e.Index] {
			continue
		}
		leastRose, mostFell := raised, lowered
		if e.Value < 0 {
			leastRose, mostFell = lowered, raised
		}
		row := &d.p.Rows[e.Index]
		if (leastRose && row.Upper < math.MaxFloat64) || (mostFell && row.Lower > -math.MaxFloat64) {
			d.enqueue(e.Index)
		}
	}
	d.work += int64(15 + 3*len(d.p.byColumn[j]))
	return true
}

// fix gives a column a value, unless that is outside its bounds.
func (d *domain) fix(j int32, value float64) {
	d.tighten(interval{column: j, lower: value, upper: value})
}

func (d *domain) enqueue(row int32) {
	if !d.queued[row] {
		d.queued[row] = true
		d.queue = append(d.queue, row)
	}
}

// undo takes back the changes since the trail had some length.
func (d *domain) undo(mark int) {
	for k := len(d.trail) - 1; k >= mark; k-- {
		d.set(d.trail[k])
	}
	d.work += int64(8 * (len(d.trail) - mark))
	d.trail = d.trail[:mark]
	d.clearQueue()
}

func (d *domain) clearQueue() {
	for _, row := range d.queue {
		d.queued[row] = false
	}
	d.queue = d.queue[:0]
}

// propagate tightens bounds by the rows that have changed, and reports whether a solution may be left.
func (d *domain) propagate() bool {
	// Rows of wide integers can narrow each other by one unit at a time.
	const visitsPerRow = 20
	defer d.clearQueue()
	for k := 0; k < len(d.queue) && k < visitsPerRow*len(d.queued); k++ {
		d.queued[d.queue[k]] = false
		row := &d.p.Rows[d.queue[k]]
		if row.Upper < math.MaxFloat64 && !d.propagateSide(row.Entries, 1, row.Upper) {
			return false
		}
		if row.Lower > -math.MaxFloat64 && !d.propagateSide(row.Entries, -1, -row.Lower) {
			return false
		}
	}
	return true
}

// least returns the least value of a row times a sign, the size of the terms of that, and the widest range of a term.
func (d *domain) least(entries []Entry, sign float64) (activity, size, widest float64) {
	for _, e := range entries {
		low, high := sign*e.Value*d.lower[e.Index], sign*e.Value*d.upper[e.Index]
		if low > high {
			low, high = high, low
		}
		activity += low
		size += math.Abs(low)
		if high-low > widest {
			widest = high - low
		}
	}
	d.work += int64(8 + 3*len(entries))
	return activity, size, widest
}

// propagateSide tightens bounds so that a row times a sign can stay within a limit.
func (d *domain) propagateSide(entries []Entry, sign, limit float64) bool {
	activity, size, widest := d.least(entries, sign)
	slack := limit - activity
	if slack < -rowTolerance*size {
		return false
	}
	if widest <= slack {
		return true
	}
	slack = max(0, slack)
	for _, e := range entries {
		j, coefficient := e.Index, math.Abs(e.Value)
		width := d.upper[j] - d.lower[j]
		if coefficient*width <= slack {
			continue
		}
		var room float64
		switch c := &d.p.Columns[j]; {
		case c.Integer:
			room = math.Floor((slack + rowTolerance*(size+slack)) / coefficient)
		case slack == 0 && roundoff*size < fineTolerance*coefficient*c.scale():
		default:
			if room = (slack + roundoff*size) / coefficient; room > worthwhileShare*width {
				continue
			}
		}
		if sign*e.Value > 0 {
			d.tighten(interval{column: j, lower: d.lower[j], upper: d.lower[j] + room})
		} else {
			d.tighten(interval{column: j, lower: d.upper[j] - room, upper: d.upper[j]})
		}
	}
	d.work += int64(2 * len(entries))
	return true
}

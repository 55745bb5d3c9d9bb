package median

import (
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
)

const (
	// priceMargin lifts a price above what the few float32 roundings of a scan can take from a margin.
	priceMargin = 1 + 0x1p-20
	// highestPrice keeps every price finite as a float32.
	highestPrice = math.MaxFloat32 / 2
	// sumRounding is the share of the terms of L that their sums may be off by.
	sumRounding = 1e-11

	workPerSlot     = 6
	workPerHeapMove = 30
)

// relaxation evaluates L, as the package's comment defines it. Each goroutine needs its own.
type relaxation struct {
	problem *problem
	columns columns
	cuts    cutSet

	// These are by slot, and 0 where a block is not full. A price is a multiplier plus those of the client's cuts.
	quantities, prices []float64
	// offers are the same in float32, rounded up, and with quantities in multiples of unit.
	offers []offer
	unit   float64

	sites []siteState

	queue    siteQueue
	program  siteProgram
	reached  []credit
	fitted   []*cut
	masks    []uint8
	items    []knapsack.Item
	knapsack knapsack.BinarySolver
	work     int64
}

// siteState is what is known of one site's subproblem.
type siteState struct {
	// value is at most what opening the site adds to L. If solved, it is the value of the packing in taken.
	value  float64
	solved bool
	// fixed says that the site must open.
	fixed bool
	// fixedCost is the site's, with any perturbation.
	fixedCost float64
	// capacityPrice is the dual price of its last knapsack.
	capacityPrice float64
	bonuses       []bonus
	taken         []portion
}

// portion is a share of a client that a site takes. Its place is that of the client's block in the site's column.
type portion struct {
	slot, place int32
	share       float64
}

func (r *relaxation) reset(p *problem) {
	r.problem = p
	r.columns.reset(p)
	r.cuts.reset(p.blocks(), nil)
	slots := blockWidth * p.blocks()
	r.quantities, r.prices = zeroed(r.quantities, slots), zeroed(r.prices, slots)
	r.masks = slices.Grow(r.masks[:0], p.blocks())[:p.blocks()]
	r.offers = append(r.offers[:0], make([]offer, p.blocks())...)
	r.unit = p.load / float64(len(p.clients))
	for slot, c := range p.slots {
		r.quantities[slot] = c.quantity
		roundedUp := math.Nextafter32(float32(c.quantity/r.unit), math.MaxFloat32)
		r.offers[slot/blockWidth].quantities[slot%blockWidth] = roundedUp
	}
	if r.sites == nil {
		r.sites = make([]siteState, len(p.sites))
	}
	for _, i := range p.candidates {
		s := &r.sites[i]
		*s = siteState{fixed: p.sites[i].required, fixedCost: p.sites[i].fixedCost, taken: s.taken[:0]}
	}
}

// slots yields each client with its slot.
func (p *problem) slots(yield func(int, *client) bool) {
	for block := range int32(p.blocks()) {
		clients := p.clientsOf(block)
		for lane := range clients {
			if !yield(int(block)*blockWidth+lane, &clients[lane]) {
				return
			}
		}
	}
}

// evaluate returns L at some multipliers and those of the cuts. It first lowers each multiplier whose price would pass
// its list's floor.
func (r *relaxation) evaluate(multipliers []float64) float64 {
	total, magnitude := r.setPrices(multipliers)
	for _, i := range r.selectSites() {
		total += r.sites[i].value
		magnitude += math.Abs(r.sites[i].value) + math.Abs(r.sites[i].fixedCost)
	}
	return total - sumRounding*magnitude
}

func (r *relaxation) setPrice(slot int, price float64) {
	r.prices[slot] = price
	r.offers[slot/blockWidth].prices[slot%blockWidth] = float32(price * priceMargin)
}

// setPrices returns the part of L that does not depend on the sites, and the size of its terms.
func (r *relaxation) setPrices(multipliers []float64) (total, magnitude float64) {
	r.cuts.clearDiscounts()
	for block := range r.offers {
		premium := r.cuts.premium(block)
		for lane := range blockWidth {
			slot := block*blockWidth + lane
			price := multipliers[slot] + premium
			if ceiling := r.columns.floors[slot]; price > ceiling || price < 0 || price > highestPrice {
				price = max(0, min(price, ceiling, highestPrice))
				multipliers[slot] = price - premium
			}
			r.setPrice(slot, price)
			total += r.quantities[slot] * price
		}
	}
	r.work += int64(workPerSlot * len(r.prices))
	magnitude = total
	for _, c := range r.cuts.list {
		total -= c.multiplier * (c.load - c.need)
		magnitude += c.multiplier * c.load
	}
	return total, magnitude
}

// selectSites opens the fixed sites, and then those of least value for as long as the count wants or that pays. A
// knapsack is solved only when the estimate of its site has come to the front.
func (r *relaxation) selectSites() (selected []int32) {
	r.queue = r.queue[:0]
	for _, i := range r.problem.candidates {
		if s := &r.sites[i]; s.fixed {
			r.solve(i)
			selected = append(selected, i)
		} else {
			r.estimate(i)
			r.queue = append(r.queue, queuedSite{value: s.value, site: i})
		}
	}
	r.queue.order()
	for len(selected) < r.problem.most && len(r.queue) > 0 {
		r.work += workPerHeapMove
		first := &r.queue[0]
		switch s := &r.sites[first.site]; {
		case first.value >= 0 && len(selected) >= r.problem.least:
			return selected
		case s.solved:
			selected = append(selected, first.site)
			r.queue.removeFirst()
		default:
			r.solve(first.site)
			first.value = s.value
			r.queue.sink(0)
		}
	}
	return selected
}

func (r *relaxation) totalWork() int64 {
	return r.work + r.columns.work + r.cuts.work + r.knapsack.Work + r.program.work
}

// siteQueue is a binary heap with the least value first. It is several times faster than container/heap.
type siteQueue []queuedSite

type queuedSite struct {
	value float64
	site  int32
}

func (q siteQueue) order() {
	for at := len(q)/2 - 1; at >= 0; at-- {
		q.sink(at)
	}
}

func (q *siteQueue) removeFirst() {
	last := len(*q) - 1
	(*q)[0], *q = (*q)[last], (*q)[:last]
	if last > 0 {
		q.sink(0)
	}
}

func (q siteQueue) sink(at int) {
	sinking := q[at]
	for child := 2*at + 1; child < len(q); child = 2*at + 1 {
		if child+1 < len(q) && q[child+1].value < q[child].value {
			child++
		}
		if q[child].value >= sinking.value {
			break
		}
		q[at], at = q[child], child
	}
	q[at] = sinking
}

// binary reports whether the knapsacks are binary.
func (p *problem) binary() bool {
	return p.singleSource && p.clientsPerDistrict <= largeDistrict
}

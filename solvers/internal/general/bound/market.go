package bound

import (
	"math"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/network"
)

// market is the prices of one period, with each cell's suppliers in their order under those prices.
type market struct {
	*arcs.Prices
	available []bool
	// offers is by cell. It holds every supplier, and keeps their order from one pass to the next.
	offers [][]offer
}

// offer is a supplier of a cell.
type offer struct {
	// excess is what a unit from it costs above one from the cheapest, without links.
	excess         float64
	supplier, feed int32
}

// open sets the prices of the rows, and works out all that follows from them.
func (m *market) open(r *Relaxation, rows []float64, how mode) {
	m.available = m.available[:0]
	for _, own := range r.domain[r.block(m.Period, 0):r.block(m.Period+1, 0)] {
		m.available = append(m.available, own.Most != network.Closed)
	}
	m.Row, m.Costless = rows, how == costless
	m.Update(m.available, false)
	if m.offers == nil {
		m.offers = make([][]offer, r.lists.Cells())
	}
	for i := range int32(len(r.net.Sites)) {
		for p := range int32(len(r.net.Products)) {
			if !math.IsInf(m.Send(i, p), 1) {
				m.rank(r.lists, i, p)
			}
		}
	}
}

// rank sorts a cell's offers. They are nearly in order, so it does that by insertion.
func (m *market) rank(lists *arcs.Lists, site, product int32) {
	cell, feeds, weight := lists.Cell(site, product), lists.Feeds(site, product), m.Weight()
	offers := m.offers[cell]
	for k := len(offers); k < len(feeds); k++ {
		offers = append(offers, offer{supplier: feeds[k].Supplier, feed: int32(k)})
	}
	for k, own := range offers {
		own.excess = max(0, weight*feeds[own.feed].Cost+m.Send(own.supplier, product)-m.Supply[cell])
		for ; k > 0 && offers[k-1].excess > own.excess; k-- {
			offers[k] = offers[k-1]
			m.Work++
		}
		offers[k] = own
	}
	m.offers[cell] = offers
	m.Work += 10 * int64(len(offers))
}

func (m *market) offersTo(cell int32) []offer { return m.offers[cell] }

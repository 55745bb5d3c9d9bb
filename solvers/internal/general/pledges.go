package general

import (
	"math"

	"siteplan/solvers/internal/model"
)

// A client with redundancy and a penalty gets all of its sites or none. A flow, and a
// single price, would happily serve it from the one near site and pay a part of the
// penalty for the rest. So the relaxation also prices the rows "a site sends nothing
// unless the client is served". Their multipliers are pledges: the client keeps them if
// it is served, and a site must pay its own to send anything.

// pledgesPerClient is the number of a client's cheapest arcs that have a pledge.
const pledgesPerClient = 16

// pledgesOf returns a client's part of a point's pledges, in the order of its row.
func (in *instance) pledgesOf(point []float64, j int) []float64 {
	if in.clients[j].pledges == model.None {
		return nil
	}
	start := len(in.clients)*(1+len(in.uppers)) + int(in.clients[j].pledges)
	return point[start : start+min(pledgesPerClient, len(in.table.Rows[j]))]
}

// pledgeTo returns the place of a client's pledge to a site, or nil.
func (in *instance) pledgeTo(point []float64, j int, site int32) *float64 {
	pledges := in.pledgesOf(point, j)
	for k := range pledges {
		if in.table.Rows[j][k].Site() == site {
			return &pledges[k]
		}
	}
	return nil
}

// payment returns what a client pays per unit at a point, and whether that is for
// being served rather than its penalty.
func (r *relaxation) payment(point []float64, j int) (amount float64, served bool) {
	c := &r.clients[j]
	if amount = c.need * point[j]; c.pledges == model.None {
		return amount, true
	}
	for _, pledge := range r.pledgesOf(point, j) {
		amount -= pledge
	}
	_, penalty := r.options(r.domain, j)
	return min(amount, c.need*penalty), amount <= c.need*penalty
}

// worthServing reports whether a client's cheapest open sites, at the rates of a hint,
// together cost less than its penalty.
func (t *transport) worthServing(j int, hint []float64) bool {
	c := &t.clients[j]
	missing, left := c.need, c.need*c.penalty
	for _, a := range t.table.Rows[j] {
		if t.choice[a.Site()] > 0 && missing > 0 {
			missing, left = missing-1, left-a.Cost()-hint[a.Site()]
		}
	}
	if missing > 0 {
		left -= missing * t.table.Horizon[j]
	}
	return left >= 0 && !math.IsNaN(left)
}

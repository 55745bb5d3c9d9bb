package arcs

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

// The work of starting a scan, of passing an arc, and of quoting one order.
const (
	scanWork  = 20
	passWork  = 2
	quoteWork = 10
)

// Quote is what it costs to serve a client along an arc of its list.
type Quote struct {
	Cost      float64
	Arc, Site int32
}

// Scanner searches the lists. It holds scratch space, so each goroutine needs its own.
type Scanner struct {
	// Work counts the elementary steps so far.
	Work int64

	seen     []bool
	rankings [][]distance.Arc
	cheapest []Quote
}

// Scan visits a client's quotes that are below a limit, roughly from the cheapest. Each visit returns the limit for
// the rest of the scan.
func (s *Scanner) Scan(p *Prices, client *supply.Client, limit float64, visit func(Quote) float64) {
	l := p.lists
	own, rebate, weight := &l.lists[client.Demand], p.rebate(client, l.longest), p.Weight()
	s.Work += scanWork
	if len(client.Orders) > 1 {
		s.scanTogether(p, client, limit, visit)
		return
	}
	product, perUnit := client.Orders[0].Product, 1/client.Orders[0].Quantity
	excess, leastExcess := p.excess[l.Cell(0, product):], p.leastExcess[product]
	unitLimit := (limit - rebate) * perUnit
	passed := 0
	for _, rank := range own.ranking(product) {
		cost := weight * rank.Cost()
		if !(cost+leastExcess < unitLimit) { // also for the NaN of a barred arc at no weight
			break
		}
		passed++
		if site := own.sites[rank.Site()]; cost+excess[site] < unitLimit {
			s.Work += quoteWork
			if quote := p.Quote(client, rank.Site()); quote < limit {
				limit = visit(Quote{Cost: quote, Arc: rank.Site(), Site: site})
				unitLimit = (limit - rebate) * perUnit
			}
		}
	}
	s.Work += passWork * int64(passed)
}

// scanTogether goes down the rankings of all a client's products in step (Fagin's threshold algorithm). An arc that
// none of them has reached costs at least the sum of their ranks.
func (s *Scanner) scanTogether(p *Prices, client *supply.Client, limit float64, visit func(Quote) float64) {
	l := p.lists
	own, base, weight := &l.lists[client.Demand], p.rebate(client, l.longest), p.Weight()
	s.rankings = s.rankings[:0]
	for k := range client.Orders {
		order := &client.Orders[k]
		s.rankings = append(s.rankings, own.ranking(order.Product))
		base += order.Quantity * p.leastExcess[order.Product]
	}
	s.seen = slices.Grow(s.seen[:0], len(own.arcs))[:len(own.arcs)]
	clear(s.seen)
	send := p.send[l.Cell(0, client.Orders[0].Product):]
	for depth := range own.arcs {
		least := base
		for k, ranking := range s.rankings {
			least += client.Orders[k].Quantity * weight * ranking[depth].Cost()
		}
		if s.Work += 2 * passWork * int64(len(s.rankings)); !(least < limit) {
			return
		}
		for _, ranking := range s.rankings {
			arc := ranking[depth].Site()
			if s.seen[arc] || math.IsInf(send[own.sites[arc]], 1) {
				continue
			}
			s.seen[arc] = true
			s.Work += quoteWork * int64(len(s.rankings))
			if quote := p.Quote(client, arc); quote < limit {
				limit = visit(Quote{Cost: quote, Arc: arc, Site: own.sites[arc]})
			}
		}
	}
}

// Cheapest returns up to some number of a client's cheapest quotes below a limit, in order, and valid until the next
// call. A pin's quote comes first whatever its cost, and without one there are none.
func (s *Scanner) Cheapest(p *Prices, client *supply.Client, count int, limit float64) []Quote {
	s.cheapest = s.cheapest[:0]
	if client.Pin != model.None {
		pinned, possible := p.PinQuote(client)
		if !possible {
			return nil
		}
		if s.cheapest = append(s.cheapest, pinned); client.Sites == 1 {
			return s.cheapest
		}
	}
	first := len(s.cheapest)
	s.Scan(p, client, limit, func(quote Quote) float64 {
		if quote.Site != client.Pin {
			s.cheapest = Keep(s.cheapest, first, count, quote)
		}
		if len(s.cheapest) < count {
			return limit
		}
		return s.cheapest[count-1].Cost
	})
	return s.cheapest
}

// PinQuote returns the quote of a client's pin, if that site can serve it.
func (p *Prices) PinQuote(client *supply.Client) (quote Quote, possible bool) {
	arc := p.lists.Find(client.Demand, client.Pin)
	if arc == model.None {
		return Quote{}, false
	}
	quote = Quote{Cost: p.Quote(client, arc), Arc: arc, Site: client.Pin}
	return quote, !math.IsInf(quote.Cost, 1)
}

// Keep inserts a quote into a list that is in order from some index on, and cuts the list to some length.
func Keep(quotes []Quote, first, length int, quote Quote) []Quote {
	at := len(quotes)
	quotes = append(quotes, quote)
	for ; at > first && quotes[at-1].Cost > quote.Cost; at-- {
		quotes[at] = quotes[at-1]
	}
	quotes[at] = quote
	return quotes[:min(length, len(quotes))]
}

package lpfile

import (
	"math"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

// traffic is the flows into and out of one site in one period.
type traffic struct {
	site, period int32
	serves       []*lot
	sends, gets  []trunk
}

func (m *Model) trafficOf(s *stage) []traffic {
	all := make([]traffic, len(m.Facilities))
	for i := range m.sites {
		all[i].site, all[i].period = i, s.period
	}
	for k := range s.lots {
		for _, a := range s.lots[k].arcs {
			all[a.site].serves = append(all[a.site].serves, &s.lots[k])
		}
	}
	for _, t := range s.trunks {
		all[t.supplier].sends = append(all[t.supplier].sends, t)
		all[t.facility].gets = append(all[t.facility].gets, t)
	}
	return all
}

// sent returns the terms of all that a site sends, where a unit of each product has some value.
func (f *file) sent(flows *traffic, value func(product int32) float64) (terms []term) {
	for _, l := range flows.serves {
		sum := 0.0
		for _, order := range l.orders {
			sum += order.Quantity * value(order.Product)
		}
		if sum != 0 {
			terms = append(terms, term{sum, f.share(l, arc{site: flows.site})})
		}
	}
	for _, t := range flows.sends {
		if value(t.product) != 0 {
			terms = append(terms, term{value(t.product) * f.quantity, f.transfer(t)})
		}
	}
	return terms
}

// loadRows conserves each product at each site, and limits what the site sends in a period.
func (f *file) loadRows(s *stage) {
	mostLoad := 0.0
	for product, wanted := range s.wanted {
		mostLoad += wanted * f.products[product].Volume
	}
	for _, flows := range f.trafficOf(s) {
		if f.failed() {
			return
		}
		for product, wanted := range s.wanted {
			if wanted > 0 {
				f.productRows(&flows, int32(product), wanted)
			}
		}
		own := f.forms[flows.site][0]
		if f.top > 1 || !f.plain(flows.site) || !math.IsInf(own.Capacity, 1) || own.MinLoad > 0 {
			f.formRows(&flows, mostLoad)
		}
	}
}

// productRows conserves and limits one product at a site. wanted is all that it could send.
func (f *file) productRows(flows *traffic, product int32, wanted float64) {
	i, site, suffix := flows.site, &f.Facilities[flows.site], f.of(flows.period, product)
	terms, handles := check.Terms(site, product)
	// The site's capacity keeps it from supplying others while it is closed, but only with what takes room.
	unlinked := len(flows.sends) > 0 && len(f.Periods) > 0
	limited, supplied := terms.Capacity < wanted || unlinked, site.Level < f.top
	if !handles || (!limited && !supplied) {
		return
	}
	sent := f.sent(flows, func(k int32) float64 { return oneIf(k == product) })
	if limited {
		room := term{-min(terms.Capacity, wanted), f.open(i, flows.period)}
		f.constrain(name("handle", i)+suffix, "<=", 0, append(sent, room)...)
	}
	if supplied {
		for _, t := range flows.gets {
			if t.product == product {
				sent = append(sent, term{-f.quantity, f.transfer(t)})
			}
		}
		f.constrain(name("in", i)+suffix, "=", 0, sent...)
	}
}

// formRows ties a site's load to what is built there. most is all that it could send.
func (f *file) formRows(flows *traffic, most float64) {
	i, t := flows.site, flows.period
	balance := f.sent(flows, func(product int32) float64 { return f.products[product].Volume })
	for _, form := range f.forms[i] {
		load := term{f.volume, f.load(i, t, form)}
		balance = append(balance, term{-load.coefficient, load.variable})
		room := term{-min(form.Capacity, most), f.built(i, t, form)}
		f.constrain(form.named("capacity", i)+f.in(t), "<=", 0, load, room)
		if form.MinLoad > 0 {
			chosen := f.built(i, t, form)
			if form.size == solvers.None {
				chosen = f.open(i, t)
			}
			f.constrain(form.named("min_load", i)+f.in(t), ">=", 0, load, term{-form.MinLoad, chosen})
		}
	}
	f.constrain(name("out", i)+f.in(t), "=", 0, balance...)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

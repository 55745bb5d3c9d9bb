package lpfile

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers"
)

// noise is the largest share of a lot, or of what a site gets, that is taken for a solver's rounding error.
const noise = 1e-9

// Plan returns the plan that some values of the variables stand for, without an objective or a bound. It cleans
// the flows: none is from a closed site or is mere noise, and they add up to what each demand and site must get.
// It tests no rule.
func (p *Program) Plan(values map[string]float64) *solvers.Solution {
	plan := new(solvers.Solution)
	for t := range p.stages {
		r := reading{Program: p, stage: &p.stages[t], values: values, sent: map[stock]float64{}}
		plan.Open = append(plan.Open, r.openings()...)
		plan.Flows = append(plan.Flows, r.flows()...)
		plan.Transfers = append(plan.Transfers, r.transfers()...)
	}
	return plan
}

// stock is one product at one site.
type stock struct{ site, product int32 }

// reading reads one period of a plan: its openings, then its flows, and then the transfers that those need.
type reading struct {
	*Program
	*stage
	values map[string]float64
	isOpen []bool
	sent   map[stock]float64
}

func (r *reading) openings() (open []solvers.Opening) {
	r.isOpen = make([]bool, len(r.Facilities))
	for i := range r.sites {
		for _, form := range r.forms[i] {
			if copies := math.Round(r.values[r.built(i, r.period, form)]); copies >= 1 {
				open = append(open, solvers.Opening{
					Facility: i, Copies: int32(copies), Size: form.size, Period: r.period,
				})
				r.isOpen[i] = true
			}
		}
	}
	return open
}

func (r *reading) flows() (flows []solvers.Flow) {
	for k := range r.lots {
		l := &r.lots[k]
		for at, share := range r.shares(l) {
			for _, order := range l.orders {
				if site := l.arcs[at].site; share > 0 {
					flows = append(flows, solvers.Flow{
						Period: l.period, Demand: l.demand, Facility: site, Product: order.Product,
						Quantity: share * order.Quantity,
					})
					r.sent[stock{site, order.Product}] += share * order.Quantity
				}
			}
		}
	}
	slices.SortStableFunc(flows, func(a, b solvers.Flow) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility))
	})
	return flows
}

// shares returns the share of a lot that each of its arcs carries.
func (r *reading) shares(l *lot) []float64 {
	shares, sum := make([]float64, len(l.arcs)), 0.0
	for at, a := range l.arcs {
		share := r.values[r.share(l, a)]
		if l.whole {
			share = math.Round(share)
		}
		if share > noise && r.isOpen[a.site] {
			shares[at] = share
			sum += share
		}
	}
	if !l.whole && sum > 0 && (sum > 1 || r.values[r.unserved(l)] <= noise) {
		for at := range shares {
			shares[at] /= sum
		}
	}
	return shares
}

// transfers works upward from level 1, and gives each site just what it sends, in the solver's proportions.
func (r *reading) transfers() (transfers []solvers.Transfer) {
	trunks := slices.DeleteFunc(slices.Clone(r.trunks), func(t trunk) bool {
		return !r.isOpen[t.supplier] || !r.isOpen[t.facility] || r.values[r.transfer(t)] <= 0
	})
	slices.SortStableFunc(trunks, func(a, b trunk) int {
		return cmp.Or(cmp.Compare(r.Facilities[a.facility].Level, r.Facilities[b.facility].Level),
			cmp.Compare(a.facility, b.facility), cmp.Compare(a.product, b.product))
	})
	for len(trunks) > 0 {
		to, n := stock{trunks[0].facility, trunks[0].product}, 1
		for n < len(trunks) && (stock{trunks[n].facility, trunks[n].product}) == to {
			n++
		}
		transfers, trunks = append(transfers, r.supply(r.sent[to], trunks[:n])...), trunks[n:]
	}
	slices.SortStableFunc(transfers, func(a, b solvers.Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	})
	return transfers
}

// supply divides what a site needs of a product among the trunks that bring it.
func (r *reading) supply(need float64, trunks []trunk) (transfers []solvers.Transfer) {
	amount := func(t trunk) float64 { return r.values[r.transfer(t)] * r.quantity }
	trunks = slices.DeleteFunc(trunks, func(t trunk) bool { return need == 0 || amount(t) <= noise*need })
	sum := 0.0
	for _, t := range trunks {
		sum += amount(t)
	}
	for _, t := range trunks {
		quantity := need * (amount(t) / sum)
		transfers = append(transfers, solvers.Transfer{
			Period: t.period, Facility: t.facility, Supplier: t.supplier, Product: t.product, Quantity: quantity,
		})
		r.sent[stock{t.supplier, t.product}] += quantity
	}
	return transfers
}

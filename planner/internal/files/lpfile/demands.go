package lpfile

import (
	"slices"

	"siteplan/solvers"
)

// demandRows has each lot of a period served, and only from open sites.
func (f *file) demandRows(s *stage) {
	for k := 0; k < len(s.lots) && !f.failed(); k++ {
		l := &s.lots[k]
		d, suffix := &f.Demands[l.demand], f.ofLot(l)
		f.row(name("serve", l.demand) + suffix)
		for _, a := range l.arcs {
			f.term(1, f.share(l, a))
		}
		if f.mayGoUnserved(l) {
			f.term(float64(d.Redundancy), f.unserved(l))
		}
		f.end("=", float64(d.Redundancy))
		if d.PinnedTo != solvers.None {
			f.row(name("pin", l.demand) + suffix)
			if at := slices.IndexFunc(l.arcs, func(a arc) bool { return a.site == d.PinnedTo }); at >= 0 {
				f.term(1, f.share(l, l.arcs[at]))
			}
			f.end("=", 1)
		}
		for _, a := range l.arcs {
			f.constrain(name("link", a.site, l.demand)+suffix, "<=", 0, term{1, f.share(l, a)},
				term{-1, f.open(a.site, l.period)})
		}
	}
}

// radiusRows holds the radius to the longest pair that is used.
func (f *file) radiusRows() {
	for l := range f.allLots {
		if f.failed() {
			return
		}
		for _, a := range l.arcs {
			f.constrain(name("use", a.site, l.demand)+f.ofLot(l), "<=", 0, term{1, f.share(l, a)},
				term{-1, used(a.site, l.demand)})
		}
		// The longest of a lot's distances is at least their mean. The relaxation is far weaker without this.
		mean := []term{{-float64(f.Demands[l.demand].Redundancy) * f.distance, radius}}
		for _, a := range l.arcs {
			mean = append(mean, term{a.distance, f.share(l, a)})
		}
		f.constrain(name("mean", l.demand)+f.ofLot(l), "<=", 0, mean...)
	}
	for demand, a := range f.usablePairs {
		f.constrain(name("far", a.site, demand), "<=", 0, term{a.distance, used(a.site, demand)},
			term{-f.distance, radius})
	}
}

// usablePairs yields each demand with one arc for each site that may ever serve it.
func (m *Model) usablePairs(yield func(int32, arc) bool) {
	lastDemand := slices.Repeat([]int32{solvers.None}, len(m.Facilities))
	for _, lots := range m.lotsByDemand() {
		for _, l := range lots {
			for _, a := range l.arcs {
				if lastDemand[a.site] != l.demand && !yield(l.demand, a) {
					return
				}
				lastDemand[a.site] = l.demand
			}
		}
	}
}

func (m *Model) lotsByDemand() [][]*lot {
	lotsOf := make([][]*lot, len(m.Demands))
	for l := range m.allLots {
		lotsOf[l.demand] = append(lotsOf[l.demand], l)
	}
	return lotsOf
}

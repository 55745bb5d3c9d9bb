package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
)

// Snapshot is the best multipliers of a screened ascent, with all that another needs to go on from them. It holds no
// reference to its instance, so it can be stored. Its fields are exported only for that.
type Snapshot struct {
	MeanMargin float64
	Sites      []SiteSnapshot
	// Assignment and Scales are by client. Paths is empty, or by client and then by upper site.
	Assignment, Scales, Paths []float32
	RowKeys                   []string
	Rows                      []float64
	// Cells is the zero value if there are no Layers.
	Cells  Cells
	Layers []LayerSnapshot
}

// SiteSnapshot is what an ascent knew of one site.
type SiteSnapshot struct {
	instance.FractionalSite
	// Critical is the critical profit of its knapsack, and Spread how far its threshold was below that.
	Critical, Spread float64
}

// LayerSnapshot is a partition with its multipliers.
type LayerSnapshot struct {
	Partition
	Imports, Copies []float32
}

// Snapshot returns the state of a screened ascent that has been started.
func (a *Ascent) Snapshot() *Snapshot {
	if a.scales == nil {
		a.Rescale()
	}
	r := a.relaxation
	clients := len(r.in.Clients)
	s := &Snapshot{
		MeanMargin: r.meanMargin,
		Assignment: narrow(r.layout.assignment(a.best)),
		Scales:     narrow(r.layout.assignment(a.scales)),
		Paths:      narrow(a.best[clients : clients*(1+len(r.layout.uppers))]),
		Rows:       slices.Clone(r.layout.rows(a.best)),
	}
	for i, site := range a.Fractional().Sites {
		s.Sites = append(s.Sites, SiteSnapshot{
			FractionalSite: site,
			Critical:       a.bestSites[i].critical,
			Spread:         r.screens[i].spread,
		})
	}
	for _, row := range r.in.Net.Rows.Rows() {
		s.RowKeys = append(s.RowKeys, row.Key)
	}
	for k := range r.covers.count() {
		l := r.covers.layers[k]
		own := LayerSnapshot{Partition: l.Partition, Imports: narrow(a.best[l.imports:l.copies])}
		if k > 0 {
			own.Copies = narrow(a.best[l.copies : l.copies+len(r.covers.values)])
		}
		s.Cells, s.Layers = r.covers.cells, append(s.Layers, own)
	}
	return s
}

func narrow(values []float64) []float32 {
	narrowed := make([]float32, len(values))
	for k, x := range values {
		narrowed[k] = float32(x)
	}
	return narrowed
}

func widen(into []float64, values []float32) {
	for k, x := range values {
		into[k] = float64(x)
	}
}

// Fractional returns the solution of the relaxation that the ascent had reached. It gives no bound.
func (s *Snapshot) Fractional() *instance.Fractional {
	f := &instance.Fractional{ReducedCostBound: math.Inf(-1)}
	for _, site := range s.Sites {
		f.Sites = append(f.Sites, site.FractionalSite)
	}
	return f
}

// Fits reports whether a snapshot is whole, and has the sites of an instance. An ascent that takes over such a one
// gives true bounds, wherever it came from.
func (s *Snapshot) Fits(in *instance.Instance) bool {
	clients := len(s.Assignment)
	whole := len(s.Sites) == len(in.Sites) && clients > 0 && len(s.Scales) == clients &&
		len(s.Rows) == len(s.RowKeys) && len(s.Layers) <= mostLayers
	inRange := s.MeanMargin > 0 && isFinite(s.MeanMargin) && allFinite(s.Assignment) && allFinite(s.Rows) &&
		areAmounts(s.Scales) && areAmounts(s.Paths)
	if !whole || !inRange {
		return false
	}
	if len(s.Layers) > 0 && (len(s.Cells.Of) != clients || !allBelow(s.Cells.Of, s.Cells.Count)) {
		return false
	}
	return !slices.ContainsFunc(s.Layers, func(l LayerSnapshot) bool { return !l.fits(len(in.Sites), s.Cells.Count) })
}

func (l LayerSnapshot) fits(sites, cells int) bool {
	return len(l.RegionOf) == sites && len(l.HomeOf) == cells && len(l.Imports) == cells &&
		l.Regions <= sites && allBelow(l.RegionOf, l.Regions) && allBelow(l.HomeOf, l.Regions) &&
		areAmounts(l.Imports) && allFinite(l.Copies)
}

func isFinite(x float64) bool { return !math.IsInf(x, 0) && !math.IsNaN(x) }

func allFinite[F float32 | float64](values []F) bool {
	return !slices.ContainsFunc(values, func(x F) bool { return !isFinite(float64(x)) })
}

// areAmounts reports whether all values are finite and not negative.
func areAmounts(values []float32) bool {
	return allFinite(values) && !slices.ContainsFunc(values, func(x float32) bool { return x < 0 })
}

// allBelow reports whether all are indexes into a slice of some length.
func allBelow(indexes []int32, length int) bool {
	return !slices.ContainsFunc(indexes, func(k int32) bool { return k < 0 || int(k) >= length })
}

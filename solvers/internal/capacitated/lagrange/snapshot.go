package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
)

// The types in this file hold no reference to an instance, so they can be stored. Their fields are exported only for
// that.

// Snapshot is the best multipliers of an ascent, with all that another needs to go on from them.
type Snapshot struct {
	Frame *Frame
	Point *Point
}

// Point is a vector of multipliers.
type Point struct {
	Values []float32
	// Sites is empty, or else what the ascent knew of each site there.
	Sites []SiteSnapshot
}

// SiteSnapshot is what an ascent knew of one site.
type SiteSnapshot struct {
	instance.FractionalSite
	// Critical is the critical profit of its knapsack, and Spread how far its threshold was below that.
	Critical, Spread float64
	// Items is about the length of its knapsack.
	Items int
}

// Frame says what each place in a Point stands for. All the nodes of a tree share one.
type Frame struct {
	MeanMargin float64
	// Scales holds each client's step scale.
	Scales []float32
	// Uppers, LinkStarts and RowStart are as in the layout.
	Uppers, LinkStarts []int32
	RowStart           int
	RowKeys            []string
	// Cells and FirstOptions are as in the covers, or zero values if there are no Partitions.
	Partitions   []Partition
	Cells        Cells
	FirstOptions []int32
}

// Snapshot returns the state of an ascent that has been started.
func (a *Ascent) Snapshot() Snapshot { return Snapshot{Frame: a.Frame(), Point: a.Point()} }

// Frame returns the frame of the ascent's points, which holds until a partition is added.
func (a *Ascent) Frame() *Frame {
	if a.scales == nil {
		a.Rescale()
	}
	r := a.relaxation
	f := &Frame{
		MeanMargin: r.meanMargin,
		Scales:     narrow(r.layout.assignment(a.scales)),
		Uppers:     r.layout.uppers,
		LinkStarts: r.layout.linkStart,
		RowStart:   r.layout.rowStart,
		RowKeys:    r.in.Net.Rows.Keys(),
	}
	for k := range r.covers.count() {
		f.Partitions = append(f.Partitions, r.covers.layers[k].Partition)
		f.Cells, f.FirstOptions = r.covers.cells, r.covers.firstOption
	}
	return f
}

// Point returns the best multipliers of an ascent that has been started.
func (a *Ascent) Point() *Point {
	p := &Point{Values: narrow(a.best), Sites: make([]SiteSnapshot, len(a.bestSites))}
	for i, site := range a.Fractional().Sites {
		spread := liftedSpread * a.relaxation.meanMargin // for a screened ascent that inherits from one that is not
		p.Sites[i] = SiteSnapshot{FractionalSite: site, Critical: a.bestSites[i].critical, Spread: spread}
	}
	for i, screen := range a.relaxation.screens {
		p.Sites[i].Spread, p.Sites[i].Items = screen.spread, len(a.relaxation.items[i])
	}
	return p
}

// MoveTo takes on a point in the ascent's own frame.
func (a *Ascent) MoveTo(p *Point) {
	r := a.relaxation
	widen(a.best, p.Values)
	copy(a.current, a.best)
	for i, site := range p.Sites {
		a.meanOpening[i] = site.Opening
		if r.screens != nil && isFinite(site.Critical) && site.Spread >= 0 {
			r.screens[i].critical, r.screens[i].spread = site.Critical, site.Spread
			r.setThreshold(int32(i))
		}
	}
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
func (p *Point) Fractional() *instance.Fractional {
	f := &instance.Fractional{ReducedCostBound: math.Inf(-1)}
	for _, site := range p.Sites {
		f.Sites = append(f.Sites, site.FractionalSite)
	}
	return f
}

// Bytes estimates what storing the point takes. Most path multipliers are 0, and those take a byte.
func (p *Point) Bytes() int {
	const perNumber, perSite = 5, 60
	bytes := len(p.Values) + perSite*len(p.Sites)
	for _, x := range p.Values {
		if x != 0 {
			bytes += perNumber
		}
	}
	return bytes
}

// layerStart returns where a partition's import multipliers start. Its copy multipliers follow, unless it is the first.
func (f *Frame) layerStart(layer int) int {
	start := f.RowStart + len(f.RowKeys) + layer*f.Cells.Count
	if layer > 1 {
		start += (layer - 1) * int(f.FirstOptions[len(f.FirstOptions)-1])
	}
	return start
}

// Sound reports whether a snapshot is whole, and is of an instance with some names. An ascent that inherits such a one
// gives true bounds, wherever it came from.
func (s Snapshot) Sound(names instance.Names) bool {
	sites := len(names.Sites)
	return s.Frame != nil && s.Frame.sound(sites, len(names.Clients)) &&
		s.Point != nil && len(s.Point.Sites) == sites && s.Holds(s.Point)
}

func (f *Frame) sound(sites, clients int) bool {
	linksStart := clients * (1 + len(f.Uppers))
	strayLinks := func(start int32) bool {
		return start != model.None && (int(start) < linksStart || int(start)+linkedArcs > f.RowStart)
	}
	whole := len(f.Scales) == clients && f.RowStart >= linksStart && f.RowStart <= linksStart+linkedArcs*clients &&
		(len(f.LinkStarts) == 0 || len(f.LinkStarts) == clients) && !slices.ContainsFunc(f.LinkStarts, strayLinks)
	if !whole || !(f.MeanMargin > 0) || !isFinite(f.MeanMargin) || !areAmounts(f.Scales) {
		return false
	}
	if len(f.Partitions) == 0 {
		return true
	}
	unsound := func(p Partition) bool {
		return len(p.RegionOf) != sites || len(p.HomeOf) != f.Cells.Count || p.Regions > mostRegionsPerSite*sites ||
			!allBelow(p.RegionOf, p.Regions) || !allBelow(p.HomeOf, p.Regions)
	}
	return len(f.Partitions) <= mostLayers && !slices.ContainsFunc(f.Partitions, unsound) &&
		len(f.Cells.Of) == clients && allBelow(f.Cells.Of, f.Cells.Count) &&
		len(f.FirstOptions) == sites+1 && f.FirstOptions[0] == 0 && slices.IsSorted(f.FirstOptions)
}

// mostRegionsPerSite allows for regions whose sites have all gone.
const mostRegionsPerSite = 4

// Holds reports whether another point is a sound one in the frame of a sound snapshot.
func (s Snapshot) Holds(p *Point) bool {
	f := s.Frame
	whole := len(p.Values) == f.layerStart(len(f.Partitions)) &&
		(len(p.Sites) == 0 || len(p.Sites) == len(s.Point.Sites))
	if !whole || !allFinite(p.Values) || !areAmounts(p.Values[len(f.Scales):f.RowStart]) {
		return false
	}
	for k := range f.Partitions {
		if !areAmounts(p.Values[f.layerStart(k):][:f.Cells.Count]) {
			return false
		}
	}
	return true
}

func isFinite(x float64) bool { return !math.IsInf(x, 0) && !math.IsNaN(x) }

func allFinite(values []float32) bool {
	return !slices.ContainsFunc(values, func(x float32) bool { return !isFinite(float64(x)) })
}

// areAmounts reports whether all values are finite and not negative.
func areAmounts(values []float32) bool {
	return !slices.ContainsFunc(values, func(x float32) bool { return !(x >= 0 && x <= math.MaxFloat32) })
}

// allBelow reports whether all are indexes into a slice of some length.
func allBelow(indexes []int32, length int) bool {
	return !slices.ContainsFunc(indexes, func(k int32) bool { return k < 0 || int(k) >= length })
}

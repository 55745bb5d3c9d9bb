package dual

import (
	"math/rand/v2"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/core"
)

// longestBlock is the most neighbouring clients swept together. Order matters
// little at this grain, and a block is one cache miss instead of sixteen.
const longestBlock = 16

// parallelArcs is the size from which a sweep is worth splitting among threads.
const parallelArcs = 40_000

// Point is the state of a climb.
type Point struct {
	Price []float64 // for each client, per unit
	Share []float64 // for each site, how far it is open in the relaxation
	Tolls Tolls
	// Scale is the typical load of an open site. It sets the size of steps.
	Scale float64
}

// Restrict returns the point for an instance restricted from this point's own.
func (p *Point) Restrict(sub *core.Instance) Point {
	price := core.Gather(p.Price, sub.ClientOrigin)
	for j, limit := range sub.Cap {
		if price[j] > limit {
			price[j] = limit
		}
	}
	return Point{Price: price, Share: core.Gather(p.Share, sub.SiteOrigin), Tolls: p.Tolls, Scale: p.Scale}
}

// site is a site during a sweep. Its share is its pressure clipped to [0, 1].
type site struct {
	pressure float64 // the share before the sweep, less rate * reduced cost
	rate     float64
}

// Ascent climbs the bound by the method of multipliers, with the sites' shares
// as the multipliers. A sweep moves each client's price, in random order, to
// where the shares of the sites it pays for add up to one; a share responds at
// once to the change in its site's load. Kinks are hit exactly rather than
// stepped across, so it needs a small part of the passes of a subgradient
// method, and the shares converge to the solution of the relaxation.
type Ascent struct {
	Point
	// Work counts the arcs visited.
	Work int64

	runner par.Runner
	in     *core.Instance
	rows   []row
	sites  []site
	load   []float64
	parts  []part
	block  int
	// sharers counts, for each site, the parts whose clients list it.
	sharers []float64
}

// part is the clients one thread sweeps.
type part struct {
	blocks []int32 // the first client of each block
	rng    *rand.Rand
	sites  []site
	work   int64
	_      [64]byte // keeps threads off each other's cache lines
}

// NewAscent starts a climb from a point, which it takes over. The instance must
// have a plan within its limits.
func NewAscent(runner par.Runner, in *core.Instance, from Point, seed uint64) *Ascent {
	m := len(in.Fixed)
	a := &Ascent{Point: from, runner: runner, in: in, rows: rowsOf(&in.Sites), sites: make([]site, m)}
	a.Tolls = Tolls{}
	for _, r := range a.rows {
		a.Tolls[r.id] = from.Tolls[r.id]
	}
	a.load, _ = Loads(runner.Untimed(), in, a.Price)
	threads := max(1, min(runner.Threads, in.Arcs/parallelArcs))
	a.parts = make([]part, threads)
	a.block = min(longestBlock, 1+len(in.Rows)/1024)
	next, arcs := 0, 0
	for k := range a.parts {
		p := &a.parts[k]
		p.rng = rand.New(rand.NewPCG(seed, uint64(k)))
		for ; next < len(in.Rows) && arcs < in.Arcs*(k+1)/threads; next += a.block {
			p.blocks = append(p.blocks, int32(next))
			for _, row := range in.Rows[next:min(len(in.Rows), next+a.block)] {
				arcs += len(row)
			}
		}
	}
	if threads > 1 {
		a.countSharers()
	}
	return a
}

func (a *Ascent) countSharers() {
	a.sharers = make([]float64, len(a.sites))
	last := make([]int, len(a.sites))
	for k := range a.parts {
		a.parts[k].sites = make([]site, len(a.sites))
		for _, first := range a.parts[k].blocks {
			for _, row := range a.in.Rows[first:min(len(a.in.Rows), int(first)+a.block)] {
				for _, arc := range row {
					if i := arc.Site(); last[i] != k+1 {
						last[i] = k + 1
						a.sharers[i]++
					}
				}
			}
		}
	}
}

// Borrow sets the sites' loads to those of a larger instance, of which this one
// holds only some clients. The climb then moves those as if the rest stood still.
func (a *Ascent) Borrow(load []float64) { copy(a.load, load) }

// Sweep does n passes over the clients, or fewer if the runner stops. Boldness is how far a share moves when
// its site is overpaid by its whole price.
func (a *Ascent) Sweep(n int, boldness float64) {
	in := a.in
	price := make([]float64, len(a.sites))
	a.sitePrices(price)
	for i := range a.sites {
		rate := boldness / max(price[i], a.Scale/4)
		a.sites[i] = site{pressure: a.Share[i] + rate*(a.load[i]-price[i]), rate: rate}
	}
	for range n {
		if in.Arcs > parallelArcs && a.runner.Stopped() {
			break
		}
		a.sweepClients()
		for k := range a.rows {
			r := &a.rows[k]
			a.Tolls[r.id] = r.balance(a.sites, a.Tolls[r.id])
		}
		for i := range a.sites {
			s := &a.sites[i]
			share := clip(s.pressure)
			s.pressure += share - a.Share[i]
			a.Share[i] = share
		}
		a.Work += int64(len(in.Fixed) * (1 + 4*len(a.rows)))
	}
	a.sitePrices(price)
	for i, s := range a.sites {
		a.load[i] = price[i] + (s.pressure-a.Share[i])/s.rate
	}
}

// sitePrices writes each site's fixed cost plus tolls.
func (a *Ascent) sitePrices(price []float64) {
	copy(price, a.in.Fixed)
	for _, r := range a.rows {
		for i, coefficient := range r.coefficient {
			price[i] += a.Tolls[r.id] * coefficient
		}
	}
}

// sweepClients moves every price once. Each thread works on its own copy of the
// sites, and assumes that the other threads at a site push it as hard as it does
// itself, which keeps their sum from overshooting.
func (a *Ascent) sweepClients() {
	if len(a.parts) == 1 {
		a.Work += a.sweepPart(&a.parts[0], a.sites)
		return
	}
	par.Each(len(a.parts), func(k int) {
		p := &a.parts[k]
		for i, s := range a.sites {
			p.sites[i] = site{pressure: s.pressure, rate: s.rate * a.sharers[i]}
		}
		p.work = a.sweepPart(p, p.sites)
	})
	for i, sharers := range a.sharers {
		moved := 0.0
		for k := range a.parts {
			moved += a.parts[k].sites[i].pressure - a.sites[i].pressure
		}
		if sharers > 0 {
			a.sites[i].pressure += moved / sharers
		}
	}
	for k := range a.parts {
		a.Work += a.parts[k].work
	}
}

func (a *Ascent) sweepPart(p *part, sites []site) (work int64) {
	in := a.in
	p.rng.Shuffle(len(p.blocks), func(x, y int) { p.blocks[x], p.blocks[y] = p.blocks[y], p.blocks[x] })
	for _, first := range p.blocks {
		for j := int(first); j < min(len(in.Rows), int(first)+a.block); j++ {
			price, arcs := reprice(in.Rows[j], sites, in.Weight[j], a.Price[j], in.Cap[j])
			a.Price[j] = price
			work += int64(arcs) + 8
		}
	}
	return work
}

// Estimate returns the certificate at the current prices from the loads tracked
// along the way. Rounding errors build up in those, so it proves nothing.
func (a *Ascent) Estimate() Certificate {
	return certify(&a.in.Sites, a.rows, Paid(a.in.Weight, a.Price), a.load, a.Tolls)
}

// Certify returns the certificate at the current prices.
func (a *Ascent) Certify() Certificate {
	a.load, _ = Loads(a.runner.Untimed(), a.in, a.Price)
	a.Work += int64(a.in.Arcs / 2)
	return a.Estimate()
}

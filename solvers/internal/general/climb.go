package general

import (
	"math"

	"siteplan/solvers/internal/par"
)

const (
	// momentum is the weight of a new slope in the direction, and memory that of a new
	// selection in the averages.
	momentum, memory = 0.08, 0.05
	// pathScale is how far path prices and pledges move, against the client's own price.
	pathScale = 0.5
	maxStride = 0.2
)

// newScale returns how far each multiplier moves for a unit of slope. A client's is set
// by how far its price is above its cheapest arc, which differs a hundredfold between a
// city and the countryside.
func newScale(in *instance, point []float64) []float64 {
	scale, base := make([]float64, len(point)), in.cheapest()
	var margin, quantity float64
	for j, c := range in.clients {
		margin, quantity = margin+c.quantity*math.Abs(point[j]-base[j]), quantity+c.quantity
	}
	margin = max(margin, 1e-9*in.hopeless/float64(1+len(in.sites)))
	for j := range in.clients {
		scale[j] = math.Abs(point[j]-base[j]) + 1.5*margin/quantity
		for _, part := range [][]float64{in.pathPrices(scale, j), in.pledgesOf(scale, j)} {
			for k := range part {
				part[k] = scale[j] * pathScale
			}
		}
	}
	// A toll moves by a small part of what a site earns, for each site too many.
	perSite := margin / float64(1+len(in.sites))
	fixed := math.SmallestNonzeroFloat32
	for i := range in.sites {
		fixed += math.Abs(in.sites[i].form(min(1, in.sites[i].choices)).fixed) / float64(len(in.sites))
	}
	copy(tollsOf(scale), []float64{changeToll: perSite, budgetToll: perSite / fixed / fixed})
	return scale
}

// cheapest returns each client's cost if every site were open, free and unlimited.
func (in *instance) cheapest() []float64 {
	base := make([]float64, len(in.clients))
	for j, row := range in.table.Rows {
		least := math.Inf(1)
		for _, a := range row {
			if a.Cost()+in.leastHaul >= least {
				break
			}
			least = min(least, a.Cost()+in.sites[a.Site()].haul)
		}
		if base[j] = min(least, in.clients[j].penalty); math.IsInf(base[j], 1) {
			base[j] = 0
		}
	}
	return base
}

// climb maximises the bound by subgradient steps with momentum, whose length falls on a
// fixed schedule. A selection of a few sites out of many makes each slope very noisy, and
// rules that shorten the step after a failure stall on that. As in the volume algorithm
// (Barahona and Anbil 2000), the average selection approaches the relaxation's solution.
type climb struct {
	*relaxation
	scale []float64
	point []float64
	bound float64
	// best are the offers at point, and bestFallback the bound of their reduced costs.
	best         []offer
	bestFallback float64
	// share is how far each site is open on average, and mean its average choice.
	share, mean []float64

	trial, direction []float64
	stride           float64
	steps, streak    int
}

func newClimb(in *instance) *climb {
	size, m := in.dimensions(), len(in.sites)
	return &climb{
		relaxation: newRelaxation(in), point: make([]float64, size), trial: make([]float64, size), direction: make([]float64, size),
		best: make([]offer, m), share: make([]float64, m), mean: make([]float64, m),
	}
}

// begin starts over from the point, in the domain last entered.
func (c *climb) begin(stride float64) {
	for j, ceiling := range c.ceiling {
		c.point[j] = min(c.point[j], ceiling)
	}
	c.stride, c.steps, c.streak = stride, 0, 0
	c.bound, c.bestFallback = c.evaluate(c.point), c.fallback
	copy(c.best, c.offers)
	copy(c.trial, c.point)
	clear(c.direction)
	c.average(1)
}

func (c *climb) average(weight float64) {
	for i := range c.offers {
		o := &c.offers[i]
		c.share[i] += weight * (o.share - c.share[i])
		c.mean[i] += weight * (o.share*float64(o.choice) - c.mean[i])
	}
}

// run takes up to some steps, each shorter than the last by a factor, and stops at the cutoff.
func (c *climb) run(runner par.Runner, steps int, decay, cutoff float64) {
	for ; steps > 0 && c.bound < cutoff && !runner.Stopped(); steps-- {
		c.step()
		bound := c.evaluate(c.trial)
		c.steps, c.stride, c.work, c.streak = c.steps+1, c.stride*decay, c.work+int64(4*len(c.point)), c.streak+1
		if bound <= c.bound {
			c.streak = 0
		} else {
			// A long run of gains means that the top is far off, or that there is none.
			if c.streak > 10 {
				c.stride = min(c.stride*1.2, maxStride)
			}
			c.bound, c.bestFallback = bound, c.fallback
			copy(c.point, c.trial)
			copy(c.best, c.offers)
		}
		if !math.IsInf(bound, 1) {
			c.average(max(memory, 1/float64(c.steps+1)))
		}
	}
}

// step moves the trial point.
func (c *climb) step() {
	n := len(c.clients)
	for k, slope := range c.slope {
		d := c.direction[k] + momentum*(slope-c.direction[k])
		x := c.trial[k] + c.stride*c.scale[k]*(d+(slope-d)*momentum)
		if k < n && x > c.ceiling[k] {
			x = c.ceiling[k]
		} else if k >= n && x < 0 {
			x = 0
		}
		c.direction[k], c.trial[k] = d, x
	}
}

// guess sets a cold start's point: every price the same margin above the client's
// cheapest cost, and with levels a second margin that goes to the suppliers.
func (c *climb) guess(runner par.Runner) {
	base, least, quantity := c.cheapest(), 0.0, math.SmallestNonzeroFloat32
	for j, client := range c.clients {
		quantity, least = quantity+client.quantity, least+client.quantity*base[j]/100
	}
	for i := range c.sites {
		least += math.Abs(c.sites[i].form(min(1, c.sites[i].choices)).fixed) / float64(len(c.sites))
	}
	best := math.Inf(-1)
	// widen doubles a margin for as long as the bound rises, and leaves it at its best.
	var margins [2]float64
	widen := func(which int) {
		trial := margins
		for trial[which] = max(least, 1e-9) / quantity; trial[which]*quantity < 2*c.hopeless && (math.IsInf(best, -1) || !runner.Stopped()); trial[which] *= 2 {
			bound := c.tryMargins(runner, base, trial[0], trial[1])
			if bound <= best {
				return
			}
			best, margins = bound, trial
			copy(c.point, c.trial)
		}
	}
	if widen(0); len(c.uppers) > 0 {
		widen(1)
	}
}

// tryMargins returns the bound at a trial point with the given margins. Each supplier of
// a client's nearest site gets what is left of the upper margin after its extra haul.
func (c *climb) tryMargins(runner par.Runner, base []float64, own, upper float64) float64 {
	for j, row := range c.table.Rows {
		if c.trial[j] = base[j] + own + upper; upper == 0 || len(row) == 0 {
			continue
		}
		tolls, nearest := c.pathPrices(c.trial, j), &c.sites[row[0].Site()]
		for _, a := range nearest.supply {
			supplier := &c.sites[a.Site()]
			tolls[supplier.upper] = max(0, upper-(a.Cost()+supplier.haul-nearest.haul))
		}
	}
	for c.growTo(runner, c.trial) && !runner.Stopped() { //nolint:revive // the condition does the work
	}
	c.enter(&c.root)
	for j, ceiling := range c.ceiling {
		c.trial[j] = min(c.trial[j], ceiling)
	}
	return c.evaluate(c.trial)
}

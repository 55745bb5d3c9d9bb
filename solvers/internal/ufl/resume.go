package ufl

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

const (
	// The sample of unchanged clients is one in every sampledRunInterval runs of sampledRunLength
	// neighbours, whose lists lie together in memory.
	sampledRunLength   = 12
	sampledRunInterval = 10
	// noisyCostBits is the number of low bits of a cost that are often zero or rounding error.
	noisyCostBits = 8
	// reoptimiseSweeps is enough, since the point is nearly optimal already.
	reoptimiseSweeps = 6
)

// resumable reports whether an earlier solve in this process left a complete point.
func (r *relaxation) resumable() bool { return r.point.Multipliers != nil && r.point.Openings != nil }

// resume adapts that point to this solve. A new client starts at its cost in the incumbent.
func (r *relaxation) resume() {
	full, multipliers := r.lists.full, r.point.Multipliers
	for j, weight := range full.Weights {
		if weight == 0 {
			multipliers[j] = 0
		} else if math.IsNaN(multipliers[j]) || j >= len(r.earlierWeights) {
			_, multipliers[j] = full.Nearest(j, r.best.plan)
		}
	}
	for i, fixing := range r.lists.form.fixings {
		if fixing != constraint.Free {
			r.point.Openings[i] = 0
		}
	}
}

// reoptimise restores the bound of a resumed point, whose contributions it takes over.
//
// A change in demand leaves the contributions to nearby sites a little too high or too low. An
// ascent over the changed clients and a thin sample of the others evens that out, while the rest
// contribute what they did. It takes time in proportion to the arcs of the clients that move.
// It reports false if time ran out.
func (r *relaxation) reoptimise(contributions []float64, seed uint64) (lagrange.Certificate, bool) {
	full := r.lists.full
	clients := r.clientsToReoptimise()
	part := full.WithClients(
		instance.Gather(full.Lists, clients),
		instance.Gather(full.Weights, clients),
		instance.Gather(full.Fallbacks, clients),
	)
	start := r.point
	start.Multipliers = instance.Gather(r.point.Multipliers, clients)

	in := part.Restrict(r.lists.form.fixings)
	ascent := lagrange.NewAscent(r.runner, in, start.Restrict(in), seed)
	ascent.SetContributions(instance.Gather(contributions, in.SiteOrigin))
	ascent.Sweep(reoptimiseSweeps, warmStepSize)
	r.work.add(ascent.Work)
	instance.Scatter(r.point.Multipliers, instance.Gather(clients, in.ClientOrigin), ascent.Point.Multipliers)
	instance.Scatter(r.point.Openings, in.SiteOrigin, ascent.Point.Openings)
	r.point.RowMultipliers = ascent.Point.RowMultipliers

	if !r.lists.holdAllSites() {
		// The lists do not show what has changed for the other sites.
		return r.certify()
	}
	before, _ := lagrange.Contributions(r.runner.Untimed(), part, start.Multipliers)
	after, _ := lagrange.Contributions(r.runner.Untimed(), part, instance.Gather(r.point.Multipliers, clients))
	for i := range contributions {
		contributions[i] += after[i] - before[i]
	}
	return r.certifyFrom(contributions), true
}

// clientsToReoptimise returns the clients that are new or have another weight, and the sample.
func (r *relaxation) clientsToReoptimise() (clients []int32) {
	// Successive solves have the same seed but other costs, so the cost picks the sample.
	sampledRun := int((math.Float64bits(r.best.cost) >> noisyCostBits) % sampledRunInterval)
	for j, weight := range r.lists.full.Weights {
		changed := j >= len(r.earlierWeights) || weight != r.earlierWeights[j]
		sampled := (j/sampledRunLength)%sampledRunInterval == sampledRun
		if weight > 0 && (changed || sampled) {
			clients = append(clients, int32(j))
		}
	}
	return clients
}

package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// cluster is a run of clients that are neighbours in their spatial order.
type cluster struct {
	// The run is of the clients from first up to, but not including, end.
	first, end int
	weight     float64
	// medoid is the client that is nearest to the centre of gravity. It stands for the others with
	// far less error than a random one would.
	medoid int
}

// suitsClusters reports whether a client can stand for its neighbours. It cannot if they have no places,
// or must be served within a distance, since the farthest of them then decides the plan.
func (f *formulation) suitsClusters() bool {
	_, onlyListed := f.net.Costs.Listed()
	return !onlyListed && !slices.ContainsFunc(f.net.Demands, func(d model.Demand) bool {
		return math.IsInf(d.Penalty, 1) && !math.IsInf(d.MaxDistance, 1)
	})
}

// stakes returns what each client would cost at its second-cheapest site in a plan. The clients of each
// open site have about the same stake in all, whether they are few and far or many and near.
func (f *formulation) stakes(runner par.Runner, plan []bool) []float64 {
	stakes := make([]float64, len(f.weights))
	openFinders := f.finders(plan, runner.Threads)
	runner.For(len(stakes), passChunk, func(thread, lo, hi int) {
		for j := lo; j < hi; j++ {
			stakes[j] = f.weights[j] * f.costOfKth(openFinders[thread], j, moveDepth)
		}
	})
	return stakes
}

// clusters cuts the clients into about some number of runs of like stake, in linear time. A client
// with as much at stake as a run is on its own. Every cluster has some weight.
func (f *formulation) clusters(stakes []float64, count int) (clusters []cluster) {
	usualStake := 0.0
	for _, stake := range stakes {
		usualStake += stake / float64(count)
	}
	places := f.clientPlaces()
	for first := 0; first < len(stakes); {
		c := cluster{first: first, end: first + 1, weight: f.weights[first]}
		for stake := stakes[first]; c.end < len(stakes) && stake+stakes[c.end]/2 <= usualStake; c.end++ {
			stake += stakes[c.end]
			c.weight += f.weights[c.end]
		}
		if c.weight > 0 {
			c.medoid = first + medoidOf(places[first:c.end], f.weights[first:c.end], c.weight)
			clusters = append(clusters, c)
		}
		first = c.end
	}
	return clusters
}

func (f *formulation) clientPlaces() []model.Point {
	places := make([]model.Point, len(f.weights))
	for j, client := range f.clients.ofDemand {
		if client != model.None {
			places[client] = f.net.Demands[j].At
		}
	}
	return places
}

// medoidOf returns the place with a weight that is nearest to the centre of gravity. Over the small
// area of a cluster, longitude and latitude serve as a plane.
func medoidOf(places []model.Point, weights []float64, total float64) (medoid int) {
	var centre model.Point
	for k, place := range places {
		centre.X += place.X * weights[k] / total
		centre.Y += place.Y * weights[k] / total
	}
	least := math.Inf(1)
	for k, place := range places {
		x, y := place.X-centre.X, place.Y-centre.Y
		if squared := x*x + y*y; squared < least && weights[k] > 0 {
			medoid, least = k, squared
		}
	}
	return medoid
}

// coarsened returns the formulation with one client for each cluster. Those clients stand for no
// demands, so it gives plans but no solution.
func (f *formulation) coarsened(clusters []cluster) *formulation {
	coarse := *f
	coarse.clients = clientSet{targets: make([]distance.Target, len(clusters)), ordered: len(clusters)}
	coarse.weights = make([]float64, len(clusters))
	coarse.penalties = make([]float64, len(clusters))
	coarse.mustServe = make([]bool, len(clusters))
	coarse.integral = false
	for k, c := range clusters {
		coarse.clients.targets[k] = f.clients.targets[c.medoid]
		coarse.weights[k] = c.weight
		coarse.penalties[k] = f.penalties[c.medoid]
		coarse.mustServe[k] = f.mustServe[c.medoid]
	}
	return &coarse
}

package ufl

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

func TestClustersShareOutAllOfTheWeight(t *testing.T) {
	t.Parallel()
	instancetest.ForSeeds(t, 200, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		net := network.New(randomGroupProblem(rng).problem)
		form := newFormulation(net, noClients(len(net.Demands)).completed(runner, net))
		for j := range form.weights {
			form.weights[j] *= []float64{0, 1, 1, 1, 30}[rng.IntN(5)] // a re-plan leaves clients without weight
		}
		count := 1 + rng.IntN(8)
		clusters := form.clusters(form.stakes(runner, instancetest.RandomSites(rng, len(net.Sites))), count)
		if len(clusters) > 2*count+1 {
			t.Errorf("%d clusters, for about %d", len(clusters), count)
		}
		memberships := make([]int, len(form.weights))
		for _, c := range clusters {
			weight := 0.0
			for j := c.first; j < c.end; j++ {
				weight += form.weights[j]
				memberships[j]++
			}
			hasMedoid := c.medoid >= c.first && c.medoid < c.end && form.weights[c.medoid] > 0
			if math.Abs(weight-c.weight) > 1e-9 || !hasMedoid {
				t.Errorf("cluster %+v of the weights %v", c, form.weights)
			}
		}
		for j, n := range memberships {
			if n > 1 || (n == 0 && form.weights[j] > 0) {
				t.Errorf("client %d is in %d clusters", j, n)
			}
		}
	})
}

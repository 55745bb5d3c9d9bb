package geo_test

import (
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/geo"
)

func TestClustersKeepDistantTownsApart(t *testing.T) {
	const towns, points = 8, 400
	rng := rand.New(rand.NewPCG(1, 1))
	var all []geo.Weighted
	for id := range int32(points) {
		at := [4]float64{1e9 + 1000*float64(id%towns) + rng.Float64(), rng.Float64()}
		all = append(all, geo.Weighted{At: at, Weight: 1, ID: id})
	}
	seen := map[int32]bool{}
	clusters := geo.Cluster([][]geo.Weighted{all}, towns)
	for _, cluster := range clusters {
		for _, point := range cluster {
			seen[point.ID] = true
			if point.ID%towns != cluster[0].ID%towns {
				t.Fatalf("points %d and %d share a cluster", point.ID, cluster[0].ID)
			}
		}
	}
	if len(clusters) != towns || len(seen) != points {
		t.Errorf("%d clusters hold %d points", len(clusters), len(seen))
	}
}

func TestPointsInOnePlaceAreNotSplit(t *testing.T) {
	same := []geo.Weighted{{At: [4]float64{0.1}, Weight: 1}, {At: [4]float64{0.1}, Weight: 3}}
	if clusters := geo.Cluster([][]geo.Weighted{same}, 2); len(clusters) != 1 {
		t.Errorf("they became %v", clusters)
	}
}

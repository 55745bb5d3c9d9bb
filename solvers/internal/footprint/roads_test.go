package footprint

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing"
	"siteplan/solvers/internal/routing/routingtest"
)

// onRoads returns a set cover on a small map.
func onRoads() *model.Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	roads := routingtest.Draw(rng, model.RoadMinutes, 60)
	p := &model.Problem{Distance: model.RoadMinutes, Roads: roads.Roads, MaxOpen: model.NoLimit}
	for range 50 {
		f, d := model.Facility{Capacity: math.Inf(1)}, model.Demand{MaxDistance: 6, Redundancy: 1}
		f.OnRoad, f.At = roads.Place(rng)
		d.OnRoad, d.At = roads.Place(rng)
		p.Facilities, p.Demands = append(p.Facilities, f), append(p.Demands, d)
	}
	return p
}

func TestPairsInReachAreEstimatedWithoutRouting(t *testing.T) {
	p := onRoads()
	got := SizeOf(p).PairsInReach
	if p.Roads.RoutingBytes() != 0 {
		t.Error("the estimate routed")
	}
	want, costs := 0, distance.NewFreeTariff(p).Costs()
	for pair := range int32(50 * 50) {
		if costs.Pair(pair%50, pair/50).Allowed() {
			want++
		}
	}
	if got < want/2 || got > 5*want {
		t.Errorf("%d pairs are estimated, and %d are in reach", got, want)
	}
}

func TestTheRoutingCacheGrowsIntoSpareMemory(t *testing.T) {
	const spare = 100 * megabyte
	p := onRoads()
	needed := Bytes(SizeOf(p), "", 1)
	tight := RoutingCache(p, model.Options{Memory: needed})
	roomy := RoutingCache(p, model.Options{Memory: needed + spare})
	if tight != routing.LeastCache || roomy <= tight || roomy > tight+spare {
		t.Errorf("the cache gets %d bytes with no room, and %d with %d to spare", tight, roomy, spare)
	}
}

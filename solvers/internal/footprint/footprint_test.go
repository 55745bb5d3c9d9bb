package footprint

import (
	"testing"

	"siteplan/solvers/internal/model"
)

func TestListsAreShortenedOnlyWhereTheLongestWouldNotFit(t *testing.T) {
	t.Parallel()
	p := &model.Problem{Facilities: make([]model.Facility, 5000), Demands: make([]model.Demand, 20_000)}
	usual := Size{Sites: 5000, Demands: 20_000, Assignments: 20_000, MaxOpen: model.NoLimit}
	fewOpen := usual
	fewOpen.MaxOpen = 2
	// A length of 0 leaves it to the engine.
	for memory, want := range map[int64]float64{0: 0, Bytes(fewOpen, "", 1): 0, Bytes(usual, "", 1): usualList} {
		if got := model.ThresholdsOf(Fit(p, model.Options{Memory: memory})).LongestMeanList; got != want {
			t.Errorf("within %d bytes, lists may have %v arcs, want %v", memory, got, want)
		}
	}
}

func TestPairsInReachAreEstimatedWhereDistanceIsFree(t *testing.T) {
	t.Parallel()
	const points, reach = 3000, 100
	p := &model.Problem{Distance: model.Euclidean}
	for k := range points {
		at := model.Point{X: float64(k)}
		p.Facilities = append(p.Facilities, model.Facility{At: at})
		p.Demands = append(p.Demands, model.Demand{At: at, Quantity: 1, MaxDistance: reach})
	}
	const want = points*(2*reach+1) - reach*(reach+1) // the demands near the ends reach fewer
	if got := SizeOf(p).PairsInReach; got < want*9/10 || got > want*11/10 {
		t.Errorf("got %d, want about %d", got, want)
	}
}

package geo_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

var kinds = []model.Distance{model.Kilometres, model.Miles, model.Euclidean, model.EuclideanFloor}

// plainDistance is the textbook formula for each kind, with Vincenty's for the sphere.
func plainDistance(kind model.Distance, a, b model.Point) float64 {
	switch kind {
	case model.Euclidean:
		return math.Hypot(a.X-b.X, a.Y-b.Y)
	case model.EuclideanFloor:
		return math.Floor(math.Hypot(a.X-b.X, a.Y-b.Y))
	case model.Miles:
		return plainDistance(model.Kilometres, a, b) / 1.609344
	default:
		sinA, cosA := math.Sincos(a.Y * math.Pi / 180)
		sinB, cosB := math.Sincos(b.Y * math.Pi / 180)
		sinApart, cosApart := math.Sincos((a.X - b.X) * math.Pi / 180)
		sine := math.Hypot(cosB*sinApart, cosA*sinB-sinA*cosB*cosApart)
		return 6371.0088 * math.Atan2(sine, sinA*sinB+cosA*cosB*cosApart)
	}
}

func randomPoint(rng *rand.Rand) model.Point {
	return model.Point{X: 360*rng.Float64() - 180, Y: 180*rng.Float64() - 90}
}

// randomPair returns two points from metres to half of the globe apart.
func randomPair(rng *rand.Rand) (a, b model.Point) {
	a, b = randomPoint(rng), randomPoint(rng)
	share := math.Pow(10, -6*rng.Float64())
	return a, model.Point{X: a.X + share*(b.X-a.X), Y: a.Y + share*(b.Y-a.Y)}
}

func TestMetricsAgreeWithTheTextbookFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, kind := range kinds {
		metric := geo.MetricOf(kind)
		for range 5000 {
			a, b := randomPair(rng)
			from, to := metric.Embed(a), metric.Embed(b)
			chord2 := geo.Chord2(&from, &to)
			chord, length, want := math.Sqrt(chord2), metric.Length(chord2), plainDistance(kind, a, b)
			switch {
			case math.Abs(length-want) > 1e-10+1e-12*want:
				t.Fatalf("%s: %v to %v is %v, want %v", kind, a, b, length, want)
			case length > metric.Reach(want):
				t.Fatalf("%s: the distance %v is out of reach of the limit %v", kind, length, want)
			case chord > metric.Chord(length):
				t.Fatalf("%s: the chord %v is beyond that of its distance %v", kind, chord, length)
			case length > metric.LongestOver(chord):
				t.Fatalf("%s: the distance %v is beyond the longest over its chord %v", kind, length, chord)
			case metric.Integral() && length != math.Floor(length):
				t.Fatalf("%s: the distance %v is not integral", kind, length)
			}
		}
	}
}

func TestKnownDistances(t *testing.T) {
	const degree = 6371.0088 * math.Pi / 180
	for name, test := range map[string]struct {
		kind     model.Distance
		from, to model.Point
		want     float64
	}{
		"date line": {kind: model.Kilometres, from: model.Point{X: 179.5}, to: model.Point{X: -179.5}, want: degree},
		"antipodes": {kind: model.Kilometres, to: model.Point{X: 180}, want: 180 * degree},
		"pole":      {kind: model.Kilometres, from: model.Point{Y: 90}, to: model.Point{X: 77, Y: 90}, want: 0},
		"integer":   {kind: model.EuclideanFloor, to: model.Point{X: 3, Y: 4}, want: 5},
	} {
		metric := geo.MetricOf(test.kind)
		from, to := metric.Embed(test.from), metric.Embed(test.to)
		if got := metric.Length(geo.Chord2(&from, &to)); math.Abs(got-test.want) > 1e-9 {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

// randomItems returns some items, of which about one in five repeats an earlier place.
func randomItems(rng *rand.Rand, metric geo.Metric, n int) []geo.Item {
	items := make([]geo.Item, n)
	factors := [][]float64{{1}, {1, 1.5}, {0, 1e-300, 0.1, 1, 1, 3, 1e18}}[rng.IntN(3)]
	for k := range items {
		items[k] = geo.Item{At: metric.Embed(randomPoint(rng)), Charge: rng.Float64(), ID: int32(k)}
		items[k].Factor = factors[rng.IntN(len(factors))]
		if rng.IntN(5) == 0 {
			items[k].At = items[rng.IntN(k+1)].At
		}
	}
	return items
}

func TestNearestAgreesWithAScan(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		metric := geo.MetricOf(kinds[rng.IntN(len(kinds))])
		items := randomItems(rng, metric, 1+rng.IntN(200))
		tree := geo.NewTree(slices.Clone(items))
		for range 10 {
			query := metric.Embed(randomPoint(rng))
			want := math.Inf(1)
			for k := range items {
				want = min(want, geo.Chord2(&query, &items[k].At))
			}
			id, got := tree.Nearest(&query)
			if got != want || geo.Chord2(&query, &items[id].At) != want {
				t.Fatalf("seed %d: got item %d at %v, want one at %v", seed, id, got, want)
			}
		}
	}
}

func TestEveryNodeBoundsItsItemsAndSkipsItsDescendants(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 3))
		metric := geo.MetricOf(kinds[rng.IntN(len(kinds))])
		tree := geo.NewTree(randomItems(rng, metric, rng.IntN(200)))
		query := metric.Embed(randomPoint(rng))
		var inLeaves int32
		for at, node := range tree.Nodes {
			leastCharge, leastFactor := math.Inf(1), math.Inf(1)
			for _, item := range tree.Items[node.Lo:node.Hi] {
				leastCharge = min(leastCharge, item.Charge)
				leastFactor = min(leastFactor, item.Factor)
				if node.Chord2(&query) > geo.Chord2(&query, &item.At) {
					t.Fatalf("seed %d: item %d is nearer than its node %d", seed, item.ID, at)
				}
			}
			if node.Charge != leastCharge {
				t.Fatalf("seed %d: node %d has the charge %v, want %v", seed, at, node.Charge, leastCharge)
			}
			if node.Factor != leastFactor {
				t.Fatalf("seed %d: node %d has the factor %v, want %v", seed, at, node.Factor, leastFactor)
			}
			for later := at + 1; later < len(tree.Nodes); later++ {
				if descendant := tree.Nodes[later].Hi <= node.Hi; descendant != (later < int(node.Skip)) {
					t.Fatalf("seed %d: node %d skips to %d, which misplaces node %d", seed, at, node.Skip, later)
				}
			}
			if node.Leaf() {
				inLeaves += node.Hi - node.Lo
			}
		}
		if int(inLeaves) != len(tree.Items) {
			t.Fatalf("seed %d: the leaves hold %d of %d items", seed, inLeaves, len(tree.Items))
		}
	}
}

func TestOrderFollowsTheCurveAndBreaksTies(t *testing.T) {
	points := []model.Point{{X: 1, Y: 1}, {X: 0, Y: 1}, {X: 0, Y: 0}, {X: 1, Y: 0}, {X: 0, Y: 1}}
	at := func(k int32) model.Point { return points[k] }
	laterFirst := func(a, b int32) int { return cmp.Compare(b, a) }
	if got, want := geo.Order(len(points), at, laterFirst), []int32{2, 3, 4, 1, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := geo.Order(0, at, laterFirst); len(got) != 0 {
		t.Errorf("got %v for no points", got)
	}
}

func TestOrderKeepsNeighboursTogetherDespiteAnOutlier(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	points := make([]model.Point, 3000)
	for k := range points {
		points[k] = model.Point{X: rng.Float64(), Y: rng.Float64()}
	}
	points[0] = model.Point{X: 1e12, Y: 1e12}
	order := geo.Order(len(points), func(k int32) model.Point { return points[k] }, cmp.Compare[int32])
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(order)))); distinct != len(points) {
		t.Fatalf("the order has %d of %d points", distinct, len(points))
	}
	order = slices.DeleteFunc(order, func(k int32) bool { return k == 0 })
	var length float64
	for k := 1; k < len(order); k++ {
		length += plainDistance(model.Euclidean, points[order[k-1]], points[order[k]])
	}
	// A step in random order has a mean length of 0.52.
	if mean := length / float64(len(order)); mean > 0.05 {
		t.Errorf("the mean step is %v", mean)
	}
}

// If every leaf had an item of factor 0, no search could pass over any of them.
func TestItemsOfVeryDifferentFactorsShareNoLeaf(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	items := randomItems(rng, geo.MetricOf(kinds[0]), 1000)
	for k := range items {
		items[k].Factor = []float64{0, 0.01, 1, 100}[k%4]
	}
	tree := geo.NewTree(items)
	for at, node := range tree.Nodes {
		differs := func(item geo.Item) bool { return item.Factor != node.Factor }
		if node.Leaf() && slices.ContainsFunc(tree.Items[node.Lo:node.Hi], differs) {
			t.Fatalf("leaf %d mixes factors", at)
		}
	}
}

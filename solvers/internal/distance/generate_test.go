package distance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/routing/routingtest"
)

// This file draws the problems for every test of the package. To cover a new cost column, draw it
// in the function for its table, and read it in plainPair or plainSupply in oracle_test.go.

var kinds = []model.Distance{
	model.Kilometres, model.Miles, model.Euclidean, model.EuclideanFloor, model.LanesOnly,
	model.RoadMinutes,
}

// maps gives the map of each graph that has been drawn.
var maps = map[*model.Roads]*routingtest.Map{}

// generator draws problems whose distances and costs are up to about 20.
type generator struct {
	rng  *rand.Rand
	kind model.Distance
	// integral makes every number an integer, which brings out ties and pairs exactly at a limit.
	integral bool
	// siteFactors and demandFactors say whether those rows get a cost_factor.
	siteFactors, demandFactors bool
	// roads is nil unless the kind needs them.
	roads *routingtest.Map
}

func newGenerator(seed uint64, kind model.Distance) *generator {
	rng := rand.New(rand.NewPCG(seed, 1))
	var roads *routingtest.Map
	if model.OnRoads(kind) {
		roads = routingtest.Draw(rng, kind, 1+rng.IntN(40))
		maps[roads.Roads] = roads
	}
	return &generator{
		roads:         roads,
		rng:           rng,
		kind:          kind,
		integral:      rng.IntN(2) == 0,
		siteFactors:   rng.IntN(2) == 0,
		demandFactors: rng.IntN(2) == 0,
	}
}

func (g *generator) oneIn(n int) bool { return g.rng.IntN(n) == 0 }

func (g *generator) upTo(limit int) float64 {
	if g.integral {
		return float64(g.rng.IntN(limit + 1))
	}
	return float64(limit) * g.rng.Float64()
}

// sometimes draws a number up to a limit half of the time, and otherwise returns the usual one.
func (g *generator) sometimes(limit int, usual float64) float64 {
	if g.oneIn(2) {
		return g.upTo(limit)
	}
	return usual
}

// factor returns 0, 1 or another. Its fractions also come up where all else is an integer.
func (g *generator) factor() model.Factor {
	switch {
	case g.oneIn(10):
		return model.ZeroFactor
	case g.oneIn(30):
		return 0.1
	default:
		return model.FactorOf(g.sometimes(3, 1))
	}
}

func (g *generator) place() (model.RoadPlace, model.Point) {
	if g.roads != nil {
		return g.roads.Place(g.rng)
	}
	return model.RoadPlace{}, g.point()
}

func (g *generator) point() model.Point {
	x, y := g.upTo(16), g.upTo(16)
	if g.kind == model.Kilometres || g.kind == model.Miles {
		const unitsPerDegree = 100
		return model.Point{X: math.Remainder(179.92+x/unitsPerDegree, 360), Y: 40 + y/unitsPerDegree}
	}
	return model.Point{X: x, Y: y}
}

// problem has up to enough sites for a k-d tree of several levels.
func (g *generator) problem() *model.Problem {
	p := &model.Problem{}
	g.drawSettings(p)
	hasHandling := g.oneIn(2)
	for i := range g.rng.IntN(70) {
		p.Facilities = append(p.Facilities, g.facility(i, hasHandling))
	}
	for j := range 1 + g.rng.IntN(8) {
		p.Demands = append(p.Demands, g.demand(j))
	}
	p.Lanes = g.lanes(len(p.Facilities), len(p.Demands))
	p.SupplyLanes = g.lanes(len(p.Facilities), min(3, len(p.Facilities)))
	if g.oneIn(2) {
		p.Current = g.currentPlan(p)
	}
	return p
}

func (g *generator) drawSettings(p *model.Problem) {
	p.Distance = g.kind
	p.CostPerDistance = g.sometimes(3, 1)
	p.ReassignCost = g.sometimes(5, 0)
	p.Circuity = []model.Factor{1, 1, 1, 0.7, 1.1, 2}[g.rng.IntN(6)]
	p.DistancePower = []float64{0, 0, 0, 1, 2, 2, 3, 0.01, 0.5, 1.3}[g.rng.IntN(10)]
	if g.roads != nil {
		p.Roads, p.Circuity = g.roads.Roads, 1
	}
}

func (g *generator) facility(i int, hasHandling bool) model.Facility {
	f := model.Facility{ID: fmt.Sprintf("f%02d", i)}
	f.OnRoad, f.At = g.place()
	if hasHandling {
		f.UnitCost = g.upTo(6)
	}
	if g.siteFactors {
		f.CostFactor = g.factor()
	}
	return f
}

func (g *generator) demand(j int) model.Demand {
	d := model.Demand{ID: fmt.Sprintf("d%02d", j)}
	d.OnRoad, d.At = g.place()
	d.MaxDistance = g.sometimes(14, math.Inf(1))
	if g.demandFactors {
		d.CostFactor = g.factor()
	}
	return d
}

// lanes returns lanes for none of the pairs, for some, or for all.
func (g *generator) lanes(sources, targets int) (lanes []model.Lane) {
	density := []float64{0, 0.2, 1}[g.rng.IntN(3)]
	if g.kind == model.LanesOnly {
		density = max(density, 0.5)
	}
	for to := range int32(targets) {
		for from := range int32(sources) {
			if g.rng.Float64() < density {
				lanes = append(lanes, g.lane(from, to))
			}
		}
	}
	return lanes
}

func (g *generator) lane(from, to int32) model.Lane {
	lane := model.Lane{From: from, To: to, Distance: g.upTo(20), UnitCost: g.sometimes(20, math.NaN())}
	needsDistance := g.kind == model.LanesOnly && math.IsNaN(lane.UnitCost)
	if !needsDistance && g.oneIn(2) {
		lane.Distance = math.NaN()
	}
	return lane
}

// currentPlan gives most demands a few suppliers, and leaves the others new.
func (g *generator) currentPlan(p *model.Problem) *model.Current {
	current := &model.Current{Known: make([]bool, len(p.Demands))}
	for j := range int32(len(p.Demands)) {
		current.Known[j] = !g.oneIn(4)
		for i := range int32(len(p.Facilities)) {
			if current.Known[j] && g.oneIn(20) {
				current.Flows = append(current.Flows, model.Flow{Demand: j, Facility: i, Quantity: 1})
			}
		}
	}
	return current
}

// subset marks all of some sites, or a random part of them.
func (g *generator) subset(sites int) []bool {
	all := g.oneIn(3)
	members := make([]bool, sites)
	for i := range members {
		members[i] = all || g.oneIn(2)
	}
	return members
}

// mutated returns a copy of a problem with one thing drawn afresh: the settings, a facility, a demand,
// a lane or the current plan. Of a facility or a demand it changes only one column, so that a
// comparison which forgets a column is caught.
func (g *generator) mutated(p *model.Problem) *model.Problem {
	next := *p
	next.Facilities = slices.Clone(p.Facilities)
	next.Demands = slices.Clone(p.Demands)
	next.Lanes = slices.Clone(p.Lanes)
	switch g.rng.IntN(5) {
	case 0:
		g.drawSettings(&next)
	case 1:
		if len(p.Facilities) > 0 {
			i := g.rng.IntN(len(p.Facilities))
			copyOneField(g.rng, &next.Facilities[i], g.facility(i, true))
		}
	case 2:
		j := g.rng.IntN(len(p.Demands))
		copyOneField(g.rng, &next.Demands[j], g.demand(j))
	case 3:
		if len(p.Lanes) > 0 {
			lane := &next.Lanes[g.rng.IntN(len(p.Lanes))]
			*lane = g.lane(lane.From, lane.To)
		}
	default:
		next.Current = g.currentPlan(p)
	}
	return &next
}

// copyOneField copies one of the fields in which two structs differ, if there is any.
func copyOneField[T model.Facility | model.Demand](rng *rand.Rand, to *T, from T) {
	target, source := reflect.ValueOf(to).Elem(), reflect.ValueOf(from)
	for _, k := range rng.Perm(source.NumField()) {
		if !reflect.DeepEqual(target.Field(k).Interface(), source.Field(k).Interface()) {
			target.Field(k).Set(source.Field(k))
			return
		}
	}
}

// Package model holds the plain data that goes into and comes out of a solve.
package model

import (
	"cmp"
	"math"
)

// NoLimit stands for an absent limit on a count. An absent limit on an amount
// is +Inf.
const NoLimit = math.MaxInt32

// None stands for an absent facility index.
const None = -1

// Objective says what a plan is judged by.
type Objective string

// The objectives.
const (
	Cost          Objective = "cost"
	Profit        Objective = "profit"
	WorstDistance Objective = "worst_distance"
	// Dispersion is the least distance between two open level-1 sites, measured as for MinSpacing.
	Dispersion Objective = "dispersion"
)

// Maximised reports whether more of the objective is better.
func (o Objective) Maximised() bool { return o == Profit || o == Dispersion }

// Distance says how the distance between two points is found.
type Distance string

// The distance kinds. Under LanesOnly, only listed pairs exist.
const (
	Kilometres     Distance = "km"
	Miles          Distance = "miles"
	Euclidean      Distance = "euclidean"
	EuclideanFloor Distance = "euclidean_floor"
	LanesOnly      Distance = "lanes"
	RoadKilometres Distance = "road_km"
	RoadMiles      Distance = "road_miles"
	RoadMinutes    Distance = "road_minutes"
)

// Status is the user's decision on a facility, if any.
type Status string

// The facility statuses.
const (
	Candidate Status = "candidate"
	Required  Status = "required"
	Excluded  Status = "excluded"
)

// Point is a place: longitude and latitude in degrees on the sphere, or x and y
// on the plane.
type Point struct{ X, Y float64 }

// Factor multiplies a cost or a distance. Its zero value stands for 1, so a Factor that is left out
// changes nothing, and ZeroFactor stands for 0. Any positive Factor stands for itself.
type Factor float64

// ZeroFactor is the Factor that multiplies by 0.
const ZeroFactor Factor = -1

// FactorOf returns the Factor that multiplies by x, which must not be negative.
func FactorOf(x float64) Factor {
	switch x {
	case 0:
		return ZeroFactor
	case 1:
		return 0
	default:
		return Factor(x)
	}
}

// Value returns the number by which the factor multiplies.
func (f Factor) Value() float64 {
	switch f {
	case 0:
		return 1
	case ZeroFactor:
		return 0
	default:
		return float64(f)
	}
}

// Problem is one instance at one revision. Its numbers are finite, except for
// absent limits, and its indexes are in range. A solve never changes it.
type Problem struct {
	Objective       Objective
	Distance        Distance
	CostPerDistance float64
	MinOpen         int
	MaxOpen         int
	Budget          float64
	SingleSource    bool
	SiteChangeCost  float64
	ReassignCost    float64
	MaxSiteChanges  int

	Facilities  []Facility // in order of ID
	Demands     []Demand   // in order of ID
	Lanes       []Lane     // facility to demand, in order of To, then From
	SupplyLanes []Lane     // supplier to facility, in the same order

	// Current is the latest plan. A warm start begins from it, ties keep it, and changes count
	// against it unless there is an Adopted one. It is nil before the first plan.
	Current *Current

	// Circuity multiplies the distances that are computed from coordinates, after any rounding down.
	// It must not be ZeroFactor.
	Circuity Factor

	// Adopted is nil, or the plan against which changes count. It needs Flows and Known only under ReassignCost.
	Adopted *Current

	// DistancePower raises a distance wherever a unit cost is computed from it. Its zero value stands for 1.
	DistancePower float64

	// Products, Periods and Orders say what is wanted, unless there are no Periods. There is then at least one
	// product. A Demand's own Quantity is the sum of its orders, and its Penalty and Price are not read.
	Products []Product // in order of name
	Periods  []Period  // in order of time
	Orders   []Order   // in order of period, then demand, then product
	// SameSites gives all periods the same openings. Startup and shutdown then count once, unweighted.
	SameSites bool
	// ProductLanes lead to demands, and ProductSupplyLanes to facilities. They need orders, and
	// are in order of To, then From, then Product.
	ProductLanes, ProductSupplyLanes []ProductLane

	SideConstraints []SideConstraint // in order of ID
	// MinSpacing is the least distance between two level-1 sites that are open in one period, with the same
	// tolerance as a MaxDistance. On roads, that is the shorter of the two directions.
	MinSpacing float64
	// SiteDistances replace those distances, and have From below To, in the order of Lanes. Under LanesOnly
	// any other two sites are far enough apart.
	SiteDistances []Lane

	// Roads is set under the kinds of distance that need it. A pair with no route and no lane does not exist.
	// Circuity is then 1.
	Roads *Roads
}

// PowerOf returns the power to which a problem raises distances.
func PowerOf(p *Problem) float64 { return cmp.Or(p.DistancePower, 1) }

// Baseline returns the plan against which changes count, or nil if there is none.
func (p *Problem) Baseline() *Current {
	if p.Adopted != nil {
		return p.Adopted
	}
	return p.Current
}

// Facility is a site that may be opened.
type Facility struct {
	ID        string
	At        Point
	FixedCost float64
	UnitCost  float64
	Capacity  float64
	MinLoad   float64
	MaxCopies int
	Status    Status
	Level     int
	Sizes     []Size
	// CostFactor multiplies the transport cost of all that it sends, to demands or to facilities.
	CostFactor Factor

	// ShipsDirect lets it supply any lower level, and serve demands. Its load counts all that it sends.
	ShipsDirect bool
	// Existing says that it is open before the first period, in whatever size it takes in that one.
	Existing bool
	// StartupCost is charged once in each period in which it opens, or changes its size or its copies.
	// ShutdownCost is charged in each in which it closes, even if it is excluded. Both are weighted as that
	// period. They are part of the plan's fixed cost, and do not count against Budget.
	StartupCost, ShutdownCost float64
	// Products, unless it is empty, lists the only products that it handles, in order. It needs orders.
	Products []FacilityProduct
	// OnRoad is its place on Problem.Roads.
	OnRoad RoadPlace
}

// Size is one way to build a facility: a range of load, with a fixed and a unit cost.
type Size struct {
	Name      string
	MinLoad   float64
	Capacity  float64
	FixedCost float64
	UnitCost  float64
}

// Demand is a quantity wanted at a place.
type Demand struct {
	ID          string
	At          Point
	Quantity    float64
	Penalty     float64 // +Inf: must be served
	Price       float64
	MaxDistance float64 // its own limit, or else the instance's
	Redundancy  int32
	PinnedTo    int32 // a facility, or None
	// CostFactor multiplies the transport cost of what it receives.
	CostFactor Factor
	// OnRoad is its place on Problem.Roads.
	OnRoad RoadPlace
}

// Lane gives the distance and the cost per unit of one pair. NaN marks a value
// that is not given.
type Lane struct {
	From, To int32
	Distance float64
	UnitCost float64
}

// Current is an earlier plan in terms of this problem's facilities and demands. Changes count only in the
// first period, so all fields but Openings are of that one, with each pair's products added up.
type Current struct {
	Open []int32 // its open facilities that still exist, ascending
	// Gone names its open facilities that no longer exist. Each counts as closed.
	Gone []string
	// Flows are its flows between facilities and demands that still exist, in order of demand.
	Flows []Flow
	// Known marks the demands it served or left unserved. The others are new.
	Known []bool
	// Openings are those of every period, as in a Solution, where the problem has orders. They are only a start.
	Openings []Opening
}

// Flow is a quantity of a demand served by a facility.
type Flow struct {
	Demand, Facility int32
	Quantity         float64
	Period, Product  int32
}

// LaneStarts returns, for each demand and one more, the index of its first lane.
func LaneStarts(p *Problem) []int32 {
	return starts(len(p.Demands), p.Lanes, func(l *Lane) int32 { return l.To })
}

// FlowStarts returns, for each of n demands and one more, the index of its
// first flow.
func FlowStarts(n int, flows []Flow) []int32 {
	return starts(n, flows, func(f *Flow) int32 { return f.Demand })
}

func starts[T any](n int, sorted []T, key func(*T) int32) []int32 {
	first := make([]int32, n+1)
	for k := range sorted {
		first[key(&sorted[k])+1]++
	}
	for j := range n {
		first[j+1] += first[j]
	}
	return first
}

// Levels returns the number of levels: the highest of any facility, excluded or not.
func Levels(p *Problem) int {
	levels := 1
	for i := range p.Facilities {
		levels = max(levels, p.Facilities[i].Level)
	}
	return levels
}

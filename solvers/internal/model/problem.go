// Package model holds the plain data that goes into and comes out of a solve.
package model

import "math"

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
)

// Distance says how the distance between two points is found.
type Distance string

// The distance kinds. Under LanesOnly, only listed pairs exist.
const (
	Kilometres     Distance = "km"
	Miles          Distance = "miles"
	Euclidean      Distance = "euclidean"
	EuclideanFloor Distance = "euclidean_floor"
	LanesOnly      Distance = "lanes"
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
}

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
}

// Lane gives the distance and the cost per unit of one pair. NaN marks a value
// that is not given.
type Lane struct {
	From, To int32
	Distance float64
	UnitCost float64
}

// Current is an earlier plan in terms of this problem's facilities and demands.
type Current struct {
	Open []int32 // its open facilities that still exist, ascending
	// Gone names its open facilities that no longer exist. Each counts as closed.
	Gone []string
	// Flows are its flows between facilities and demands that still exist, in order of demand.
	Flows []Flow
	// Known marks the demands it served or left unserved. The others are new.
	Known []bool
}

// Flow is a quantity of a demand served by a facility.
type Flow struct {
	Demand, Facility int32
	Quantity         float64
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

package solvers

import "siteplan/solvers/internal/model"

// Products and periods.
type (
	// Product is a kind of goods.
	Product = model.Product
	// Period is a span of time, a season or a possible future.
	Period = model.Period
	// Order is a quantity of one product that a demand wants in one period.
	Order = model.Order
	// FacilityProduct lets a facility handle a product.
	FacilityProduct = model.FacilityProduct
	// ProductLane replaces the unit cost of one product on a pair.
	ProductLane = model.ProductLane
)

// Side constraints.
type (
	// SideConstraint limits a measure once for each group of facilities, group of demands and period.
	SideConstraint = model.SideConstraint
	// Grouping chooses some facilities or demands, and divides them into groups.
	Grouping = model.Grouping
	// Measure is what a side constraint limits.
	Measure = model.Measure
)

// The measures.
const (
	OpenCount        = model.OpenCount
	FixedCostSum     = model.FixedCostSum
	LoadSum          = model.LoadSum
	QuantitySum      = model.QuantitySum
	Share            = model.Share
	QuantityDistance = model.QuantityDistance
	MeanDistance     = model.MeanDistance
)

// Roads.
type (
	// Roads is a road network as one mode of travel may use it.
	Roads = model.Roads
	// RoadArc is a way to travel along a segment of road.
	RoadArc = model.RoadArc
	// RoadPoint is about where a node of the roads is.
	RoadPoint = model.RoadPoint
	// RoadPlace is the point on the roads that stands for a facility or a demand.
	RoadPlace = model.RoadPlace
)

// The kinds of distance that are measured along Problem.Roads.
const (
	RoadKilometres = model.RoadKilometres
	RoadMiles      = model.RoadMiles
	RoadMinutes    = model.RoadMinutes
)

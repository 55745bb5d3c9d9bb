package check

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"siteplan/solvers"
)

// Pair leads from a facility to a demand or to another facility.
type Pair struct {
	From, To int32
	Distance float64 // +Inf if unknown

	// unitCost comes before any factor. It is NaN where there is neither a lane nor a way.
	unitCost float64
}

// join returns a pair from its measured distance, and from its lane if that is among some.
func join(p *solvers.Problem, from, to int32, lanes []solvers.Lane, measured float64) Pair {
	distance, unitCost := measured, math.NaN()
	if lane := laneOf(lanes, from, to); lane != nil {
		if unitCost = lane.UnitCost; !math.IsNaN(lane.Distance) {
			distance = lane.Distance
		}
	}
	if math.IsNaN(distance) {
		return Pair{From: from, To: to, Distance: math.Inf(1), unitCost: unitCost}
	}
	if math.IsNaN(unitCost) {
		if unitCost = distance; p.DistancePower != 0 {
			unitCost = math.Pow(distance, p.DistancePower)
		}
		unitCost *= p.CostPerDistance
	}
	return Pair{From: from, To: to, Distance: distance, unitCost: unitCost}
}

// laneOf returns the lane of a pair, or nil.
func laneOf(lanes []solvers.Lane, source, target int32) *solvers.Lane {
	if len(lanes) == 0 {
		return nil
	}
	lanes = from(lanes, func(l *solvers.Lane) bool { return pack(l.To, l.From) >= pack(target, source) })
	if len(lanes) == 0 || lanes[0].From != source || lanes[0].To != target {
		return nil
	}
	return &lanes[0]
}

// lanesFor returns the lanes of single products on a pair.
func (pair Pair) lanesFor(lanes []solvers.ProductLane) []solvers.ProductLane {
	lanes = from(lanes, func(l *solvers.ProductLane) bool { return pack(l.To, l.From) >= pack(pair.To, pair.From) })
	return take(&lanes, func(l *solvers.ProductLane) bool { return l.From == pair.From && l.To == pair.To })
}

// cost returns the cost of sending a quantity of a product, or NaN if the pair does not exist for that.
func (pair Pair) cost(p *solvers.Problem, lanes []solvers.ProductLane, product int32, quantity float64) float64 {
	unitCost := pair.unitCost
	if hasOrders(p) {
		for _, lane := range pair.lanesFor(lanes) {
			if lane.Product == product && (p.Distance == solvers.LanesOnly || !math.IsNaN(unitCost)) {
				unitCost = lane.UnitCost
			}
		}
		unitCost *= multiplier(p.Products[product].CostFactor)
	}
	return quantity * unitCost * multiplier(p.Facilities[pair.From].CostFactor)
}

// AssignmentCost returns the unweighted cost of sending a quantity of a product to a demand,
// or NaN if the pair does not exist for that.
func AssignmentCost(p *solvers.Problem, pair Pair, product int32, quantity float64) float64 {
	return pair.cost(p, p.ProductLanes, product, quantity) * multiplier(p.Demands[pair.To].CostFactor)
}

// TransferCost is AssignmentCost for a pair of facilities.
func TransferCost(p *solvers.Problem, pair Pair, product int32, quantity float64) float64 {
	return pair.cost(p, p.ProductSupplyLanes, product, quantity)
}

// multiplier returns the number that a factor stands for.
func multiplier(factor solvers.Factor) float64 {
	if factor == 0 {
		return 1
	}
	if factor == solvers.ZeroFactor {
		return 0
	}
	return float64(factor)
}

// Why a facility may not serve a demand. Each ends a sentence about a flow.
var (
	errPinned = errors.New("though it is pinned elsewhere")
	errLevel  = errors.New("which is not on level 1 and does not ship direct")
	errFar    = errors.New("which is beyond max_distance")
	errNoLane = errors.New("to which it has no lane")
)

// mayServe returns the rule that forbids a facility to serve a demand, or nil.
func mayServe(p *solvers.Problem, pair Pair) error {
	switch d := &p.Demands[pair.To]; {
	case d.PinnedTo != solvers.None && d.PinnedTo != pair.From && d.Redundancy == 1:
		return errPinned
	case !servesDemand(&p.Facilities[pair.From]):
		return errLevel
	case !Within(pair.Distance, d.MaxDistance):
		return errFar
	default:
		return nil
	}
}

func servesDemand(f *solvers.Facility) bool { return f.Level == 1 || f.ShipsDirect }

func maySupply(supplier, facility *solvers.Facility) bool {
	return supplier.Level == facility.Level+1 || (supplier.ShipsDirect && supplier.Level > facility.Level)
}

// refuse words the error of mayServe or errNoLane.
func refuse(p *solvers.Problem, pair Pair, why error) error {
	return fmt.Errorf("demand %q is served from facility %q, %v away, %w",
		p.Demands[pair.To].ID, p.Facilities[pair.From].ID, pair.Distance, why)
}

// Reassignment returns the charge for each unit that a pair carries to its demand in the first period.
func Reassignment(p *solvers.Problem, pair Pair) float64 {
	flows := chargedFlowsFrom(p, pair.To)
	return reassignment(p, pair, take(&flows, func(f *solvers.Flow) bool { return f.Demand == pair.To }))
}

// reassignment is Reassignment, given the demand's flows in the baseline.
func reassignment(p *solvers.Problem, pair Pair, suppliers []solvers.Flow) float64 {
	if p.ReassignCost == 0 || baseline(p) == nil || !baseline(p).Known[pair.To] ||
		slices.ContainsFunc(suppliers, func(old solvers.Flow) bool { return old.Facility == pair.From }) {
		return 0
	}
	return p.ReassignCost
}

// chargedFlowsFrom returns the flows of the baseline to a demand and to all later ones, if leaving them has a cost.
func chargedFlowsFrom(p *solvers.Problem, demand int32) []solvers.Flow {
	if p.ReassignCost == 0 || baseline(p) == nil {
		return nil
	}
	return from(baseline(p).Flows, func(f *solvers.Flow) bool { return f.Demand >= demand })
}

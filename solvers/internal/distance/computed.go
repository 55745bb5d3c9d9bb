package distance

import "math"

// This file has what the finders share that compute the costs of the sites which a target does not list.

// limitMargin is the share by which a search widens its limit, to cover the rounding of the
// subtractions that turn a cost into a radius.
const limitMargin = 1e-15

// formula is the Tariff's for a pair without a lane.
type formula struct {
	costPerDistance float64
	power           Power
}

func (f *formula) cost(target *Target, length, handling, siteFactor float64) float64 {
	return f.power.Raise(length)*Rate(f.costPerDistance, siteFactor, target.factor) + handling + target.surcharge
}

// farthest inverts cost. It returns the distance past which a site is not both within reach and within a limit on
// cost, or -1 if it is at none.
func (f *formula) farthest(target *Target, handling, siteFactor, limit float64) float64 {
	allowance := limit - target.surcharge - handling + limit*limitMargin
	if allowance < 0 {
		return -1
	}
	if rate := Rate(f.costPerDistance, siteFactor, target.factor); rate > 0 {
		return min(target.reach, f.power.Root(allowance/rate))
	}
	return target.reach
}

// costBeyond returns the least true cost whose arc is above a limit. That is the next float32.
func costBeyond(limit float64) float64 {
	return (NewArc(0, min(limit, math.MaxFloat32)) + costStep).Cost()
}

// overrides finds the arcs that a target lists, and tells which sites must not be priced again.
type overrides struct {
	listed listedFinder
	// listedIn holds, for each site, the number of the last search whose target listed it.
	listedIn []uint64
	begun    uint64
}

func newOverrides(members []bool) overrides {
	return overrides{listed: listedFinder{members: members}, listedIn: make([]uint64, len(members))}
}

// begin starts a search.
func (o *overrides) begin(target *Target) {
	o.begun++
	for _, arc := range target.listed {
		o.listedIn[arc.Site()] = o.begun
	}
}

func (o *overrides) isListed(target *Target, site int32) bool {
	return target.listed != nil && o.listedIn[site] == o.begun
}

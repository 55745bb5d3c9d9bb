package model

// Measure is what a side constraint limits. No measure is weighted by its period.
type Measure string

// The measures of the chosen sites, on any level.
const (
	// OpenCount counts those that are open, whatever their copies.
	OpenCount Measure = "open_count"
	// FixedCostSum adds up their fixed costs, without the costs of startup and shutdown.
	FixedCostSum Measure = "fixed_cost"
	// LoadSum adds up their loads, which include what they send to other sites.
	LoadSum Measure = "load"
)

// The measures of the assignments from the chosen sites to the chosen demands. What a demand wants is its quantity
// times its redundancy, served or not. Where the demands of a group want nothing, a Share or a MeanDistance has no
// value and limits nothing.
const (
	// QuantitySum adds up their quantities.
	QuantitySum Measure = "quantity"
	// Share is QuantitySum over all that the demands want.
	Share Measure = "share"
	// QuantityDistance adds up their quantities times their distances.
	QuantityDistance Measure = "quantity_distance"
	// MeanDistance is QuantityDistance over all that the demands want.
	MeanDistance Measure = "mean_distance"
)

// SideConstraint limits a measure once for each group of facilities, group of demands and period.
// The two groupings can make far more pairs than fit in memory, as when every lane is limited.
type SideConstraint struct {
	ID      string
	Measure Measure
	// Facilities and Demands choose the rows and divide them. A measure of sites has the zero Demands.
	Facilities, Demands Grouping
	// Product is None for all products together, as it is for OpenCount and FixedCostSum.
	// Any other index that is not in range names a product that nobody wants.
	Product int32
	// Period is None for each period on its own.
	Period int32
	// Within is the longest distance of an assignment that counts, inclusive, or +Inf. It has the same tolerance
	// as a MaxDistance. If it is finite, or the measure is of distances, every pair that could count has a distance.
	Within float64
	// AtLeast is -Inf and AtMost is +Inf where absent.
	AtLeast, AtMost float64
	// Penalty is +Inf if it must hold. Otherwise it is the cost of each unit of the measure by which it is violated.
	// That is a penalty cost of its period, and is weighted as such.
	Penalty float64
}

// Grouping chooses some facilities or demands, and divides them into groups. Its zero value has all in one group.
type Grouping struct {
	// Of gives the group of each, or None if it is not chosen. If it is nil, all are in group 0.
	Of []int32
	// Names has the name of each group, and none of those is empty of members.
	// Without names there is one group, which may be.
	Names []string
}

// Count returns the number of groups.
func (g *Grouping) Count() int { return max(1, len(g.Names)) }

// Group returns the group of a facility or a demand, or None.
func (g *Grouping) Group(member int32) int32 {
	if g.Of == nil {
		return 0
	}
	return g.Of[member]
}

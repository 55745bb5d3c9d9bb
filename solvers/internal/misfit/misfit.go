// Package misfit says what keeps a problem from fitting a model: where each rule is set, and which value lifts it.
// It knows nothing of any algorithm, beyond the features that the model supports and needs.
package misfit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// The tables in which users set rules.
const (
	Instances  = "instances"
	Facilities = "facilities"
	Sizes      = "facility_sizes"
	Demands    = "demands"

	quantities      = "demand_quantities"
	sideConstraints = "side_constraints"
)

// Obstacle is a rule that a problem uses and a model lacks, or the reverse.
type Obstacle struct {
	// Table and Column say where the rule is set. Column is empty if it is the table's rows themselves.
	Table, Column string
	// Values narrows that to some of the column's values, in words.
	Values string
	// Rows is the number of facilities, demands or side constraints that use the rule, and First the id of one.
	// Both are zero for a setting.
	Rows  int
	First string
	// Needed says that the model needs the rule, and the problem lacks it.
	Needed bool
	// Remedy is a value of the column with which the problem fits. It is empty for NULL.
	Remedy string
}

// places has an obstacle for each feature, with the remedy that does away with the rule.
var places = map[feature.Set]Obstacle{
	feature.CostObjective:          {Table: Instances, Column: "objective", Values: "'cost'"},
	feature.ProfitObjective:        {Table: Instances, Column: "objective", Values: "'profit'"},
	feature.WorstDistanceObjective: {Table: Instances, Column: "objective", Values: "'worst_distance'"},
	feature.DispersionObjective:    {Table: Instances, Column: "objective", Values: "'dispersion'"},
	feature.MinOpen:                {Table: Instances, Column: "min_open"},
	feature.MaxOpen:                {Table: Instances, Column: "max_open"},
	feature.Budget:                 {Table: Instances, Column: "budget"},
	feature.SingleSource:           {Table: Instances, Column: "single_source", Remedy: "0"},
	feature.SiteChangeCost:         {Table: Instances, Column: "site_change_cost", Remedy: "0"},
	feature.ReassignCost:           {Table: Instances, Column: "reassign_cost", Remedy: "0"},
	feature.MaxSiteChanges:         {Table: Instances, Column: "max_site_changes"},
	feature.Circuity:               {Table: Instances, Column: "circuity", Remedy: "1"},
	feature.DistancePower:          {Table: Instances, Column: "distance_power", Remedy: "1"},
	feature.SameSites:              {Table: Instances, Column: "same_sites", Remedy: "0"},
	feature.MinSpacing:             {Table: Instances, Column: "min_spacing"},
	feature.Roads:                  {Table: Instances, Column: "distance", Values: "by road", Remedy: "km"},

	feature.FixedCost:          {Table: Facilities, Column: "fixed_cost", Remedy: "0"},
	feature.RequiredSite:       {Table: Facilities, Column: "status", Values: "'required'", Remedy: "candidate"},
	feature.HardCapacity:       {Table: Facilities, Column: "capacity"},
	feature.SoftCapacity:       {Table: Facilities, Column: "capacity"},
	feature.BindingCapacity:    {Table: Facilities, Column: "capacity"},
	feature.MinLoad:            {Table: Facilities, Column: "min_load", Remedy: "0"},
	feature.Levels:             {Table: Facilities, Column: "level", Values: "above 1", Remedy: "1"},
	feature.ManyLevels:         {Table: Facilities, Column: "level", Values: "above 2", Remedy: "2"},
	feature.FacilityCostFactor: {Table: Facilities, Column: "cost_factor", Remedy: "1"},
	feature.StartupCost:        {Table: Facilities, Column: "startup_cost", Remedy: "0"},
	feature.ShutdownCost:       {Table: Facilities, Column: "shutdown_cost", Remedy: "0"},
	feature.ShipsDirect:        {Table: Facilities, Column: "ships_direct", Remedy: "0"},
	feature.Sizes:              {Table: Sizes},

	feature.Penalty:            {Table: Demands, Column: "penalty"},
	feature.Pin:                {Table: Demands, Column: "pinned_to"},
	feature.MaxDistance:        {Table: Demands, Column: "max_distance"},
	feature.UnequalMaxDistance: {Table: Demands, Column: "max_distance", Values: "that varies"},
	feature.Redundancy:         {Table: Demands, Column: "redundancy", Values: "above 1", Remedy: "1"},
	feature.UnequalRedundancy:  {Table: Demands, Column: "redundancy", Values: "that varies"},
	feature.DemandCostFactor:   {Table: Demands, Column: "cost_factor", Remedy: "1"},

	feature.Orders:           {Table: quantities, Values: "(products or periods)"},
	feature.ManyPeriods:      {Table: "instance_periods"},
	feature.FacilityProducts: {Table: "facility_products"},
	feature.ProductLanes:     {Table: "lane_products"},
	feature.SiteConstraint:   {Table: sideConstraints},
	feature.FlowConstraint:   {Table: sideConstraints},
	feature.SpareCopies:      {Table: sideConstraints},
	feature.SoftConstraint:   {Table: sideConstraints},
}

// Of returns what keeps a problem from a model, with one obstacle to a column. With all their remedies it fits.
// The exception is a max_distance that the model keeps: its remedy takes distances, and is left to the caller.
func Of(p *model.Problem, supports, needs feature.Set) []Obstacle {
	used := feature.Of(p).Used
	unsupported := used.Without(supports)
	var obstacles []Obstacle
	for one := range unsupported.Each {
		o := unsupportedRule(p, one, supports)
		if !slices.ContainsFunc(obstacles, o.sameColumn) && one != feature.BindingCapacity {
			obstacles = append(obstacles, o)
		}
	}
	if unsupported.Has(feature.Sizes) && !supports.Has(feature.FixedCost) && hasSizeWithFixedCost(p) {
		// Without its sizes a site takes the costs of one of them, which would be the next obstacle.
		obstacles = append(obstacles, Obstacle{Table: Sizes, Column: "fixed_cost", Remedy: "0"})
	}
	for one := range needs.Without(used).Each {
		o := Obstacle{Table: Instances, Column: places[one].Column, Needed: true}
		if one == feature.MaxOpen {
			o.Remedy = strconv.Itoa(usualCount(p))
		}
		obstacles = append(obstacles, o)
	}
	return obstacles
}

// unsupportedRule returns the obstacle of one feature. Its remedy keeps as much of the rule as the model supports.
func unsupportedRule(p *model.Problem, one, supports feature.Set) Obstacle {
	o, rows := places[one], one
	switch {
	case one.Has(feature.Objectives) && supports.Has(feature.CostObjective):
		o.Remedy = string(model.Cost)
	case one.Has(feature.Objectives):
		o.Remedy = string(model.Profit)
	case one == feature.HardCapacity && supports.Has(feature.SoftCapacity):
		o.Column, o.Values, o.Remedy = "max_copies", "of 1 with a capacity", model.Number(EnoughCopies(p))
	case one == feature.SoftCapacity && supports.Has(feature.HardCapacity):
		o.Values = "with max_copies above 1" // One copy each might be too little, so the capacities go.
	case one == feature.HardCapacity || one == feature.SoftCapacity:
		rows = feature.HardCapacity | feature.SoftCapacity
	case o.Table == sideConstraints:
		rows = feature.SiteConstraint | feature.FlowConstraint
	case one == feature.UnequalRedundancy:
		var most int32
		for j := range p.Demands {
			most = max(most, p.Demands[j].Redundancy)
		}
		o.Remedy = strconv.Itoa(int(most))
	}
	o.Rows, o.First = feature.Users(p, rows)
	return o
}

func (o Obstacle) sameColumn(other Obstacle) bool {
	return o.Table == other.Table && o.Column == other.Column
}

func hasSizeWithFixedCost(p *model.Problem) bool {
	return slices.ContainsFunc(p.Facilities, func(f model.Facility) bool {
		return slices.ContainsFunc(f.Sizes, func(s model.Size) bool { return s.FixedCost > 0 })
	})
}

// EnoughCopies returns a max_copies above 1 with which any one site could carry all the demand.
func EnoughCopies(p *model.Problem) float64 {
	var total float64
	for j := range p.Demands {
		total += p.Demands[j].Quantity
	}
	copies := 2.0
	for i := range p.Facilities {
		if capacity := p.Facilities[i].Capacity; capacity > 0 {
			copies = max(copies, math.Ceil(total/capacity))
		}
	}
	return min(copies, math.MaxInt32)
}

// usualCount returns a max_open to suggest: the current plan's number of sites, or else the square root of all.
func usualCount(p *model.Problem) int {
	count := 0
	if p.Current != nil {
		for _, i := range p.Current.Open {
			if p.Facilities[i].Level <= 1 {
				count++
			}
		}
	}
	if count == 0 {
		count = int(math.Ceil(math.Sqrt(float64(len(p.Facilities)))))
	}
	return max(count, p.MinOpen)
}

// String names the obstacle for a message.
func (o Obstacle) String() string {
	text := strings.TrimSuffix(o.Table+"."+o.Column, ".")
	if o.Values != "" {
		text += " " + o.Values
	}
	one, many := "facility", "facilities"
	switch o.Table {
	case Demands:
		one, many = "demand", "demands"
	case sideConstraints:
		one, many = "constraint", "constraints"
	}
	switch o.Rows {
	case 0:
		return text
	case 1:
		return fmt.Sprintf("%s (%s %q)", text, one, o.First)
	default:
		return fmt.Sprintf("%s (%d %s, such as %q)", text, o.Rows, many, o.First)
	}
}

// Predicate completes a sentence that begins with the name of an algorithm, which has some obstacles.
func Predicate(obstacles []Obstacle) string {
	var unsupported, needed, clauses []string
	for _, o := range obstacles {
		if o.Needed {
			needed = append(needed, o.String())
		} else {
			unsupported = append(unsupported, o.String())
		}
	}
	if len(unsupported) > 0 {
		clauses = append(clauses, "cannot plan with "+strings.Join(unsupported, ", "))
	}
	if len(needed) > 0 {
		clauses = append(clauses, "needs "+strings.Join(needed, " and "))
	}
	return strings.Join(clauses, ", and ")
}

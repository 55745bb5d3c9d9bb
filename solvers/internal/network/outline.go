package network

import (
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

// Outline is the part of a network that does not depend on the demands or on any pair: the sites, without their
// supply, and the rows on which of them are open. Package supply builds each of its periods on one.
type Outline struct {
	Sites    []Site
	Levels   [][]int32
	Rows     []constraint.Row
	Constant float64
}

// OutlineOf returns the outline of a problem in which no site carries more than some load. Pins do not fix its sites.
func OutlineOf(p *model.Problem, mostLoad float64) Outline {
	sitesOnly := *p
	sitesOnly.Demands = []model.Demand{{Quantity: mostLoad, PinnedTo: model.None}}
	n := &Network{Sites: make([]Site, len(p.Facilities)), Levels: make([][]int32, model.Levels(p)), Problem: p}
	n.addSites(&sitesOnly)
	n.markCurrentSites(p)
	n.addChangeCosts(p)
	return Outline{Sites: n.Sites, Levels: n.Levels, Rows: n.rowsOf(p), Constant: n.Constant}
}

// LowestUnitCost returns the part of a facility's handling cost that Size.UnitCost leaves out.
func LowestUnitCost(f *model.Facility) float64 { return lowestUnitCost(f) }

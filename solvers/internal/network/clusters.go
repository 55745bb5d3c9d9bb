package network

import (
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// Clusters divides the demands that want anything into about some number of groups, whose members cost about the same
// at every site of an outline. The first of each is near its centre. It takes about linear time.
func (o Outline) Clusters(p *model.Problem, costs distance.Costs, count int) [][]geo.Weighted {
	n := Network{Sites: o.Sites, Levels: o.Levels, Demands: p.Demands, Costs: costs, Problem: p}
	return geo.Cluster(n.likeDemands(), count)
}

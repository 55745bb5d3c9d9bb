package supply

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// Guide returns a stand-in for the network, in which about some number of demands take over the orders of their
// neighbours, and for each demand the one that has its orders. Only demands that are in the same groups of every side
// constraint are merged. A guide has the same sites and rows, but its costs and bounds prove nothing.
func (n *Network) Guide(count int) (guide *Network, models []int32) {
	models = make([]int32, len(n.Problem.Demands))
	var groups []byte
	for _, cluster := range n.outlineOf(0).Clusters(n.Problem, n.Costs, count) {
		modelOf := map[string]int32{}
		for _, member := range cluster {
			groups = groups[:0]
			for s := range n.Sides {
				groups = binary.AppendVarint(groups, int64(n.Sides[s].Demands.Group(member.ID)))
			}
			own, known := modelOf[string(groups)]
			if !known {
				own, modelOf[string(groups)] = member.ID, member.ID
			}
			models[member.ID] = own
		}
	}
	other := *n
	other.Periods = slices.Clone(n.Periods)
	other.addClients(n.mergedOrders(models))
	return &other, models
}

// mergedOrders adds up the orders of the demands that have the same model. Their penalty is the mean.
func (n *Network) mergedOrders(models []int32) (orders []model.Order) {
	for t := range n.Periods {
		first, places := len(orders), map[[2]int32]int{}
		for _, client := range n.Periods[t].Clients {
			for _, order := range client.Orders {
				order.Demand = models[order.Demand]
				at, known := places[[2]int32{order.Demand, order.Product}]
				if !known {
					places[[2]int32{order.Demand, order.Product}], orders = len(orders), append(orders, order)
					continue
				}
				sum := &orders[at]
				if sum.Quantity += order.Quantity; !math.IsInf(sum.Penalty, 1) {
					sum.Penalty += (order.Penalty - sum.Penalty) * order.Quantity / sum.Quantity
				}
			}
		}
		slices.SortFunc(orders[first:], func(a, b model.Order) int {
			return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Product, b.Product))
		})
	}
	return orders
}

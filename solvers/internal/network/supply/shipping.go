package supply

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// ledger adds up the shipments of one period. Its cost becomes +Inf once a rule is broken.
type ledger struct {
	*Network
	period int
	cost   float64
	// sent and received are by site and product.
	sent, received []float64
	sides          map[SideRow]float64
	// sideRows lists the keys of sides, so that sums do not depend on the order of a map.
	sideRows []SideRow

	arcs  []Arc
	terms []SideTerm
}

// ShippingCost returns the part of the objective that depends on the flows of one period, or +Inf if they break a
// rule under that period's size numbers. It puts the shipments in order.
func (n *Network) ShippingCost(period int, sizes []int32, shipments *Shipments) float64 {
	shipments.tidy()
	cells := len(n.Sites) * len(n.Products)
	l := ledger{
		Network: n, period: period,
		sent: make([]float64, cells), received: make([]float64, cells), sides: map[SideRow]float64{},
	}
	for _, row := range n.NeededRows(period) {
		l.count(row, 0)
	}
	l.addDemands(shipments.Flows)
	for _, transfer := range shipments.Transfers {
		l.addTransfer(transfer)
	}
	for i, number := range sizes {
		l.addSite(int32(i), number)
	}
	for _, row := range l.sideRows {
		l.charge(n.Limits(period, row), l.sides[row])
	}
	return l.cost
}

func (l *ledger) require(holds bool) {
	if !holds {
		l.cost = math.Inf(1)
	}
}

// charge adds the penalty of a value that is outside its limits.
func (l *ledger) charge(limits Limits, value float64) {
	violation := limits.Violation(value)
	if violation > Tolerance*value {
		l.cost += violation * limits.Penalty
	}
}

func (l *ledger) count(row SideRow, amount float64) {
	if _, known := l.sides[row]; !known {
		l.sideRows = append(l.sideRows, row)
	}
	l.sides[row] += amount
}

func (l *ledger) countTerms(units float64) {
	for _, term := range l.terms {
		l.count(term.Row, units*term.Coefficient)
	}
}

func (l *ledger) cell(site, product int32) int { return int(site)*len(l.Products) + int(product) }

func (l *ledger) addDemands(flows []model.Flow) {
	clients, claimed := l.Periods[l.period].Clients, 0
	for _, flow := range flows {
		l.addFlow(flow)
	}
	for k, rest := 0, flows; k < len(clients); k++ {
		client := &clients[k]
		for len(rest) > 0 && rest[0].Demand < client.Demand {
			rest = rest[1:]
		}
		count := 0
		for count < len(rest) && rest[count].Demand == client.Demand {
			count++
		}
		if client.Whole {
			l.addWhole(client, rest[:count])
			claimed += count
		} else {
			claimed += l.addSplit(client, rest[:count])
		}
	}
	l.require(claimed == len(flows))
}

func (l *ledger) addFlow(flow model.Flow) {
	l.arcs = l.Arcs(l.arcs[:0], []int32{flow.Facility}, flow.Demand)
	if l.require(len(l.arcs) > 0); len(l.arcs) > 0 {
		l.cost += flow.Quantity * l.ServiceCost(l.period, &l.arcs[0], flow.Product)
		l.sent[l.cell(flow.Facility, flow.Product)] += flow.Quantity
		l.terms = l.ServiceTerms(l.terms[:0], l.period, &l.arcs[0], flow.Demand, flow.Product)
		l.countTerms(flow.Quantity)
	}
}

// addSplit charges for what a client lacks, given its demand's flows. It returns the number that are the client's.
func (l *ledger) addSplit(client *Client, flows []model.Flow) (own int) {
	order := &client.Orders[0]
	lacking := order.Quantity
	for _, flow := range flows {
		if flow.Product == order.Product {
			lacking -= flow.Quantity
			own++
		}
	}
	if l.require(lacking >= -Tolerance*order.Quantity); lacking > Tolerance*order.Quantity {
		l.cost += client.Penalty * lacking / order.Quantity
	}
	return own
}

func (l *ledger) addWhole(client *Client, flows []model.Flow) {
	if len(flows) == 0 {
		l.cost += client.Penalty
		return
	}
	l.require(len(flows) == len(client.Orders)*int(client.Sites))
	l.require(client.Pin == model.None ||
		slices.ContainsFunc(flows, func(f model.Flow) bool { return f.Facility == client.Pin }))
	for k, flow := range flows {
		place := k % len(client.Orders)
		order := &client.Orders[place]
		l.require(flow.Facility == flows[k-place].Facility && flow.Product == order.Product &&
			math.Abs(flow.Quantity-order.Quantity) <= Tolerance*order.Quantity)
	}
}

func (l *ledger) addTransfer(transfer model.Transfer) {
	arc := l.SupplyArc(transfer.Supplier, transfer.Facility)
	if l.require(arc != nil); arc != nil {
		l.cost += transfer.Quantity * l.TransferCost(l.period, arc, transfer.Product)
		l.sent[l.cell(transfer.Supplier, transfer.Product)] += transfer.Quantity
		l.received[l.cell(transfer.Facility, transfer.Product)] += transfer.Quantity
	}
}

func (l *ledger) addSite(i, number int32) {
	site := &l.Sites[i]
	var load float64
	for p := range int32(len(l.Products)) {
		sent, received := l.sent[l.cell(i, p)], l.received[l.cell(i, p)]
		l.require(site.Top || math.Abs(sent-received) <= Tolerance*sent)
		if sent > 0 {
			l.require(number != network.Closed && sent <= site.Limit(p)*(1+Tolerance))
			load += sent * l.Products[p].Volume
			l.terms = l.LoadTerms(l.terms[:0], l.period, i, p)
			l.countTerms(sent)
		}
	}
	size := site.Sizes.At(number)
	l.charge(Limits{Min: size.MinLoad, Max: size.Capacity, Penalty: math.Inf(1)}, load)
	l.cost += l.Periods[l.period].Weight * size.UnitCost * load
}

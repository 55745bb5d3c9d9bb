package published

// jmsRatio bounds the factor-revealing LP of every size.
const jmsRatio = 1.61

// jms is the greedy algorithm of Jain, Mahdian and Saberi 2002, as in Mahdian's slides and Bumb
// 2002, 2.2.2, for the uncapacitated problem.
//
// It is the dual ascent in which a connected client contributes to each site what it would save
// by moving there, and moves when that site is fully paid. Every fully paid site opens. The cost
// is within 1.61 of the optimum. It is also within the fixed cost plus twice the service cost of
// any plan, which gives 2 for soft capacities. It takes O(mn log mn), and O(m) each time that a
// client moves.
func jms(in *instance) ([]bool, error) {
	a := newDualAscent(in)
	current := make([]float64, in.clients())
	connectIfPaid := func(client, site int) {
		if !a.isPaid(site) {
			return
		}
		if a.isActive(client) {
			a.freeze(client)
			current[client] = a.now
		}
		if c := in.cost[site][client]; c < current[client] {
			a.withdraw(client, current[client], c)
			current[client] = c
		}
	}
	err := a.run(ascentRules{onReach: connectIfPaid, onPaid: connectIfPaid})
	return in.setOf(a.paid), err
}

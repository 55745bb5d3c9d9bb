package published

// dualFitting is the greedy algorithm of Mahdian, Markakis, Saberi and Vazirani 2001, as in Bumb
// 2002, 2.2.2, for the uncapacitated problem.
//
// It is the dual ascent in which a client that reaches a fully paid site withdraws all its other
// contributions, and every fully paid site opens. The prices, divided by 1.861, are a feasible
// dual solution. It takes O(mn log mn).
func dualFitting(in *instance) ([]bool, error) {
	a := newDualAscent(in)
	err := a.runConnecting(func(client, _ int) {
		a.freeze(client)
		a.withdraw(client, a.now, 0)
	})
	return in.setOf(a.paid), err
}

package published

// dualFitting is the greedy algorithm of Mahdian, Markakis, Saberi and Vazirani 2001,
// as in Bumb 2002, 2.2.2, for the uncapacitated problem.
//
// It is the dual ascent in which a client that reaches a paid site takes back all its
// other offers, and every paid site opens. On metric costs the values, divided by
// 1.861, are a feasible dual solution. It takes O(mn log mn).
func dualFitting(in *instance) ([]bool, error) {
	a := newAscent(in)
	err := a.runUntilPaid(func(j, _ int) {
		a.stop(j)
		a.withdraw(j, a.now, 0)
	})
	return in.setOf(a.paid), err
}

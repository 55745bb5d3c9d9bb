package published

// jms is the greedy algorithm of Jain, Mahdian and Saberi 2002, as in Mahdian's slides
// and Bumb 2002, 2.2.2, for the uncapacitated problem.
//
// It is the dual ascent in which a connected client goes on offering each site what it
// would save by moving there, and moves when that site is paid for. Every paid site
// opens. On metric costs it is within 1.61 of the optimum, and also within the fixed
// cost plus twice the transport of any plan, which gives 2 for soft capacities. It
// takes O(mn log mn), and O(m) each time a client moves.
func jms(in *instance) ([]bool, error) {
	a := newAscent(in)
	paying := make([]float64, len(in.weight))
	connect := func(j, i int) {
		if a.isRising(j) {
			a.stop(j)
			paying[j] = a.now
		}
		if c := in.cost[i][j]; c < paying[j] {
			a.withdraw(j, paying[j], c)
			paying[j] = c
		}
	}
	err := a.run(func(j, i int) {
		if a.isPaid(i) {
			connect(j, i)
		}
	}, func(i int) {
		for _, v := range a.accounts[i].visitors {
			connect(v.who, i)
		}
	})
	return in.setOf(a.paid), err
}

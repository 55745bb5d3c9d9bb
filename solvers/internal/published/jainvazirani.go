package published

// jainVazirani is the primal-dual algorithm of Jain and Vazirani 2001, as in Bumb
// 2002, 2.2.2. It minimises sum f_i y_i + sum q_j c_ij x_ij with no capacities.
//
// A client stops rising at the first paid site that it reaches, and its offers stand.
// Then the paid sites are opened in order of time, but for those that share a
// contributor with one already open. On metric costs, transport plus three times the
// fixed cost is at most three times the optimum. It takes O(mn log mn).
func jainVazirani(in *instance) ([]bool, error) {
	a, err := jainVaziraniDual(in)
	if err != nil {
		return nil, err
	}
	return in.setOf(centres(a.paid, len(in.weight), a.contributors)), nil
}

// jainVaziraniDual is the first phase. Its values are a feasible dual solution.
func jainVaziraniDual(in *instance) (*ascent, error) {
	a := newAscent(in)
	return a, a.runUntilPaid(func(j, _ int) { a.stop(j) })
}

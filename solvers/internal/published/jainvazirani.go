package published

// jainVazirani is the primal-dual algorithm of Jain and Vazirani 2001, as in Bumb 2002, 2.2.2,
// for the uncapacitated problem.
//
// In the dual ascent a client freezes at the first fully paid site that it reaches, and its
// contributions stand. Then the fully paid sites open in order of time, except for those that
// share a contributor with one that is already open. The service cost plus three times the fixed
// cost is at most three times the optimum. Each client goes to its nearest open site, which
// never costs more than the one that the proof gives it. It takes O(mn log mn).
func jainVazirani(in *instance) ([]bool, error) {
	a, err := jainVaziraniDual(in)
	if err != nil {
		return nil, err
	}
	return in.setOf(clusterCentres(a.paid, in.clients(), a.contributors)), nil
}

// jainVaziraniDual is the first phase. Its prices are a feasible dual solution.
func jainVaziraniDual(in *instance) (*dualAscent, error) {
	a := newDualAscent(in)
	err := a.runConnecting(func(client, _ int) { a.freeze(client) })
	return a, err
}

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

// scaledJainVazirani is jainVazirani with the fixed costs scaled (Charikar and Guha 2004, 4).
func scaledJainVazirani(defaultScale float64) siteChooser {
	return func(in *instance) ([]bool, error) {
		return jainVazirani(in.scaled(in.options.number(scaleOption, defaultScale)))
	}
}

// jainVaziraniGuarantee follows from Lemma 4.1 there. With the scale d, the service cost plus 3d times the facility
// cost is at most 3d F + 3 C.
func jainVaziraniGuarantee(o options) guarantee {
	d := o.number(scaleOption, unscaled)
	if 3*d < 1 {
		return costFactors(1, 1/d)
	}
	return costFactors(3*d, 3)
}

// jainVaziraniDual is the first phase. Its prices are a feasible dual solution.
func jainVaziraniDual(in *instance) (*dualAscent, error) {
	a := newDualAscent(in)
	err := a.runConnecting(func(client, _ int) { a.freeze(client) })
	return a, err
}

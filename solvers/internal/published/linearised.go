package published

// linearised extends an uncapacitated method to soft capacities (Charikar and Guha 2004, 5).
// There, site i may be built any number of times, each copy at cost f_i and with capacity u_i.
//
// The copies for a load x cost at most f_i + x f_i/u_i, and at least half of that. So the method
// runs with f_i/u_i charged on each unit, which adds O(mn) to its time.
func linearised(run method) method {
	return func(in *instance) (*plan, error) {
		return run(in.charged(func(i int) float64 { return in.fixed[i] / in.facility(i).Capacity }))
	}
}

// linearisedGuarantee is the analysis of linearised, given that of its method. The charges add a plan's facility cost
// to its service cost, at most (Lemma 5.1).
func linearisedGuarantee(uncapacitated analysis) analysis {
	return func(o options) guarantee {
		g := uncapacitated(o)
		g.facility += g.service
		return g
	}
}

// halfLinearised moves the capacity constraints into the objective with the multipliers
// f_i/2u_i (Bumb 2002, 4.3.1). That is linearised, with half of the fixed cost of each site
// that has a capacity.
func halfLinearised(run method) method {
	const half = 0.5
	return func(in *instance) (*plan, error) {
		halved := in.scaledBySite(func(i int) float64 {
			if finite(in.facility(i).Capacity) {
				return half
			}
			return 1
		})
		return linearised(run)(halved)
	}
}

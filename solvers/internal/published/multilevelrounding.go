package published

// multilevelRounding is the randomised rounding of Aardal, Chudak and Shmoys 1999, as in Bumb
// 2002, 4.2.1, for the multilevel problem: each client is served along a path of open sites, one
// from each level and with no capacities.
//
// It clusters the clients of the relaxation, and each centre j opens one of its paths, p with
// probability x_jp. The expected cost is within 3 of the optimum. Each client takes the cheapest
// of those paths, which never costs more than that of its cluster. Solving the relaxation, with
// a column for each client and path, takes most of the time.
func multilevelRounding(in *instance) (*plan, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	var paths []path
	if in.options.is(roundingOption, derandomisedRounding) {
		if paths, err = derandomise(in, r.clusterLotteries(r.centres())); err != nil {
			return nil, err
		}
	} else {
		for _, j := range r.centres() {
			paths = append(paths, r.samplePath(j))
		}
	}
	return in.serveAlong(paths, atAnyCost), nil
}

package published

import "math"

// multilevelRounding is the randomised rounding of Aardal, Chudak and Shmoys 1999, as in
// Bumb 2002, 4.2.1. Each client is served along a path of open sites, one from each level
// and with no capacities.
//
// It clusters the clients of the relaxation, and each centre j opens one of its paths, p
// with probability x_jp. On metric costs the expected cost is within 3 of the optimum.
// The LP, with a variable for each client and path, takes the time.
func multilevelRounding(in *instance) (*plan, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	return r.roundPaths(), nil
}

func (r *relaxation) roundPaths() *plan {
	var paths []path
	for _, j := range r.centres() {
		paths = append(paths, r.draw(j))
	}
	return r.serveAlong(paths, func(int) float64 { return math.Inf(1) })
}

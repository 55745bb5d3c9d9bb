package published

import "slices"

// chudakShmoys is the randomised rounding of Chudak and Shmoys 1998, as in Bumb 2002, 2.2.1, for
// the uncapacitated problem.
//
// It clusters the clients of the relaxation. Each centre j opens one of its sites, i with
// probability x_ij. Then each site opens independently, with whatever part of y_i no centre uses
// as the probability. The expected cost is within 1 + 2/e of the optimum. Solving the relaxation
// takes most of the time.
func chudakShmoys(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	return roundClusters(r), nil
}

func roundClusters(r *relaxation) []bool {
	open := make([]bool, r.in.sites())
	unused := slices.Clone(r.opening)
	for _, j := range r.centres() {
		site := r.samplePath(j)[0]
		open[site] = true
		for _, s := range r.shares[j] {
			unused[s.site()] -= s.fraction
		}
	}
	for i, probability := range unused {
		if r.in.random.Float64() < probability {
			open[i] = true
		}
	}
	return open
}

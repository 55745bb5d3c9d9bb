package published

import "slices"

// chudakShmoys is the randomised rounding of Chudak and Shmoys 1998, as in Bumb 2002,
// 2.2.1, for the uncapacitated problem.
//
// It clusters the clients of the relaxation. Each centre j opens one of its sites, i with
// probability x_ij. Whatever part of y_i no centre uses opens site i independently. On
// metric costs the expected cost is within 1 + 2/e of the optimum. The LP takes the time.
func chudakShmoys(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	return r.roundClusters(), nil
}

func (r *relaxation) roundClusters() []bool {
	open, unused := make([]bool, len(r.fixed)), slices.Clone(r.opened)
	for _, j := range r.centres() {
		open[r.draw(j)[0]] = true
		for _, s := range r.shares[j] {
			unused[s.path[0]] -= s.part
		}
	}
	for i, chance := range unused {
		if r.random.Float64() < chance {
			open[i] = true
		}
	}
	return open
}

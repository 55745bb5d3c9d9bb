package published

import "math"

// lpRounding rounds the relaxation of the uncapacitated problem, in the way that the option rounding names. Solving
// the relaxation takes most of the time.
func lpRounding(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	if in.options.is(roundingOption, cheapestRounding) {
		return shmoysTardosAardal(r), nil
	}
	return chudakShmoys(r, unboosted)
}

func lpRoundingGuarantee(o options) guarantee {
	if o.is(roundingOption, cheapestRounding) {
		return costRatio(4)
	}
	return costRatio(1 + 2/math.E).ofRounding(o)
}

// unboosted is the boost with which each site opens as often as the relaxation says.
const unboosted = 1

// chudakShmoys is the randomised rounding of Chudak and Shmoys 1998, as in Bumb 2002, 2.2.1, for
// the uncapacitated problem.
//
// It clusters the clients of the relaxation. Each centre j opens one of its sites, i with
// probability x_ij. Then each site opens independently, with whatever part of b y_i no centre uses
// as the probability, for some boost b. With F and C the relaxation's facility and service cost, the expected cost is
// at most b F + C + 2 e^-b (F + C). Unboosted, that is within 1 + 2/e of the optimum.
func chudakShmoys(r *relaxation, boost float64) ([]bool, error) {
	in := r.in
	centres := r.centres()
	unused := make([]float64, in.sites())
	for i, y := range r.opening {
		if y > 0 { // the boost may be infinite
			unused[i] = boost * y
		}
	}
	for _, j := range centres {
		for _, s := range r.shares[j] {
			unused[s.site()] -= s.fraction
		}
	}
	if in.options.is(roundingOption, derandomisedRounding) {
		return derandomisedSites(in, r.clusterLotteries(centres), unused)
	}

	open := make([]bool, in.sites())
	for _, j := range centres {
		open[r.samplePath(j)[0]] = true
	}
	for i, probability := range unused {
		if in.random.Float64() < probability {
			open[i] = true
		}
	}
	return open, nil
}

// derandomisedSites draws some lotteries, and one more for each site that has a probability of its own.
func derandomisedSites(in *instance, lotteries []lottery, probability []float64) ([]bool, error) {
	for i, p := range probability {
		if p > lpTolerance {
			lotteries = append(lotteries, lottery{shares: []share{{path: path{i}, fraction: min(1, p)}}})
		}
	}
	paths, err := derandomise(in, lotteries)
	open := make([]bool, in.sites())
	for _, p := range paths {
		open[p[0]] = true
	}
	return open, err
}

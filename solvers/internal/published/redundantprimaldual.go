package published

// redundantPrimalDual is the algorithm of Bumb 2002, 3.2.2, for the uncapacitated problem
// in which every client needs the same number r of different sites. It scales the fixed
// costs, runs saturate and augments, as charikarGuha does. On metric costs it is within
// 1.853 of the optimum. It takes O(m^2 n).
func redundantPrimalDual(in *instance) ([]bool, error) {
	return scaleAndAugment(in, balancedScale, saturate)
}

// saturate is the dual ascent in which a site opens as soon as it is paid for. A client
// that has reached r open sites is saturated: it stops, and blocks each closed site that
// it has paid toward, so that none pays for more than r. A client at a blocked site is
// saturated too, since r open sites are within three times its value. So no blocked
// site is ever paid for.
func saturate(in *instance) ([]bool, error) {
	a := newAscent(in)
	openReached, blocked := make([]int, len(in.weight)), make([]bool, len(in.fixed))
	stop := func(j int) {
		if a.isRising(j) {
			a.stop(j)
		}
	}
	count := func(j int) {
		if openReached[j]++; openReached[j] != in.redundancy[j] {
			return
		}
		stop(j)
		for _, v := range a.visited[j] {
			if i := v.who; v.at < a.value[j] && !a.isPaid(i) && !blocked[i] {
				blocked[i] = true
				for _, visitor := range a.accounts[i].visitors {
					stop(visitor.who)
				}
			}
		}
	}
	err := a.run(func(j, i int) {
		if blocked[i] {
			stop(j)
		} else if a.isPaid(i) {
			count(j)
		}
	}, func(i int) {
		for _, v := range a.accounts[i].visitors {
			count(v.who)
		}
	})
	return in.setOf(a.paid), err
}

package published

import "math"

// partnerScale makes charikarGuha strong where chudakShmoys is weak.
const partnerScale = 2 / (3 * (math.E - 1))

// betterOfTwo is the combination of Charikar and Guha 2004, 4.3, for the uncapacitated
// problem: the cheaper plan of chudakShmoys and charikarGuha. They are at their worst for
// different shares of fixed cost, so on metric costs the expected cost is within 1.728 of
// the optimum. The LP takes the time.
func betterOfTwo(in *instance) ([]bool, error) {
	greedy, err := charikarGuha(partnerScale)(in)
	if err != nil {
		return nil, err
	}
	rounded, err := chudakShmoys(in)
	if err != nil || in.total(rounded) <= in.total(greedy) {
		return rounded, err
	}
	return greedy, nil
}

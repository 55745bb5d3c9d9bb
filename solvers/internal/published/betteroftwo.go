package published

import "math"

// complementaryScale makes charikarGuha strong where chudakShmoys is weak.
const complementaryScale = 2 / (3 * (math.E - 1))

// betterOfTwo is the combination of Charikar and Guha 2004, 4.3, for the uncapacitated problem.
//
// It takes the cheaper plan of chudakShmoys and charikarGuha. They are at their worst for
// different shares of fixed cost, so the expected cost is within 1.728 of the optimum. Solving
// the relaxation takes most of the time.
func betterOfTwo(in *instance) ([]bool, error) {
	greedy, err := charikarGuha(complementaryScale)(in)
	if err != nil {
		return nil, err
	}
	rounded, err := chudakShmoys(in)
	if err != nil {
		return nil, err
	}
	if in.totalCost(rounded) <= in.totalCost(greedy) {
		return rounded, nil
	}
	return greedy, nil
}

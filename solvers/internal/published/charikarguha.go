package published

// With fixed costs scaled by d, charikarGuha costs at most 1 + ln 3d times the fixed cost of any
// plan plus 1 + 2/3d times its service cost.
const (
	// balancedScale solves ln 3d = 2/3d, where both are 1.853. The paper misprints it as 0.7192.
	balancedScale = 0.7819
	// softCapacityScale gives the least ratio for soft capacities, 3 + ln 2.
	softCapacityScale = 2.0 / 3
)

// charikarGuha is the algorithm of Charikar and Guha 2004, 4.3, for the uncapacitated problem.
//
// It runs jainVazirani with the fixed costs scaled down, and then greedy augmentation. It takes
// O(m^2 n).
func charikarGuha(scale float64) siteChooser {
	return func(in *instance) ([]bool, error) { return scaleAndAugment(in, scale, jainVazirani) }
}

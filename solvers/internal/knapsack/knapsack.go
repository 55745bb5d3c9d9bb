// Package knapsack solves the continuous and binary knapsack problems that a Lagrangian
// relaxation meets thousands of times a second.
//
// With w_k the weight of item k, p_k its profit for each unit of weight, and a charge on each
// unit taken, the problem is
//
//	maximise   sum w_k (p_k - charge) x_k
//	subject to least <= sum w_k x_k <= most,
//
// where 0 <= x_k <= 1 in the continuous problem. In the binary one, x_k is 0 or 1 and least is 0.
// With the items in order of falling profit, the critical item is the first that does not fit.
package knapsack

// weightTolerance is the share of a limit by which a sum of weights may miss it through rounding.
const weightTolerance = 1e-12

// Item may be taken for a profit on each unit of its weight.
type Item struct {
	Profit, Weight float64
	ID             int32 // the caller's
}

// Packing says what was taken from a reordered list: the first Taken items, and
// Fraction of the next.
type Packing struct {
	Gain     float64 // -Inf if the least load cannot be reached
	Taken    int
	Fraction float64
	// CriticalProfit is the dual price of the limits on load. Where one binds, it is the profit,
	// after the charge, of the last unit taken. Otherwise it is 0.
	CriticalProfit float64
}

package published

import (
	"cmp"
	"math"
	"slices"
)

func finite(x float64) bool { return !math.IsInf(x, 0) }

func filled[T int | float64](n int, value T) []T { return slices.Repeat([]T{value}, n) }

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// firstIntegers returns 0 to n-1.
func firstIntegers(n int) []int {
	list := make([]int, n)
	for k := range list {
		list[k] = k
	}
	return list
}

// ascending returns the indexes of some keys in order of key, and then of index.
func ascending(keys []float64) []int {
	order := firstIntegers(len(keys))
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
	return order
}

// members lists a set.
func members(set []bool) []int {
	var list []int
	for i, member := range set {
		if member {
			list = append(list, i)
		}
	}
	return list
}

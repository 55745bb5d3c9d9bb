package check

import (
	"sort"
	"sync"
)

// rowsPerPart is the number of demands or flows that one goroutine takes. They fit in a core's cache.
const rowsPerPart = 4096

// inParts divides n rows into ranges, works on them on all cores, and returns the results in order.
func inParts[Result any](n int, work func(lo, hi int) Result) []Result {
	results := make([]Result, 1+n/rowsPerPart)
	var wg sync.WaitGroup
	for k := 1; k < len(results); k++ {
		wg.Go(func() { results[k] = work(k*rowsPerPart, min(n, (k+1)*rowsPerPart)) })
	}
	results[0] = work(0, min(n, rowsPerPart))
	wg.Wait()
	return results
}

// take removes and returns the items at the front of a list that belong.
func take[T any](list *[]T, belongs func(*T) bool) []T {
	all, n := *list, 0
	for n < len(all) && belongs(&all[n]) {
		n++
	}
	*list = all[n:]
	return all[:n]
}

// from returns the end of a sorted list, from the first item that has reached some point.
func from[T any](list []T, reached func(*T) bool) []T {
	return list[sort.Search(len(list), func(k int) bool { return reached(&list[k]) }):]
}

// span returns the range of the items that have a key, in a list that is in order of that.
func span[T any](list []T, key int32, keyOf func(*T) int32) (lo, hi int) {
	lo = sort.Search(len(list), func(k int) bool { return keyOf(&list[k]) >= key })
	hi = sort.Search(len(list), func(k int) bool { return keyOf(&list[k]) > key })
	return lo, hi
}

// inRange reports whether an index is one of n.
func inRange(index int32, n int) bool { return uint(index) < uint(n) }

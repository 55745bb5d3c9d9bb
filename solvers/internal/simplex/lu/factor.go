// Package lu factorises the sparse basis of a simplex method, solves with it, and updates it.
//
// The variables are the columns of a matrix, followed by one slack for each row, whose column is -1 in that row.
// Singletons are eliminated first, and the rest by Markowitz's rule with threshold pivoting. Updates are those of
// Forrest and Tomlin. A solve takes time in proportion to the nonzeros that it meets, plus a step for each 64 rows.
package lu

import (
	"math"
	"slices"
)

// Entry is an element of a sparse vector.
type Entry struct {
	Index int32
	Value float64
}

const (
	// smallestPivot is the size below which a basis counts as singular.
	smallestPivot = 1e-11
	// pivotThreshold is the least share of its column's largest entry that a pivot has, which limits growth.
	pivotThreshold = 0.1
	// searchedColumns is the number of shortest columns in which a pivot is sought.
	searchedColumns = 3
	// negligible is the size below which a result counts as cancelled.
	negligible = 1e-14

	// None stands for an absent variable, row or pivot.
	None = -1
)

// Factor is the LU factorisation of a basis. Its pivots are numbered in the order of elimination, and both triangles
// are indexed by those numbers. An update retires one pivot, and adds another at the end.
type Factor struct {
	// Work counts the elementary steps so far.
	Work int64
	// cost is the work of the last factorisation, and of the pass over the columns that follows one.
	cost int64

	// pivotOfRow and rowOfPivot are as they were before any update.
	pivotOfRow, rowOfPivot []int32
	pivotOfVariable        []int32
	// variableOfPivot is None for a retired pivot.
	variableOfPivot []int32
	diagonal        []float64

	lowerColumns, upperColumns lists
	lowerRows, upperRows       [][]Entry
	updates                    []update
	// etas has the row operation of each update.
	etas lists

	elimination
	sums Accumulator
	// spike and rowOfInverse are the half-way results of the solves that an update needs.
	spike, rowOfInverse []Entry
}

// lists is a sequence of lists, of which only the last can grow.
type lists struct {
	entries []Entry
	start   []int32
}

func (l *lists) reset()           { l.entries, l.start = l.entries[:0], append(l.start[:0], 0) }
func (l *lists) add(e Entry)      { l.entries = append(l.entries, e) }
func (l *lists) finish()          { l.start = append(l.start, int32(len(l.entries))) }
func (l *lists) at(k int) []Entry { return l.entries[l.start[k]:l.start[k+1]] }
func (l *lists) truncate(n int)   { l.entries, l.start = l.entries[:l.start[n]], l.start[:n+1] }

// elimination is the part of the basis that has no pivots yet.
type elimination struct {
	columns [][]Entry
	// candidates are the basic columns, which the other fields number by their place here.
	candidates            []int32
	rowMembers            [][]int32
	rowCount, columnCount []int32
	done                  []bool
	stack                 []int32

	// active holds the columns of the nucleus, and eliminated their entries in rows that have a pivot.
	active, eliminated [][]Entry
	// byLength lists the columns of each length, among others that once had it.
	byLength   [][]int32
	shortest   int
	multiplier []float64
}

// Factorise factorises the basic variables, which are listed in ascending order. The entries should be scaled to
// about 1. If the variables are no basis, it returns those to drop and the slacks to add, and must be called again.
func (f *Factor) Factorise(columns [][]Entry, rows int, basic []int32) (drop, add []int32) {
	n := int32(len(columns))
	f.columns, f.cost = columns, -f.Work
	f.rowOfPivot, f.variableOfPivot, f.diagonal = f.rowOfPivot[:0], f.variableOfPivot[:0], f.diagonal[:0]
	f.pivotOfRow, f.pivotOfVariable = resized(f.pivotOfRow, rows), resized(f.pivotOfVariable, len(columns)+rows)
	f.lowerColumns.reset()
	f.upperColumns.reset()
	for i := range f.pivotOfRow {
		f.pivotOfRow[i] = None
	}
	firstSlack, _ := slices.BinarySearch(basic, n)
	for _, slack := range basic[firstSlack:] {
		f.addPivot(slack-n, slack, -1)
	}
	f.gather(basic[:firstSlack])
	f.columnSingletons()
	f.rowSingletons()
	if len(f.diagonal) < len(basic) {
		f.nucleus()
	}
	f.Work += int64(20*rows + 12*len(f.upperColumns.entries) + 12*len(f.lowerColumns.entries))
	f.cost += f.Work + int64(8*len(columns))
	for c, j := range f.candidates {
		if !f.done[c] {
			drop = append(drop, j)
		}
	}
	for i, pivot := range f.pivotOfRow {
		if pivot == None {
			add = append(add, n+int32(i))
		}
	}
	if drop == nil && add == nil {
		f.index()
	}
	return drop, add
}

// addPivot ends the columns of both triangles. Until index is called, the lower one is indexed by rows.
func (f *Factor) addPivot(row, variable int32, value float64) {
	pivot := int32(len(f.diagonal))
	f.pivotOfRow[row], f.pivotOfVariable[variable] = pivot, pivot
	f.rowOfPivot = append(f.rowOfPivot, row)
	f.variableOfPivot = append(f.variableOfPivot, variable)
	f.diagonal = append(f.diagonal, value)
	f.lowerColumns.finish()
	f.upperColumns.finish()
}

func (f *Factor) gather(basic []int32) {
	f.candidates, f.columnCount = basic, f.columnCount[:0]
	f.rowMembers = emptied(f.rowMembers, len(f.pivotOfRow))
	for c, j := range basic {
		count := int32(0)
		for _, e := range f.columns[j] {
			if f.pivotOfRow[e.Index] == None {
				f.rowMembers[e.Index] = append(f.rowMembers[e.Index], int32(c))
				count++
			}
		}
		f.columnCount = append(f.columnCount, count)
	}
	f.done = resized(f.done, len(f.candidates))
}

func (f *Factor) columnSingletons() {
	f.stack = f.stack[:0]
	for c, count := range f.columnCount {
		if count == 1 {
			f.stack = append(f.stack, int32(c))
		}
	}
	for k := 0; k < len(f.stack); k++ {
		c := f.stack[k]
		for _, e := range f.columns[f.candidates[c]] {
			if f.pivotOfRow[e.Index] != None || !f.pivotOnSingleton(e.Index, c) {
				continue
			}
			for _, other := range f.rowMembers[e.Index] {
				if f.columnCount[other]--; f.columnCount[other] == 1 {
					f.stack = append(f.stack, other)
				}
			}
			break
		}
	}
}

func (f *Factor) rowSingletons() {
	f.stack, f.rowCount = f.stack[:0], resized(f.rowCount, len(f.pivotOfRow))
	for i, members := range f.rowMembers {
		if f.rowCount[i] = int32(len(members)); len(members) == 1 && f.pivotOfRow[i] == None {
			f.stack = append(f.stack, int32(i))
		}
	}
	for k := 0; k < len(f.stack); k++ {
		row := f.stack[k]
		for _, c := range f.rowMembers[row] {
			if f.done[c] || !f.pivotOnSingleton(row, c) {
				continue
			}
			for _, e := range f.lowerColumns.at(len(f.diagonal) - 1) {
				if f.rowCount[e.Index]--; f.rowCount[e.Index] == 1 {
					f.stack = append(f.stack, e.Index)
				}
			}
			break
		}
	}
}

// pivotOnSingleton takes a pivot that is alone in its row or its column, and so changes no other entry.
func (f *Factor) pivotOnSingleton(row, c int32) bool {
	column := f.columns[f.candidates[c]]
	value := EntryAt(column, row)
	if math.Abs(value) < smallestPivot {
		return false
	}
	for _, e := range column {
		if pivot := f.pivotOfRow[e.Index]; pivot != None {
			f.upperColumns.add(Entry{Index: pivot, Value: e.Value})
		} else if e.Index != row {
			f.lowerColumns.add(Entry{Index: e.Index, Value: e.Value / value})
		}
	}
	f.addPivot(row, f.candidates[c], value)
	f.done[c] = true
	return true
}

// EntryAt returns an element of a sparse vector.
func EntryAt(entries []Entry, index int32) float64 {
	for _, e := range entries {
		if e.Index == index {
			return e.Value
		}
	}
	return 0
}

// nucleus eliminates what the singletons have left, by Markowitz's rule.
func (f *Factor) nucleus() {
	m := len(f.pivotOfRow)
	f.active, f.eliminated = emptied(f.active, len(f.candidates)), emptied(f.eliminated, len(f.candidates))
	f.byLength, f.shortest = emptied(f.byLength, m+1), m
	f.multiplier = resized(f.multiplier, m)
	for c, j := range f.candidates {
		if f.done[c] {
			continue
		}
		for _, e := range f.columns[j] {
			if pivot := f.pivotOfRow[e.Index]; pivot != None {
				f.eliminated[c] = append(f.eliminated[c], Entry{Index: pivot, Value: e.Value})
			} else {
				f.active[c] = append(f.active[c], e)
			}
		}
		f.file(int32(c))
	}
	f.stack = f.stack[:0]
	for left := m - len(f.diagonal); left > 0; left-- {
		row, c := f.choosePivot()
		if c == None {
			return
		}
		f.pivotInNucleus(row, c)
	}
}

func (f *Factor) file(c int32) {
	length := len(f.active[c])
	f.byLength[length] = append(f.byLength[length], c)
	f.shortest = min(f.shortest, length)
}

// choosePivot returns a stable pivot that causes little fill, or none.
func (f *Factor) choosePivot() (row, column int32) {
	row, column = None, None
	least, searched := math.MaxInt, 0
	search := func(c int32) {
		largest := 0.0
		for _, e := range f.active[c] {
			largest = max(largest, math.Abs(e.Value))
		}
		for _, e := range f.active[c] {
			fill := int(f.rowCount[e.Index]-1) * (len(f.active[c]) - 1)
			if fill < least && math.Abs(e.Value) >= max(smallestPivot, pivotThreshold*largest) {
				row, column, least = e.Index, c, fill
			}
		}
		f.Work += int64(3 * len(f.active[c]))
	}
	for len(f.stack) > 0 && least > 0 {
		singleton := f.stack[len(f.stack)-1]
		f.stack = f.stack[:len(f.stack)-1]
		for _, c := range f.rowMembers[singleton] {
			if !f.done[c] {
				search(c)
			}
		}
	}
	for length := f.shortest; length < len(f.byLength) && least > 0; length++ {
		filed := f.byLength[length]
		for k := len(filed) - 1; k >= 0 && least > 0 && (searched < searchedColumns || column == None); k-- {
			if c := filed[k]; f.done[c] || len(f.active[c]) != length {
				filed[k], filed = filed[len(filed)-1], filed[:len(filed)-1]
			} else {
				search(c)
				searched++
			}
		}
		if f.byLength[length] = filed; len(filed) == 0 && length == f.shortest {
			f.shortest++
		}
		if column != None && (searched >= searchedColumns || least <= length*length) {
			break
		}
	}
	return row, column
}

func (f *Factor) pivotInNucleus(row, c int32) {
	value := EntryAt(f.active[c], row)
	for _, e := range f.eliminated[c] {
		f.upperColumns.add(e)
	}
	for _, e := range f.active[c] {
		if e.Index == row {
			continue
		}
		if math.Abs(e.Value) > negligible {
			f.lowerColumns.add(Entry{Index: e.Index, Value: e.Value / value})
		}
		if f.rowCount[e.Index]--; f.rowCount[e.Index] == 1 {
			f.stack = append(f.stack, e.Index)
		}
	}
	f.addPivot(row, f.candidates[c], value)
	f.done[c] = true
	for _, other := range f.rowMembers[row] {
		if !f.done[other] {
			f.subtractPivotColumn(row, other)
		}
	}
}

// subtractPivotColumn clears a column's entry in the row of the latest pivot.
func (f *Factor) subtractPivotColumn(row, c int32) {
	pivot := f.pivotOfRow[row]
	column := f.active[c]
	k := 0
	for column[k].Index != row {
		k++
	}
	value := column[k].Value
	column[k], column = column[len(column)-1], column[:len(column)-1]
	if math.Abs(value) > negligible {
		f.eliminated[c] = append(f.eliminated[c], Entry{Index: pivot, Value: value})
		multipliers := f.lowerColumns.at(int(pivot))
		for _, e := range multipliers {
			f.multiplier[e.Index] = e.Value
		}
		for k, e := range column {
			column[k].Value -= value * f.multiplier[e.Index]
			f.multiplier[e.Index] = 0
		}
		for _, e := range multipliers {
			if f.multiplier[e.Index] != 0 {
				f.multiplier[e.Index] = 0
				column = append(column, Entry{Index: e.Index, Value: -value * e.Value})
				f.rowMembers[e.Index] = append(f.rowMembers[e.Index], c)
				f.rowCount[e.Index]++
			}
		}
		f.Work += int64(10 + 2*len(column) + 2*len(multipliers))
	}
	f.active[c] = column
	f.file(c)
}

// index numbers the lower triangle by pivots, and lists both triangles by rows.
func (f *Factor) index() {
	m := len(f.diagonal)
	f.lowerRows, f.upperRows = emptied(f.lowerRows, m), emptied(f.upperRows, m+MostUpdates)
	for pivot := range m {
		lower := f.lowerColumns.at(pivot)
		for k, e := range lower {
			below := f.pivotOfRow[e.Index]
			lower[k].Index = below
			f.lowerRows[below] = append(f.lowerRows[below], Entry{Index: int32(pivot), Value: e.Value})
		}
		for _, e := range f.upperColumns.at(pivot) {
			f.upperRows[e.Index] = append(f.upperRows[e.Index], Entry{Index: int32(pivot), Value: e.Value})
		}
	}
	f.updates = f.updates[:0]
	f.etas.reset()
	f.sums.Resize(m + MostUpdates)
}

// resized returns a slice of n zero elements, in the memory of another if that is enough.
func resized[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// emptied returns n empty lists, which keep the memory of earlier ones.
func emptied[T any](lists [][]T, n int) [][]T {
	lists = slices.Grow(lists[:0], n)[:n]
	for k := range lists {
		lists[k] = lists[k][:0]
	}
	return lists
}

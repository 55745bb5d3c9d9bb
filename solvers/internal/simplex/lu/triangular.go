package lu

import (
	"math"
	"math/bits"
)

const (
	// MostUpdates is the number of updates that a factorisation has room for.
	MostUpdates = 144

	wordBits = 64
)

// Accumulator is a vector with a bit for each element that may not be zero. A triangular solve follows the bits in
// order, so it skips the zeros without a search of the graph. Each solve leaves it empty.
type Accumulator struct {
	element []float64
	marks   []uint64
}

// Resize makes it a vector of n zeros.
func (a *Accumulator) Resize(n int) {
	a.element, a.marks = resized(a.element, n), resized(a.marks, n/wordBits+1)
}

func (a *Accumulator) add(k int32, x float64) {
	a.element[k] += x
	a.marks[uint32(k)/wordBits] |= 1 << (uint32(k) % wordBits)
}

// Subtract subtracts a multiple of some entries, and returns the work of that.
func (a *Accumulator) Subtract(multiple float64, entries []Entry) int64 {
	element, marks := a.element, a.marks
	for _, e := range entries {
		element[e.Index] -= multiple * e.Value
		marks[uint32(e.Index)/wordBits] |= 1 << (uint32(e.Index) % wordBits)
	}
	return int64(6 + len(entries))
}

// Drain moves the elements to the end of a list.
func (a *Accumulator) Drain(into []Entry) []Entry {
	for w, word := range a.marks {
		for ; word != 0; word &= word - 1 {
			k := w*wordBits + bits.TrailingZeros64(word)
			if x := a.element[k]; math.Abs(x) > negligible {
				into = append(into, Entry{Index: int32(k), Value: x})
			}
			a.element[k] = 0
		}
		a.marks[w] = 0
	}
	return into
}

// update is a Forrest-Tomlin update, which retired the pivot of a variable.
type update struct{ pivot, variable int32 }

// Variables lists the basic variables, among Nones. The caller must not change it.
func (f *Factor) Variables() []int32 { return f.variableOfPivot }

// Updates returns the number of updates since the factorisation.
func (f *Factor) Updates() int { return len(f.updates) }

// AddToRow adds to the right-hand side of the next forward solve.
func (f *Factor) AddToRow(row int32, x float64) { f.sums.add(f.pivotOfRow[row], x) }

// AddToVariable adds to the right-hand side of the next backward solve.
func (f *Factor) AddToVariable(variable int32, x float64) { f.sums.add(f.pivotOfVariable[variable], x) }

// Forward solves B x = b, and returns x by variable. It keeps the spike of an entering column.
func (f *Factor) Forward(into []Entry, entering bool) []Entry {
	f.forwardLower()
	for k, u := range f.updates {
		x := f.sums.element[u.pivot]
		for _, e := range f.etas.at(k) {
			x += e.Value * f.sums.element[e.Index]
		}
		if f.sums.element[u.pivot] = 0; x != 0 {
			f.sums.add(int32(len(f.rowOfPivot)+k), x)
		}
	}
	f.Work += int64(len(f.etas.entries) + 3*len(f.updates) + 2*len(f.sums.marks))
	if entering {
		f.spike = f.sums.Drain(f.spike[:0])
		f.Work += f.sums.Subtract(-1, f.spike)
	}
	return f.forwardUpper(into[:0])
}

func (f *Factor) forwardLower() {
	m := len(f.rowOfPivot)
	for w := range f.sums.marks {
		for word := f.sums.marks[w]; word != 0; {
			bit := bits.TrailingZeros64(word)
			pivot := w*wordBits + bit
			if pivot >= m {
				return
			}
			if column := f.lowerColumns.at(pivot); len(column) > 0 && math.Abs(f.sums.element[pivot]) > negligible {
				f.Work += f.sums.Subtract(f.sums.element[pivot], column)
			}
			word = f.sums.marks[w] & (^uint64(1) << bit)
		}
	}
}

func (f *Factor) forwardUpper(into []Entry) []Entry {
	for w := len(f.sums.marks) - 1; w >= 0; w-- {
		for f.sums.marks[w] != 0 {
			bit := bits.Len64(f.sums.marks[w]) - 1
			f.sums.marks[w] &^= 1 << bit
			pivot := w*wordBits + bit
			x := f.sums.element[pivot]
			f.sums.element[pivot] = 0
			if variable := f.variableOfPivot[pivot]; variable != None && math.Abs(x) > negligible {
				x /= f.diagonal[pivot]
				into = append(into, Entry{Index: variable, Value: x})
				f.Work += 4 + f.sums.Subtract(x, f.upperColumns.at(pivot))
			}
		}
	}
	return into
}

// Backward solves y B = c, and returns y by row. It keeps what an update needs if c stands for the leaving variable.
func (f *Factor) Backward(into []Entry) []Entry {
	f.backwardUpper()
	f.Work += f.sums.Subtract(-1, f.rowOfInverse) + int64(2*len(f.updates)+2*len(f.sums.marks))
	for k := len(f.updates) - 1; k >= 0; k-- {
		added := len(f.rowOfPivot) + k
		if x := f.sums.element[added]; x != 0 {
			f.sums.element[added] = 0
			f.sums.add(f.updates[k].pivot, x)
			f.Work += f.sums.Subtract(-x, f.etas.at(k))
		}
	}
	into = into[:0]
	for w := len(f.sums.marks) - 1; w >= 0; w-- {
		for f.sums.marks[w] != 0 {
			bit := bits.Len64(f.sums.marks[w]) - 1
			f.sums.marks[w] &^= 1 << bit
			pivot := w*wordBits + bit
			x := f.sums.element[pivot]
			if f.sums.element[pivot] = 0; math.Abs(x) > negligible {
				into = append(into, Entry{Index: f.rowOfPivot[pivot], Value: x})
				f.Work += f.sums.Subtract(x, f.lowerRows[pivot])
			}
		}
	}
	return into
}

func (f *Factor) backwardUpper() {
	f.rowOfInverse = f.rowOfInverse[:0]
	for w := range f.sums.marks {
		for f.sums.marks[w] != 0 {
			pivot := w*wordBits + bits.TrailingZeros64(f.sums.marks[w])
			f.sums.marks[w] &= f.sums.marks[w] - 1
			x := f.sums.element[pivot]
			if f.sums.element[pivot] = 0; f.variableOfPivot[pivot] != None && math.Abs(x) > negligible {
				x /= f.diagonal[pivot]
				f.rowOfInverse = append(f.rowOfInverse, Entry{Index: int32(pivot), Value: x})
				f.Work += 4 + f.sums.Subtract(x, f.upperRows[pivot])
			}
		}
	}
}

// Replace puts the column of the last entering forward solve in place of the variable of the last backward solve.
// alpha is the entry of the tableau at which they meet. The retired pivot's entries stay, and the solves skip them.
func (f *Factor) Replace(leaving, entering int32, alpha float64) {
	retired, added := f.pivotOfVariable[leaving], int32(len(f.diagonal))
	for _, e := range f.rowOfInverse {
		if e.Index != retired {
			f.etas.add(Entry{Index: e.Index, Value: e.Value * f.diagonal[retired]})
		}
	}
	f.etas.finish()
	for _, e := range f.spike {
		if e.Index != retired {
			f.upperColumns.add(e)
			f.upperRows[e.Index] = append(f.upperRows[e.Index], Entry{Index: added, Value: e.Value})
		}
	}
	f.upperColumns.finish()
	f.updates = append(f.updates, update{pivot: retired, variable: leaving})
	f.diagonal = append(f.diagonal, f.diagonal[retired]*alpha)
	f.variableOfPivot = append(f.variableOfPivot, entering)
	f.variableOfPivot[retired], f.pivotOfVariable[entering] = None, added
	f.Work += int64(2*len(f.rowOfInverse) + 4*len(f.spike))
}

// Undo takes back all updates but the first few.
func (f *Factor) Undo(kept int) {
	for k := len(f.updates) - 1; k >= kept; k-- {
		for _, e := range f.upperColumns.at(len(f.rowOfPivot) + k) {
			f.upperRows[e.Index] = f.upperRows[e.Index][:len(f.upperRows[e.Index])-1]
		}
		u := f.updates[k]
		f.variableOfPivot[u.pivot], f.pivotOfVariable[u.variable] = u.variable, u.pivot
	}
	pivots := len(f.rowOfPivot) + kept
	f.updates, f.diagonal, f.variableOfPivot = f.updates[:kept], f.diagonal[:pivots], f.variableOfPivot[:pivots]
	f.upperColumns.truncate(pivots)
	f.etas.truncate(kept)
}

// Worn reports whether the updates have slowed the solves by more than a new factorisation would cost.
func (f *Factor) Worn() bool {
	added := len(f.upperColumns.entries) - int(f.upperColumns.start[len(f.rowOfPivot)]) + len(f.etas.entries)
	return 2*int64(added)*int64(len(f.updates)) > 3*f.cost
}

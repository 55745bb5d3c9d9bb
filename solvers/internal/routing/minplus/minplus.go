// Package minplus is linear algebra over (min, +) on integer lengths, with vector instructions on amd64.
//
// A product of two tables of distances joins each path of the first to each of the second, and keeps the shortest.
package minplus

import "slices"

// Infinity is the length of no path. No entry is greater, so the sum of two never overflows.
const Infinity = 1<<31 - 1

const (
	// The inner loop holds a tile of tileRows by stripWidth results in registers.
	tileRows   = 4
	stripWidth = 16
	// bandRows is the number of rows that pass over one strip while that is in the processor's cache.
	bandRows = 32

	// Close takes widePivots at a time, closes those narrowPivots at a time, and those one by one.
	widePivots   = 64
	narrowPivots = 8
)

// Rows is a matrix whose rows may lie anywhere.
type Rows [][]uint32

// NewRows returns a matrix of Infinity.
func NewRows(rows, columns int) Rows { return RowsIn(make([]uint32, rows*columns), rows, columns) }

// RowsIn is NewRows in some memory that is large enough.
func RowsIn(memory []uint32, rows, columns int) Rows {
	Fill(memory[:rows*columns])
	m := make(Rows, rows)
	for r := range m {
		m[r] = memory[r*columns : (r+1)*columns : (r+1)*columns]
	}
	return m
}

// Fill sets some lengths to Infinity.
func Fill(lengths []uint32) {
	const longestCopy = 4096 // its source stays in the fastest cache
	if len(lengths) > 0 {
		lengths[0] = Infinity
	}
	for filled := 1; filled < len(lengths); {
		filled += copy(lengths[filled:], lengths[:min(filled, longestCopy)])
	}
}

// Longest returns the greatest of some lengths that is not Infinity, or 0.
func Longest(lengths []uint32) uint32 {
	var above uint32
	for _, length := range lengths {
		above = max(above, (length+1)&Infinity) // Infinity wraps round to 0
	}
	return max(above, 1) - 1
}

// Columns returns a view of the columns from first up to end.
func (m Rows) Columns(first, end int) Rows {
	view := make(Rows, len(m))
	for r, row := range m {
		view[r] = row[first:end]
	}
	return view
}

// Packed is a matrix that is stored in strips of columns, so that a product reads it in order. The zero value is empty.
type Packed struct {
	rows, columns int
	strips        []uint32
}

// Pack replaces the matrix by a copy of another, and reuses its memory.
func (p *Packed) Pack(m Rows) {
	p.rows, p.columns = len(m), 0
	if len(m) > 0 {
		p.columns = len(m[0])
	}
	size := p.rows * ((p.columns + stripWidth - 1) / stripWidth * stripWidth)
	p.strips = slices.Grow(p.strips[:0], size)[:size]
	for r, row := range m {
		at := r * stripWidth
		for ; len(row) >= stripWidth; row, at = row[stripWidth:], at+p.rows*stripWidth {
			*(*[stripWidth]uint32)(p.strips[at:]) = [stripWidth]uint32(row)
		}
		if len(row) > 0 {
			clear(p.strips[at : at+stripWidth])
			copy(p.strips[at:], row)
		}
	}
}

// Longest returns the greatest entry that is not Infinity, or 0.
func (p *Packed) Longest() uint32 { return Longest(p.strips) }

// Bytes returns the matrix's memory.
func (p *Packed) Bytes() int64 { return 4 * int64(cap(p.strips)) }

// tile is some rows of a matrix.
type tile = [tileRows][]uint32

// tileAt returns the rows from one on. Past the last, it repeats that.
func (m Rows) tileAt(first int) (t tile) {
	for r := range t {
		t[r] = m[min(first+r, len(m)-1)]
	}
	return t
}

// MulAdd lowers each into[r][c] to the least left[r][k] + right[k][c]. The first two may overlap, and then
// it reads either the old or the new value of an entry.
func MulAdd(into, left Rows, right *Packed) {
	if right.rows == 0 {
		return
	}
	for r := range into {
		_, _ = into[r][:right.columns], left[r][:right.rows] // the vector code checks no bounds
	}
	var targets, sources [bandRows / tileRows]tile
	for band := 0; band < len(into); band += bandRows {
		tiles := (min(bandRows, len(into)-band) + tileRows - 1) / tileRows
		for t := range tiles {
			targets[t], sources[t] = into.tileAt(band+t*tileRows), left.tileAt(band+t*tileRows)
		}
		for column := 0; column < right.columns; column += stripWidth {
			strip := right.strips[column*right.rows:][:stripWidth*right.rows]
			for t := range tiles {
				if column+stripWidth <= right.columns {
					mulAddTile(&targets[t], column, &sources[t], strip)
				} else {
					mulAddLastTile(&targets[t], column, right.columns, &sources[t], strip)
				}
			}
		}
	}
}

// MulAddPacked is MulAdd for a packed matrix on the left.
func MulAddPacked(into Rows, left, right *Packed) {
	band := NewRows(bandRows, left.columns)
	for first := 0; first < left.rows; first += bandRows {
		rows := min(bandRows, left.rows-first)
		for column := 0; column < left.columns; column += stripWidth {
			strip := left.strips[column*left.rows+first*stripWidth:]
			for r, row := range band[:rows] {
				copy(row[column:], strip[r*stripWidth:][:stripWidth])
			}
		}
		MulAdd(into[first:first+rows], band[:rows], right)
	}
}

// mulAddLastTile is mulAddTile for a strip that has only the columns up to end.
func mulAddLastTile(into *tile, column, end int, left *tile, strip []uint32) {
	var padded [tileRows][stripWidth]uint32
	whole := tile{padded[0][:], padded[1][:], padded[2][:], padded[3][:]}
	for r, row := range into {
		copy(whole[r], row[column:end])
	}
	mulAddTile(&whole, 0, left, strip)
	for r, row := range into {
		copy(row[column:end], whole[r])
	}
}

// mulAddTileGo is the portable form of mulAddTile.
func mulAddTileGo(into *tile, column int, left *tile, strip []uint32) {
	for r, row := range into {
		for c := 0; c < stripWidth; c += 4 {
			sums := (*[4]uint32)(row[column+c:])
			s0, s1, s2, s3 := sums[0], sums[1], sums[2], sums[3]
			for k, length := range left[r][:len(strip)/stripWidth] {
				on := (*[4]uint32)(strip[k*stripWidth+c:])
				s0, s1 = min(s0, length+on[0]), min(s1, length+on[1])
				s2, s3 = min(s2, length+on[2]), min(s3, length+on[3])
			}
			*sums = [4]uint32{s0, s1, s2, s3}
		}
	}
}

// Close lowers each entry of a square matrix with a zero diagonal to the shortest path by way of any of the nodes from
// first on. It is the method of Floyd and Warshall in blocks, and uses scratch for a few rows.
func Close(m Rows, first int, scratch *Packed) {
	pivots := len(m) - first
	if len(m) <= narrowPivots {
		closeSingly(m, first)
		return
	}
	step := widePivots
	if pivots == len(m) && pivots <= widePivots {
		step = narrowPivots
	}
	for ; first < len(m); first += step {
		end := min(len(m), first+step)
		toPivots, fromPivots := m.Columns(first, end), m[first:end]
		Close(toPivots[first:end], 0, scratch)
		scratch.Pack(fromPivots)
		MulAdd(fromPivots, toPivots[first:end], scratch)
		scratch.Pack(fromPivots)
		MulAdd(m[:first], toPivots[:first], scratch)
		MulAdd(m[end:], toPivots[end:], scratch)
	}
}

func closeSingly(m Rows, first int) {
	for pivot := first; pivot < len(m); pivot++ {
		for _, row := range m {
			for c, onward := range m[pivot] {
				row[c] = min(row[c], row[pivot]+onward)
			}
		}
	}
}

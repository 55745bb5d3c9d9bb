package minplus

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
)

// randomRows has short and vast lengths, and some share that are Infinity.
func randomRows(rng *rand.Rand, rows, columns int, missing float64) Rows {
	m := NewRows(rows, columns)
	for _, row := range m {
		for c := range row {
			if rng.Float64() >= missing {
				row[c] = rng.Uint32N(Infinity) >> rng.IntN(20)
			}
		}
	}
	return m
}

func clone(m Rows) (copied Rows) {
	for _, row := range m {
		copied = append(copied, slices.Clone(row))
	}
	return copied
}

func TestMulAddAgreesWithItsDefinition(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		var packed, packedLeft Packed
		for range 100 {
			rows, depth, columns := 1+rng.IntN(40), rng.IntN(20), rng.IntN(40)
			left, right := randomRows(rng, rows, depth, 0.3), randomRows(rng, depth, columns, 0.3)
			got := randomRows(rng, rows, columns+1, 0.5) // the last column must stay as it is
			want, fromPacked := clone(got), clone(got)
			for r := range rows {
				for k := range depth {
					for c := range columns {
						want[r][c] = uint32(min(uint64(want[r][c]), uint64(left[r][k])+uint64(right[k][c])))
					}
				}
			}
			packed.Pack(right)
			packedLeft.Pack(left)
			MulAdd(got, left, &packed)
			MulAddPacked(fromPacked, &packedLeft, &packed)
			if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(fromPacked, want) {
				t.Fatalf("%d by %d by %d: got %v and %v, want %v", rows, depth, columns, got, fromPacked, want)
			}
		}
	})
}

func TestCloseAgreesWithFloydWarshall(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, size := range []int{1, 7, 9, 30, 64, 65, 150} {
		for _, first := range []int{0, size / 3, size} {
			got := randomRows(rng, size, size, 0.9)
			for k := range got {
				got[k][k] = 0
			}
			want := clone(got)
			closeSingly(want, first)
			if Close(got, first, new(Packed)); !reflect.DeepEqual(got, want) {
				t.Fatalf("the closures of %d nodes from %d on differ", size, first)
			}
		}
	}
}

func TestRelaxAgreesWithItsPortableForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	const nodes = 5
	for range 200 {
		width := LaneGroup * rng.IntN(3)
		got := randomRows(rng, 1, nodes*width, rng.Float64()*2)[0]
		want, arcs := slices.Clone(got), make([]Arc, rng.IntN(6))
		for k := range arcs {
			arcs[k] = Arc{From: uint16(rng.IntN(nodes)), To: uint16(rng.IntN(nodes)), Length: Infinity >> rng.IntN(31)}
		}
		if Relax(got, width, arcs) != relaxGo(want, width, arcs) || !slices.Equal(got, want) {
			t.Fatalf("over %v: got %v, want %v", arcs, got, want)
		}
	}
}

func TestLongestSkipsInfinity(t *testing.T) {
	if none, some := Longest([]uint32{Infinity}), Longest([]uint32{3, Infinity, 7, 0}); none != 0 || some != 7 {
		t.Errorf("got %d and %d, want 0 and 7", none, some)
	}
}

func BenchmarkMulAdd(b *testing.B) {
	const size = 256
	rng := rand.New(rand.NewPCG(1, 2))
	into, left, right := NewRows(size, size), randomRows(rng, size, size, 0), new(Packed)
	right.Pack(randomRows(rng, size, size, 0))
	for b.Loop() {
		MulAdd(into, left, right)
	}
	b.ReportMetric(size*size*size*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "sums/ns")
}

// eachInstructionSet runs a check with the processor's vector instructions, and then with fewer and fewer.
func eachInstructionSet(t *testing.T, check func(*testing.T)) {
	t.Helper()
	all := cpu.X86
	defer func() { cpu.X86 = all }()
	t.Run("all", check)
	cpu.X86.HasAVX512F = false
	t.Run("without AVX-512", check)
	cpu.X86.HasAVX2 = false
	t.Run("portable", check)
}

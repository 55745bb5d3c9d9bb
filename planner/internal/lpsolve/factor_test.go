package lpsolve

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"testing"
)

var largestStar = flag.Int("star", 20, "the largest size of the factor-revealing LP")

// factorRevealingLP writes the program of Mahdian's slides, whose optimum is the worst ratio of the algorithm jms on a
// star of one site and k clients. With f the site's cost, d_j a client's distance from it, a_j its dual price, and
// r_ji what it pays for service just before client i is connected, that is
//
//	maximise   sum a_i
//	subject to f + sum d_i = 1
//	           a_i <= a_i+1
//	           r_ji >= r_j,i+1                                                   for j < i
//	           a_i <= r_ji + d_i + d_j                                           for j < i
//	           sum_{j < i} max(r_ji - d_j, 0) + sum_{j >= i} max(a_i - d_j, 0) <= f.
//
// Each maximum becomes a column x_ji.
func factorRevealingLP(k int) []byte {
	var text []byte
	write := func(format string, args ...any) { text = fmt.Appendf(text, format+"\n", args...) }
	write("Minimize\n cost:")
	for i := range k {
		write(" - a%d", i)
	}
	write("Subject To\n whole: f")
	for i := range k {
		write(" + d%d", i)
	}
	write(" = 1")
	for i := range k {
		write(" offers%d: - f", i)
		for j := range k {
			write(" + x%d_%d", j, i)
		}
		write(" <= 0")
		for j := i; j < k; j++ {
			write(" offer%[1]d_%[2]d: a%[2]d - d%[1]d - x%[1]d_%[2]d <= 0", j, i)
		}
		for j := range i {
			write(" offer%[1]d_%[2]d: r%[1]d_%[2]d - d%[1]d - x%[1]d_%[2]d <= 0", j, i)
			write(" detour%[1]d_%[2]d: a%[2]d - r%[1]d_%[2]d - d%[2]d - d%[1]d <= 0", j, i)
			if i+1 < k {
				write(" falls%[1]d_%[2]d: r%[1]d_%[3]d - r%[1]d_%[2]d <= 0", j, i, i+1)
			}
		}
		if i+1 < k {
			write(" order%[1]d: a%[1]d - a%[2]d <= 0", i, i+1)
		}
	}
	write("End")
	return text
}

// The optimum falls short of its limit by about c/k, so twice that at 2k less that at k estimates the limit.
// With -v it prints both.
func TestTheFactorRevealingLPApproachesTheGuaranteeOfJMS(t *testing.T) {
	t.Parallel()
	const guarantee, nearness = 1.61, 0.015
	var ratio, limit float64
	for k := 5; k <= *largestStar; k *= 2 {
		values, err := Solve(t.Context(), factorRevealingLP(k))
		if errors.Is(err, errNoSolver) {
			t.Skip(err)
		} else if err != nil {
			t.Fatal(err)
		}
		before := ratio
		ratio = 0
		for i := range k {
			ratio += values[fmt.Sprint("a", i)]
		}
		limit = 2*ratio - before
		t.Logf("k = %d: %.5f, towards %.5f", k, ratio, limit)
		if ratio <= before || ratio > guarantee {
			t.Errorf("with k = %d the ratio is %v, after %v", k, ratio, before)
		}
	}
	if math.Abs(limit-guarantee) > nearness {
		t.Errorf("the ratios tend to about %v", limit)
	}
}

package published

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers/internal/model"
)

const (
	// trials is the number of random instances in a test.
	trials = 100
	// tolerance covers the rounding in a sum, and looseTolerance that in an LP solution too.
	tolerance      = 1e-9
	looseTolerance = 1e-7
)

// instanceOf returns a problem's instance, with transport costs alone.
func instanceOf(t *testing.T, p *model.Problem) *instance {
	t.Helper()
	in := must(newInstance(t.Context(), "test", p, 0, simplex))
	in.random = rand.New(rand.NewPCG(1, 1))
	return in
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(a, b float64) bool { return math.Abs(a-b) <= looseTolerance*(1+math.Abs(b)) }

// span returns the integers from first up to, but not including, end.
func span(first, end int) []int { return firstIntegers(end)[first:] }

// inSet reports whether a set of bits has a member.
func inSet(set, member int) bool { return set>>member&1 == 1 }

// dualObjective returns the value of an ascent's dual solution.
func dualObjective(a *dualAscent) float64 { return a.in.plusService(0, a.price) }

// wantRefusal expects an *UnsupportedError whose message has some parts.
func wantRefusal(t *testing.T, err error, parts ...string) {
	t.Helper()
	if _, refused := errors.AsType[*model.UnsupportedError](err); !refused {
		t.Fatalf("the error for %q is %#v", parts, err)
	}
	wantParts(t, err, parts)
}

// wantNoPlan expects an error that matches ErrNoPlan, and whose message has some parts.
func wantNoPlan(t *testing.T, err error, parts ...string) {
	t.Helper()
	if _, refused := errors.AsType[*model.UnsupportedError](err); refused || !errors.Is(err, model.ErrNoPlan) {
		t.Fatalf("the error for %q is %#v", parts, err)
	}
	wantParts(t, err, parts)
}

func wantParts(t *testing.T, err error, parts []string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

package lpsolve

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const mixed = "Minimize\n cost: 10 y + 3 x + 50 u\n" +
	"Subject To\n need: 3 x + u >= 1\n link: x - y <= 0\nBinaries\n y\nEnd\n"

func writing(program string, columns ...string) func(io.Writer) ([]string, error) {
	return func(w io.Writer) ([]string, error) {
		_, err := io.WriteString(w, program)
		return columns, err
	}
}

func TestCbcAnswersInFullPrecision(t *testing.T) {
	needCbc(t)
	got, err := Cbc.Search(t.Context(), Search{Write: writing(mixed)})
	if err != nil || !got.Finished || got.Bound != 11 || math.Abs(got.Values["x"]-1./3) > 1e-15 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestCbcProvesThatThereIsNoSolution(t *testing.T) {
	needCbc(t)
	for _, rows := range []string{
		"a: x + y >= 3",
		// Two sites share a demand that fits in neither. The relaxation has a solution, and cbc 2.10 crashes.
		"serve: x + y = 1\n a: 8 x - first = 0\n b: 8 y - second = 0\n c: first - 4 v <= 0\n d: second - 6 w <= 0",
	} {
		program := "Minimize\n cost: x + y + v + w\nSubject To\n " + rows + "\nBinaries\n x y v w\nEnd\n"
		if got, err := Cbc.Search(t.Context(), Search{Write: writing(program)}); !math.IsInf(got.Bound, 1) {
			t.Errorf("%s: %+v, %v", rows, got, err)
		}
	}
}

// With its flow covers, cbc 2.10.8 proves 738944 to be the optimum of this random network.
func TestCbcKeepsTheOptimumAfterAStart(t *testing.T) {
	needCbc(t)
	program, err := os.ReadFile("testdata/flow-covers.lp")
	if err != nil {
		t.Fatal(err)
	}
	lines, err := os.ReadFile("testdata/flow-covers.start")
	if err != nil {
		t.Fatal(err)
	}
	var columns []string
	start := map[string]float64{}
	for line := range strings.Lines(string(lines)) {
		fields := strings.Fields(line)
		columns = append(columns, fields[1])
		start[fields[1]], _ = strconv.ParseFloat(fields[2], 64)
	}
	search := Search{Write: writing(string(program), columns...), Start: start}
	if got, err := Cbc.Search(t.Context(), search); err != nil || math.Round(got.Bound) != 602051 {
		t.Error(got.Bound, err)
	}
	search.Gap = 0.99 // The start will do.
	got, err := Cbc.Search(t.Context(), search)
	if err != nil || got.Objective > 798933 || !(got.Bound > 500000 && got.Bound < 602051) {
		t.Error(got.Objective, got.Bound, err)
	}
}

func TestHighsAtItsTimeLimit(t *testing.T) {
	standIn(t, "highs", `case "$*" in *'--time_limit '*'--read_solution_file start.txt program.lp') ;; *) exit 2;; esac
/bin/grep -q '^# Columns 3$' start.txt && /bin/grep -q '^y 1$' start.txt || exit 2
echo '  Status            Time limit reached
  Primal bound      11
  Dual bound        4.33333333333'
echo 'Model status
Time limit reached

# Primal solution values
Feasible
Objective 11
# Columns 3
y 1
x 0.3333333333333
u 0
# Rows 2
need 1
link -0.6666666666667

# Dual solution values
None' > answer.txt; exit 1`)
	got, err := Highs.Search(t.Context(), Search{
		Write: writing(mixed, "y", "x", "u"), Start: map[string]float64{"y": 1}, Deadline: time.Now().Add(time.Hour),
	})
	if err != nil || got.Finished || got.Bound != 4.33333333333 || got.Objective != 11 || len(got.Values) != 2 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestASearchEndsItsProcess(t *testing.T) {
	for _, cancels := range []bool{true, false} {
		idFile := filepath.Join(t.TempDir(), "id")
		standIn(t, "cbc", "echo $$ > '"+idFile+"'; exec /bin/sleep 60")
		ctx, cancel := context.WithCancel(t.Context())
		stop, id := make(chan struct{}), make(chan int, 1)
		go func() {
			for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
				text, _ := os.ReadFile(filepath.Clean(idFile))
				if n, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
					if id <- n; cancels {
						cancel()
					} else {
						close(stop)
					}
					return
				}
			}
		}()
		got, err := Cbc.Search(ctx, Search{Write: writing(mixed), Stop: stop})
		cancel()
		if errors.Is(err, context.Canceled) != cancels || (err != nil) != cancels || got.Finished {
			t.Fatalf("%+v, %v", got, err)
		}
		if process, err := os.FindProcess(<-id); err == nil && process.Signal(syscall.Signal(0)) == nil {
			t.Error("the solver is still running")
		}
	}
}

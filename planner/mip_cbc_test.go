package planner_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"siteplan/planner"
	"siteplan/planner/internal/check"
	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/load"
	"siteplan/planner/internal/lpsolve"
	"siteplan/solvers"
)

var (
	rememberedIn = flag.String("optima", "", "a folder in which to remember cbc's answers from one test to the next")
	keptIn       = flag.String("keep", "", "a folder in which to leave the database of each comparison with cbc")
	cbcNodes     = flag.Int("nodes", 300, "the most nodes that cbc searches")
)

func (f fixture) loaded() *solvers.Problem { return must(load.Read(f.Context(), f.store, "a")).Problem }

// cbc returns the best objective that cbc finds for the instance's LP export, NaN if none, and whether it finished
// its search. Its plan must pass the checker at the same cost, or at no more if it is not optimal, since it may
// then pay for a startup or a violation that it does not have.
func (f fixture) cbc() (best float64, finished bool) {
	f.Helper()
	var program bytes.Buffer
	if err := f.Export(f.Context(), &program, planner.Export{Instance: "a", Format: "lp"}); err != nil {
		f.Fatal(err)
	}
	began, p := time.Now(), f.loaded()
	outcome := f.search(program.Bytes(), lpsolve.Search{Nodes: *cbcNodes})
	f.Logf("cbc: a plan %t, finished %t, in %.3f s",
		outcome.Values != nil, outcome.Finished, time.Since(began).Seconds())
	if outcome.Values == nil {
		return math.NaN(), outcome.Finished
	}
	audit, err := check.Plan(p, f.planOf(p, outcome))
	if err != nil {
		f.Fatalf("cbc's plan fails its check: %v", err)
	}
	excess, slack := audit.Objective-outcome.Objective, 1e-6*(math.Abs(audit.Objective)+audit.Total)+1e-8
	if p.Objective == solvers.Profit {
		excess = -excess
	}
	if excess > slack || (outcome.Finished && excess < -slack) {
		f.Fatalf("cbc's plan comes to %v in the LP export, and to %v in the checker",
			outcome.Objective, audit.Objective)
	}
	return audit.Objective, outcome.Finished
}

// roughPlan returns a plan that cbc finds quickly, or nil.
func (f fixture) roughPlan(p *solvers.Problem) *solvers.Solution {
	f.Helper()
	var program bytes.Buffer
	must(0, lpfile.Write(&program, p))
	if outcome := f.search(program.Bytes(), lpsolve.Search{Gap: 0.2, Nodes: 20}); outcome.Values != nil {
		return f.planOf(p, outcome)
	}
	return nil
}

func (f fixture) planOf(p *solvers.Problem, outcome lpsolve.Outcome) *solvers.Solution {
	return must(lpfile.New(f.Context(), p, math.MaxInt)).InOwnUnits().Plan(outcome.Values)
}

// search gives a program to cbc, unless its answer is remembered.
func (f fixture) search(program []byte, search lpsolve.Search) (outcome lpsolve.Outcome) {
	f.Helper()
	path := filepath.Join(*rememberedIn, fmt.Sprintf("%x-%v-%d", sha256.Sum256(program), search.Gap, search.Nodes))
	if *rememberedIn != "" {
		remembered, err := os.ReadFile(filepath.Clean(path))
		if err == nil && gob.NewDecoder(bytes.NewReader(remembered)).Decode(&outcome) == nil {
			return outcome
		}
	}
	search.Write = func(w io.Writer) ([]string, error) {
		_, err := w.Write(program)
		return nil, err
	}
	outcome, err := lpsolve.Cbc.Search(f.Context(), search)
	if err != nil {
		f.Fatal(err)
	}
	if *rememberedIn != "" {
		var encoded bytes.Buffer
		must(0, gob.NewEncoder(&encoded).Encode(outcome))
		must(0, os.MkdirAll(*rememberedIn, 0o700))
		must(0, os.WriteFile(path, encoded.Bytes(), 0o600))
	}
	return outcome
}

// keep leaves a copy of the database, if that is asked for.
func (f fixture) keep(round string) {
	if *keptIn == "" {
		return
	}
	path := filepath.Join(*keptIn, strings.ReplaceAll(f.Name(), "/", "-")+"-"+round+".db")
	must(0, os.MkdirAll(*keptIn, 0o700))
	must(0, os.RemoveAll(path))
	must(f.other.ExecContext(f.Context(), "VACUUM INTO ?", path))
}

package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"log"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"siteplan/cmd/internal/machine"
	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

var (
	memoryLimit = flag.Duration("memory-time-limit", 8*time.Second, "the time limit of BenchmarkMemory's first runs")
	memoryCases = flag.String("memory-cases", "", "cases for BenchmarkMemory in place of its own, with spaces between")
)

// footprintCases are shapes, each with any published algorithm or worst_distance after a colon.
var footprintCases = []string{
	"20000x500", "100000x2000", "400000x2000", "1000000x10000", "100000x2000+fixed=10", "50000x50000+p=10",
	"1000x1000+uniform", "20000x20000+reach=300", "20000x2000+p=20:worst_distance",
	"5000x300+capacity=3", "50000x500+capacity=3", "300000x60+capacity=4", "10000x300+minload=30",
	"20000x300+plants=20+plantcap=3", "5000x5000+districts=50+capacity=1.1+single",
	"3000x1000:jain-vazirani", "400x100:lp-rounding",
}

// footprint is what a child process reports, in megabytes.
type footprint struct{ Peak, Estimate float64 }

// footprintJob is what it is given.
type footprintJob struct {
	Path    string
	Options schema.RunOptions
}

const footprintVariable = "SITEPLAN_FOOTPRINT_JOB"

// BenchmarkMemory compares the estimate of a run's memory with its peak. One process plans an instance for the first
// time. Another plans it again from the stored plan, and once more from memory after a change. The peak is the
// higher of theirs, with no limit in force, and the estimate is the least --max-memory that admits the run.
func BenchmarkMemory(b *testing.B) {
	cases := footprintCases
	if *memoryCases != "" {
		cases = strings.Fields(*memoryCases)
	}
	for _, name := range cases {
		b.Run(name, func(b *testing.B) {
			text, method, _ := strings.Cut(name, ":")
			s, ok := parseShape(text, 1)
			if !ok {
				b.Fatalf("%s is not a shape", text)
			}
			options := config{limit: *memoryLimit, gap: 0.0001}.options()
			request := func() (planner.Import, error) {
				files, err := s.request()
				if method == "worst_distance" {
					files.Set["objective"] = method
				} else {
					options.Algorithm = method
				}
				return files, err
			}
			err := withInstance(b.Context(), request, func(w *workspace) error {
				first := measureFootprint(b, footprintJob{Path: w.path, Options: options})
				if options.Algorithm == "" { // A published one starts cold, and needs its whole time again.
					*options.TimeLimit /= 4
				}
				again := measureFootprint(b, footprintJob{Path: w.path, Options: options})
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(first.Peak, "first-MB")
				b.ReportMetric(again.Peak, "again-MB")
				b.ReportMetric(first.Estimate, "estimate-MB")
				b.ReportMetric(first.Estimate/max(first.Peak, again.Peak), "ratio")
				return nil
			})
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}

func measureFootprint(b *testing.B, job footprintJob) (result footprint) {
	b.Helper()
	text, err := json.Marshal(job)
	if err != nil {
		b.Fatal(err)
	}
	child := exec.CommandContext(b.Context(), os.Args[0]) //nolint:gosec // this program
	child.Env = append(os.Environ(), footprintVariable+"="+string(text))
	child.Stderr = os.Stderr
	out, err := child.Output()
	if err = cmp.Or(err, json.Unmarshal(out, &result)); err != nil {
		b.Fatal(err)
	}
	return result
}

// TestMain makes the program a child of BenchmarkMemory if it is given a job.
func TestMain(m *testing.M) {
	text, isChild := os.LookupEnv(footprintVariable)
	if !isChild {
		m.Run()
		return
	}
	machine.PaceCollector() // as siteplan does
	var job footprintJob
	if err := json.Unmarshal([]byte(text), &job); err != nil {
		log.Fatal(err)
	}
	result, err := job.carryOut(context.Background())
	if err = cmp.Or(err, json.NewEncoder(os.Stdout).Encode(result)); err != nil {
		log.Fatal(err)
	}
}

func (job footprintJob) carryOut(ctx context.Context) (footprint, error) {
	w, err := openWorkspace(ctx, job.Path)
	if err != nil {
		return footprint{}, err
	}
	var reserved int64
	solve := func() error {
		_, err := w.solveWithProgress(ctx, job.Options, func(solvers.Progress) {
			reserved = max(reserved, w.planner.MemoryUse().Reserved)
		})
		return err
	}
	_, noPlanYet := w.store.CurrentPlan(ctx, instance)
	if err = solve(); err == nil && noPlanYet == nil {
		change := planner.File{Table: "demands", Name: "change", Data: strings.NewReader("id,quantity\nd0,7\n")}
		request := planner.Import{Instance: instance, Upsert: true, Files: []planner.File{change}}
		if _, err = w.planner.Import(ctx, request); err == nil {
			err = solve()
		}
	}
	var solver syscall.Rusage // of an LP solver, if one ran
	err = cmp.Or(err, syscall.Getrusage(syscall.RUSAGE_CHILDREN, &solver))
	return footprint{Peak: peakMB() + float64(solver.Maxrss)/1024, Estimate: leastLimitMB(reserved)}, err
}

// leastLimitMB returns the least limit that leaves some bytes for runs.
func leastLimitMB(bytes int64) float64 {
	for megabytes := int64(1); ; megabytes++ {
		p := planner.New(nil)
		if p.LimitMemory(planner.MemoryLimit{Bytes: megabytes << 20}); p.MemoryUse().ForRuns >= bytes {
			return float64(megabytes)
		}
	}
}

// Command siteplan-bench measures siteplan on public and generated instances,
// through the same import, queue and store as any user.
//
//	SITEPLAN_BENCHMARKS=folder go run ./cmd/siteplan-bench [flags] SET...
//
// docs/benchmarks.md describes the sets and holds the current figures.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"siteplan/api"
	"siteplan/cmd/internal/machine"
	"siteplan/cmd/internal/threads"
	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// instance is the name under which everything is imported.
const instance = "bench"

// config is the command line.
type config struct {
	limit, mipLimit time.Duration
	gap             float64
	seed            uint64
	seeds, threads  int
	rounds          int
	match           *regexp.Regexp
	nats            jobs.NATS
	worker          bool
	child           string // the database to plan, in a process that another has started to measure
	childReplans    bool
}

func (c *config) register(f *flag.FlagSet) {
	f.DurationVar(&c.limit, "time-limit", 5*time.Second, "the time limit of each run")
	f.Float64Var(&c.gap, "gap", 0, "the target gap of each run, and of the MIP solver")
	f.Uint64Var(&c.seed, "seed", 1, "the seed of the search and of generated instances")
	f.IntVar(&c.seeds, "seeds", 1, "the number of instances of each SHAPE, from -seed on")
	f.IntVar(&c.rounds, "rounds", 5, "how often row:SHAPE makes each kind of edit")
	f.IntVar(&c.threads, "threads", 0, "the cores to use (default: all)")
	f.DurationVar(&c.mipLimit, "mip", 0, "also run highs, or else cbc, with this time limit")
	f.Func("match", "only the instances whose name matches this `regexp`", func(text string) (err error) {
		c.match, err = regexp.Compile(text)
		return err
	})
	f.StringVar(&c.nats.URL, "nats", "",
		"the `URL` of a broker that nothing else uses, for workers:SHAPE and worker:SHAPE")
	f.BoolVar(&c.worker, "work", false, "internal: be a worker")
	f.StringVar(&c.child, "solve", "", "internal: plan this database, and print the run")
	f.BoolVar(&c.childReplans, "replan", false, "internal: do that within the instance's own limits")
}

func main() {
	machine.PaceCollector() // as siteplan does
	c := config{match: regexp.MustCompile("")}
	c.register(flag.CommandLine)
	flag.Usage = func() {
		fmt.Fprint(os.Stderr, `Usage: siteplan-bench [flags] SET...

A SET is one of:
  a folder of SITEPLAN_BENCHMARKS, such as orlib-pmed, or the start of several, such as ufllib
  p-center      the graphs of orlib-pmed and some TSPLIB points, under worst_distance
  zip-codes     from 2 to 50 sites among all 33,000 ZIP codes
  SHAPE         a generated instance of demands by sites, such as 100000x2000
  replan:SHAPE  warm re-plans in a running service, after 1% of the demands change
  row:SHAPE     the same after one row changes, and in new processes, against the cold run
  drift:SHAPE   100 steps of drifting demand, with and without change costs
  load:SHAPE    a minute of re-plans, 100 writes a second and 32 readers
  history:SHAPE reads of the views with 10 plans stored, and with 1,000
  import:SHAPE  the demands as a CSV file, new and then unchanged
  workers:SHAPE 40 instances on one worker and on two; worker:SHAPE has one instance
  roads:SHAPE   a generated road network is read, planned on, and re-planned with 100 new demands
  region:SHAPE  only write that network, with its demands and sites, into the current folder
  algorithms:SHAPE  the published algorithms against the default solver, model by model
A SHAPE may end in any of:
`, shapeUsage(), "\n")
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() == 0 && c.child == "" && !c.worker {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := c.run(ctx, flag.Args())
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "siteplan-bench:", err)
		os.Exit(1)
	}
}

func (c config) run(ctx context.Context, sets []string) error {
	if c.child != "" {
		return solveAsChild(ctx, c.child, c)
	}
	if c.worker {
		return c.work(ctx)
	}
	for _, set := range sets {
		fmt.Printf("\n%s\n", set)
		kind, text, staged := strings.Cut(set, ":")
		if !staged {
			text = set
		}
		shape, generated := parseShape(text, c.seed)
		var err error
		switch {
		case generated && kind == "replan":
			err = c.replan(ctx, shape)
		case generated && kind == "row":
			err = c.oneRow(ctx, shape)
		case generated && kind == "load":
			err = c.load(ctx, shape)
		case generated && kind == "history":
			err = c.history(ctx, shape)
		case generated && kind == "import":
			err = c.importing(ctx, shape)
		case generated && kind == "workers":
			err = c.workers(ctx, shape, 40)
		case generated && kind == "worker":
			err = c.workers(ctx, shape, 1)
		case generated && kind == "drift":
			err = c.drift(ctx, shape)
		case generated && kind == "roads":
			err = c.onRoads(ctx, shape)
		case generated && kind == "region":
			err = regionFiles(shape)
		case generated && kind == "algorithms":
			err = c.compareAlgorithms(ctx, shape)
		case generated && !staged:
			err = c.measure(ctx, shape.problems(set, max(1, c.seeds)))
		default:
			var problems []problem
			if problems, err = publicSet(set, c.match); err == nil {
				err = c.measure(ctx, problems)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c config) options() schema.RunOptions {
	return schema.RunOptions{TimeLimit: new(c.limit.Seconds()), TargetGap: &c.gap, Seed: c.seed, Threads: c.threads}
}

// scheduledOptions leaves the limits to the instance, so that a re-plan may stop at its parent's gap.
func (c config) scheduledOptions() schema.RunOptions {
	return schema.RunOptions{Seed: c.seed, Threads: c.threads}
}

// workspace is an open database with what runs on it.
type workspace struct {
	path    string
	store   *schema.Store
	planner *planner.Planner
	jobs    *jobs.Service
}

func openWorkspace(ctx context.Context, path string) (*workspace, error) {
	store, err := schema.Open(ctx, path, true)
	if err != nil {
		return nil, err
	}
	p := planner.New(store)
	return &workspace{path, store, p, jobs.New(store, p, slog.New(slog.DiscardHandler))}, nil
}

// withInstance calls use with a new database that holds one imported instance.
func withInstance(ctx context.Context, request func() (planner.Import, error), use func(*workspace) error) (err error) {
	folder, err := os.MkdirTemp("", "siteplan-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	w, err := openWorkspace(ctx, filepath.Join(folder, "bench.db"))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.store.Close()) }()
	files, err := request()
	if err != nil {
		return err
	}
	files.Instance, files.Set["schedule"] = instance, ""
	if _, err := w.planner.Import(ctx, files); err != nil {
		return err
	}
	return use(w)
}

// serve runs the service on loopback until the returned function is called.
func (w *workspace) serve(ctx context.Context) (url string, stop func()) {
	threads.AddSpare() // as siteplan serve does
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	wg.Go(func() { w.jobs.Serve(ctx) })
	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError}))
	server := httptest.NewServer(api.New(api.Config{Store: w.store, Planner: w.planner, Jobs: w.jobs, Log: log}))
	return server.URL, func() { server.Close(); cancel(); wg.Wait() }
}

// solve plans the instance and returns the stored plan.
func (w *workspace) solve(ctx context.Context, options schema.RunOptions) (schema.Plan, error) {
	return w.solveWithProgress(ctx, options, nil)
}

func (w *workspace) solveWithProgress(
	ctx context.Context, options schema.RunOptions, progress func(solvers.Progress),
) (schema.Plan, error) {
	run, err := w.jobs.Solve(ctx, instance, options, progress)
	if err != nil {
		return schema.Plan{}, err
	}
	return w.planOf(ctx, run)
}

func (w *workspace) planOf(ctx context.Context, run schema.Run) (schema.Plan, error) {
	if run.PlanID == nil {
		return schema.Plan{}, fmt.Errorf("the run ended as %s: %s", run.State, *cmp.Or(run.Message, new("")))
	}
	return w.store.Plan(ctx, *run.PlanID)
}

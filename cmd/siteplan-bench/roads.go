package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"siteplan/planner"
)

// The files of a generated region.
const networkFile, demandsFile, sitesFile = "region.osm.pbf", "demands.csv", "sites.csv"

const (
	usualRoadNodes = 2_000_000
	usualBends     = 1.5
	// usualRoadSites is the number that may open.
	usualRoadSites = 100
	// newcomers is the number of demands that are added before each re-plan.
	newcomers = 100
)

func (s shape) settlers() settlers {
	nodes, bends := usualRoadNodes, usualBends
	if s.has("nodes") {
		nodes = int(s.options["nodes"])
	}
	if s.has("bare") {
		bends = 0
	}
	return settlers{region: newRegion(nodes, bends, s.seed), Rand: rand.New(rand.NewPCG(s.seed, 0))}
}

// writeRegion writes a region's roads, demands and sites into a folder, and returns the demands.
func writeRegion(folder string, s shape, people settlers) ([]demand, error) {
	demands := make([]demand, s.demands)
	for j := range demands {
		demands[j] = people.demand()
	}
	sites := regionSites(s, people, demands)
	copyOf := func(data io.Reader) func(io.Writer) error {
		return func(out io.Writer) error {
			_, err := io.Copy(out, data)
			return err
		}
	}
	return demands, errors.Join(
		writeFile(filepath.Join(folder, networkFile), people.write),
		writeFile(filepath.Join(folder, demandsFile), copyOf(demandFile(demands, nil).Data)),
		writeFile(filepath.Join(folder, sitesFile), copyOf(sites)))
}

// mostOpen returns the limit on a region's open sites, or 0 if fixed costs decide.
func (s shape) mostOpen() float64 {
	if s.has("cost") {
		return s.options["p"]
	}
	return cmp.Or(s.options["p"], s.options["districts"], usualRoadSites)
}

// regionSites returns the file of a region's sites.
func regionSites(s shape, people settlers, demands []demand) io.Reader {
	var total float64
	for _, d := range demands {
		total += d.quantity
	}
	sites, capacity := bytes.NewBufferString("id,lat,lon,fixed_cost,capacity\n"), ""
	if s.has("capacity") {
		capacity = fmt.Sprint(math.Ceil(s.options["capacity"] * total / cmp.Or(s.mostOpen(), float64(s.sites))))
	}
	for i := range s.sites {
		d := people.demand()
		if s.has("districts") {
			d = demands[i%len(demands)]
		}
		const cheapest = 0.75
		cost := s.options["cost"] * (cheapest + 2*(1-cheapest)*people.chance(forTags, -1, i))
		fmt.Fprintf(sites, "f%d,%.5f,%.5f,%.0f,%s\n", i, d.lat, d.lon, cost, capacity)
	}
	return sites
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(filepath.Clean(path))
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	return errors.Join(write(out), out.Flush(), file.Close())
}

// regionFiles writes the files of a generated region into the current folder.
func regionFiles(s shape) error {
	_, err := writeRegion(".", s, s.settlers())
	if err == nil {
		fmt.Printf("wrote %s, %s and %s\n", networkFile, demandsFile, sitesFile)
	}
	return err
}

// onRoads times a generated region from its files to a plan in minutes by car, and then re-plans with new demands,
// first in a running service and then in a new process.
func (c config) onRoads(ctx context.Context, s shape) (err error) {
	folder, err := os.MkdirTemp("", "siteplan-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	people := s.settlers()
	demands, err := writeRegion(folder, s, people)
	if err != nil {
		return err
	}
	request := func() (planner.Import, error) { return c.regionImport(folder, s, demands) }
	return withInstance(ctx, request, func(w *workspace) error {
		began := time.Now()
		added, err := w.addRoads(ctx, filepath.Join(folder, networkFile))
		if err != nil {
			return err
		}
		fmt.Printf("%d nodes are read and stored in %.1f s, as %d MB; peak %.0f MB\n",
			added.Nodes, time.Since(began).Seconds(), added.Bytes>>20, peakMB())
		settle := func() error {
			var fresh []int
			for range newcomers {
				fresh, demands = append(fresh, len(demands)), append(demands, people.demand())
			}
			return w.merge(ctx, demands, fresh)
		}
		if err := c.onRoadsInService(ctx, w, settle); err != nil {
			return err
		}
		if err := settle(); err != nil {
			return err
		}
		result, err := c.solveInChild(ctx, w.path, "-replan")
		if err == nil {
			printRoadRun("new process", requested{Plan: result.Plan, whole: result.Whole.Seconds()})
		}
		return err
	})
}

func (c config) regionImport(folder string, s shape, demands []demand) (planner.Import, error) {
	sites, err := os.ReadFile(filepath.Join(filepath.Clean(folder), sitesFile))
	settings := map[string]string{
		"road_network": instance, "distance": "road_minutes",
		"time_limit": fmt.Sprint(c.limit.Seconds()), "target_gap": fmt.Sprint(c.gap),
	}
	if s.mostOpen() > 0 {
		settings["max_open"] = fmt.Sprint(s.mostOpen())
	}
	return planner.Import{
		Files: []planner.File{
			demandFile(demands, nil), {Table: "facilities", Name: sitesFile, Data: bytes.NewReader(sites)},
		},
		Set: settings,
	}, err
}

func (w *workspace) addRoads(ctx context.Context, path string) (planner.AddedRoads, error) {
	file, err := os.Open(filepath.Clean(path))
	if err != nil {
		return planner.AddedRoads{}, err
	}
	added, err := w.planner.AddRoads(ctx, planner.RoadFile{Network: instance, Name: filepath.Base(path), Data: file})
	return added, errors.Join(err, file.Close())
}

func (c config) onRoadsInService(ctx context.Context, w *workspace, settle func() error) error {
	url, stop := w.serve(ctx)
	defer stop()
	fmt.Printf("%-12s %9s %9s %9s\n", "run", "whole s", "solve s", "gap")
	for round := 0; round <= c.rounds; round++ {
		title := "cold"
		if round > 0 {
			title = "re-plan"
			if err := settle(); err != nil {
				return err
			}
		}
		run, err := w.request(ctx, url, c.scheduledOptions())
		if err != nil {
			return err
		}
		printRoadRun(title, run)
	}
	fmt.Printf("peak %.0f MB\n", peakMB())
	return nil
}

func printRoadRun(title string, run requested) {
	fmt.Printf("%-12s %9.2f %9.2f %8.3f%%\n", title, run.whole, run.SolveSeconds, 100*run.Gap)
}

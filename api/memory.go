package api

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"siteplan/planner"
)

// observeMemory adds the metrics of this process's memory.
func (s *server) observeMemory(add promauto.Factory) {
	gauge := func(name, help string, value func(planner.MemoryUse) int64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			return float64(value(s.Planner.MemoryUse()))
		})
	}
	gauge("siteplan_memory_limit_bytes", "The limit of the whole process, or 0 if it has none.",
		func(use planner.MemoryUse) int64 { return use.Limit })
	gauge("siteplan_memory_for_runs_bytes", "The part of the limit that runs may have.",
		func(use planner.MemoryUse) int64 { return use.ForRuns })
	gauge("siteplan_memory_reserved_bytes", "The sum of the estimates of the runs in hand.",
		func(use planner.MemoryUse) int64 { return use.Reserved })
	gauge("siteplan_memory_kept_bytes", "What is kept between runs, to re-plan faster.",
		func(use planner.MemoryUse) int64 { return use.Kept })
	gauge("siteplan_runs_waiting_for_memory", "Runs of this process that wait for room.",
		func(use planner.MemoryUse) int64 { return int64(use.Waiting) })
}

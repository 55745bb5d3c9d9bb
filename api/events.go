package api

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
	"siteplan/solvers"
)

const (
	// eventEvery is how often a stream looks for news. Runs may come from any process, so
	// it has to look.
	eventEvery = 150 * time.Millisecond
	// pingEvery keeps proxies from closing a quiet stream.
	pingEvery = 100
)

// stream is one client's events, and what it has been told.
type stream struct {
	*server
	out *echo.Response
	// first is the lowest id of a run that may still have news.
	first    int64
	states   map[int64]schema.State
	progress map[int64]solvers.Progress
}

// events sends a run event whenever a run changes state, progress events while it runs in
// this process, and a plan event for each new plan.
func (s *server) events(c echo.Context) error {
	ctx := c.Request().Context()
	st := &stream{
		server:   s,
		out:      c.Response(),
		first:    math.MaxInt64,
		states:   map[int64]schema.State{},
		progress: map[int64]solvers.Progress{},
	}
	runs, err := s.Store.RunsSince(ctx, st.first)
	if err != nil {
		return err
	}
	st.first = 0
	for _, run := range runs {
		if run.Finished() {
			st.states[run.ID] = run.State // no news
		}
		st.first = cmp.Or(st.first, run.ID)
	}
	st.out.Header().Set("Content-Type", "text/event-stream")
	st.out.Header().Set("Cache-Control", "no-cache")
	st.out.Header().Set("X-Accel-Buffering", "no") // Otherwise nginx holds events back until its buffer is full.
	st.out.WriteHeader(http.StatusOK)
	if c.Request().Method == http.MethodHead {
		return nil
	}
	ticker := time.NewTicker(eventEvery)
	defer ticker.Stop()
	for tick := 0; err == nil; tick++ {
		if tick%pingEvery == 0 {
			_, _ = st.out.Write([]byte(": ping\n\n")) // a client that has gone ends ctx
		}
		err = st.catchUp(ctx)
		st.out.Flush()
		select {
		case <-ctx.Done():
			return nil
		case <-s.Stopping:
			return nil
		case <-ticker.C:
		}
	}
	return err
}

func (st *stream) catchUp(ctx context.Context) error {
	runs, err := st.Store.RunsSince(ctx, st.first)
	settled := true // all runs so far have finished
	for _, run := range runs {
		if st.states[run.ID] != run.State && err == nil {
			st.states[run.ID] = run.State
			var response runResponse
			if response, err = st.withPlan(ctx, run); err == nil && response.Plan != nil {
				send(st, "plan", response.Plan)
			}
			send(st, "run", response)
		}
		if p, ok := st.Jobs.Progress(run.ID); ok && p != st.progress[run.ID] {
			st.progress[run.ID] = p
			send(st, "progress", struct {
				RunID     int64   `json:"run_id"`
				Instance  string  `json:"instance"`
				Objective float64 `json:"objective_value"`
				Bound     float64 `json:"bound"`
			}{run.ID, run.Instance, p.Objective, p.Bound})
		}
		if settled = settled && run.Finished(); settled && run.ID > st.first {
			delete(st.states, st.first)
			delete(st.progress, st.first)
			st.first = run.ID
		}
	}
	return err
}

// send writes one event. JSON has no raw line breaks, so no text can end it early.
func send[T any](st *stream, event string, value T) {
	if data, err := json.Marshal(value); err == nil {
		_, _ = fmt.Fprintf(st.out, "event: %s\ndata: %s\n\n", event, data)
	}
}

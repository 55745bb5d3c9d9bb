package api

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/labstack/echo/v4"
)

func TestReadsTakeTurnsAndWritesDoNot(t *testing.T) {
	t.Parallel()
	const requests = 4
	for name, c := range map[string]struct {
		method     string
		each, want time.Duration
	}{
		"short reads follow each other": {http.MethodGet, time.Millisecond, requests * time.Millisecond},
		"long reads overlap":            {http.MethodGet, time.Second, time.Second + (requests-1)*readTurn},
		"writes do not wait":            {http.MethodPatch, time.Millisecond, time.Millisecond},
	} {
		synctest.Test(t, func(t *testing.T) {
			e := echo.New()
			e.Add(c.method, prefix+"/rows", func(echo.Context) error { time.Sleep(c.each); return nil }, takeTurns(1))
			began := time.Now()
			var wg sync.WaitGroup
			for range requests {
				request := httptest.NewRequest(c.method, prefix+"/rows", nil)
				wg.Go(func() { e.ServeHTTP(httptest.NewRecorder(), request) })
			}
			if wg.Wait(); time.Since(began) != c.want {
				t.Errorf("%s: they took %v, not %v", name, time.Since(began), c.want)
			}
		})
	}
}

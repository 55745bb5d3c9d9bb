package api

import (
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
)

// The most requests of each costly kind at once.
const (
	mostStreams = 256
	mostUploads = 256
	mostWhatIfs = 8
	mostExports = 64
)

// atMost refuses a request while n others are in the routes that share the middleware.
func atMost(n int, what string) echo.MiddlewareFunc {
	places := make(chan struct{}, n)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			select {
			case places <- struct{}{}:
				defer func() { <-places }()
				return next(c)
			default:
				return schema.Errorf(schema.Unavailable, "there already are %d %s; try again", n, what)
			}
		}
	}
}

// readTurn is the longest that one read keeps others waiting. Most take far less.
const readTurn = 5 * time.Millisecond

// readingCores is read as the process starts, since a program that serves may raise GOMAXPROCS later.
var readingCores = max(1, runtime.GOMAXPROCS(0)/2)

// takeTurns lets only some reads start at once. Writes go one at a time, so without that a write would get no more
// of the cores than any one reader, and clients that read without a pause would starve all writes and runs.
// A read that outlasts its turn goes on beside the next, so a slow one holds up no other.
func takeTurns(atOnce int) echo.MiddlewareFunc {
	turns := make(chan struct{}, atOnce)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			if !onlyReads(c) || !strings.HasPrefix(c.Path(), prefix) {
				return next(c)
			}
			select {
			case turns <- struct{}{}:
			case <-c.Request().Context().Done():
				return c.Request().Context().Err()
			}
			endTurn := sync.OnceFunc(func() { <-turns })
			defer endTurn()
			defer time.AfterFunc(readTurn, endTurn).Stop()
			return next(c)
		}
	}
}

package api

import (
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

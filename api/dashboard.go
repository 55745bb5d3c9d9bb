package api

import (
	"embed"

	"github.com/labstack/echo/v4"
)

//go:embed dashboard/src
var dashboard embed.FS

// securityPolicy allows nothing but the dashboard's own files, and no inline script or
// style, so that text which did become markup could still do nothing.
const securityPolicy = "default-src 'self'; object-src 'none'; base-uri 'none'; " +
	"form-action 'self'; frame-ancestors 'none'"

func serveDashboard(e *echo.Echo) {
	files := echo.MustSubFS(dashboard, "dashboard/src")
	e.FileFS("/", "index.html", files)
	e.GET("/assets/:file", func(c echo.Context) error {
		c.Response().Header().Set("Cache-Control", "no-cache")
		return echo.StaticFileHandler(c.Param("file"), files)(c)
	})
}

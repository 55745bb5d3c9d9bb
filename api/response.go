package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"io"
	"mime"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
)

const (
	mostInMemory    = 1 << 20
	mostResultBytes = 2 << 30
	// mostSpooled is for all results together, which slow clients could otherwise pile up.
	mostSpooled = 4 << 30
)

var spooled atomic.Int64

var contentTypes = map[string]string{
	"json":    "application/json",
	"objects": "application/json",
	"ndjson":  "application/x-ndjson",
	"geojson": "application/geo+json",
	"csv":     "text/csv; charset=utf-8",
	"xlsx":    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	"lp":      "text/plain; charset=utf-8",
}

// respondTagged sends JSON with an ETag of its content, or 304 if the client has it.
func respondTagged[T any](c echo.Context, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	hash := fnv.New64a()
	_, _ = hash.Write(body) // a hash never fails
	tag := fmt.Sprintf(`"%016x"`, hash.Sum64())
	c.Response().Header().Set("ETag", tag)
	c.Response().Header().Set("Cache-Control", "no-cache")
	if match := c.Request().Header.Get("If-None-Match"); strings.Contains(match, tag) || match == "*" {
		return c.NoContent(http.StatusNotModified)
	}
	return c.JSONBlob(http.StatusOK, append(body, '\n'))
}

// respondWritten sends what write writes, once it has all been written. So a result
// that fails late still gets a true status, and a slow client holds no transaction.
// If filename is not empty, the result is offered as a download.
func respondWritten(c echo.Context, format, filename string, write func(io.Writer) error) error {
	var result spool
	defer result.close()
	if err := write(&result); err != nil {
		return err
	}
	header := c.Response().Header()
	header.Set("Content-Length", strconv.FormatInt(result.size, 10))
	if filename != "" {
		disposition := mime.FormatMediaType("attachment", map[string]string{"filename": filename + "." + format})
		header.Set("Content-Disposition", disposition)
	}
	if result.file == nil {
		return c.Blob(http.StatusOK, contentTypes[format], result.memory.Bytes())
	}
	body := io.MultiReader(&result.memory, io.NewSectionReader(result.file, 0, result.size))
	return c.Stream(http.StatusOK, contentTypes[format], body)
}

// spool holds the start of a result in memory and the rest on disk.
type spool struct {
	memory bytes.Buffer
	file   *os.File
	size   int64
}

func (s *spool) Write(p []byte) (n int, err error) {
	s.size += int64(len(p))
	switch all := spooled.Add(int64(len(p))); {
	case s.size > mostResultBytes:
		return 0, schema.Errorf(schema.TooLarge, "the result is larger than %d GB", mostResultBytes>>30)
	case s.size <= mostInMemory:
		return s.memory.Write(p)
	case all > mostSpooled:
		return 0, schema.Errorf(schema.Unavailable,
			"results of %d GB are waiting to be sent; try again", mostSpooled>>30)
	case s.file == nil:
		if s.file, err = os.CreateTemp("", "siteplan-result-"); err != nil {
			return 0, err
		}
		_ = os.Remove(s.file.Name()) // where an open file can be removed, not even a crash leaves it behind
	}
	return s.file.Write(p)
}

func (s *spool) close() {
	if spooled.Add(-s.size); s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

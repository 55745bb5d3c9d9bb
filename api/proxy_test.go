package api_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
)

func TestHeadIsAnsweredAsGet(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	fill := strings.NewReplacer(":name", "a", ":id", "1", ":other", "1", ":table", "demands", ":file", "main.js")
	for _, route := range c.Config.Handler.(*echo.Echo).Routes() {
		if route.Method != http.MethodGet {
			continue
		}
		path := fill.Replace(route.Path)
		status, header, body := c.do("HEAD "+path, "")
		wantStatus, want := http.StatusOK, http.Header{"Content-Type": {"text/event-stream"}}
		if !strings.HasSuffix(path, "/events") { // Its GET has no end.
			wantStatus, want, _ = c.do("GET "+path, "")
		}
		sameHeaders := header.Get("Content-Type") == want.Get("Content-Type") && header.Get("ETag") == want.Get("ETag")
		if status != wantStatus || !sameHeaders || body != "" {
			t.Errorf("%s: HEAD gives %d %v, and GET %d %v", path, status, header, wantStatus, want)
		}
	}
}

func TestLocationIsAWholePathWithoutAProxy(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned[0])
	if _, header, _ := c.do("POST instances/a/runs", ""); header.Get("Location") != "/api/v1/runs/1" {
		t.Errorf("Location is %s", header.Get("Location"))
	}
}

const nginxConfiguration = `
daemon off; master_process off; pid nginx.pid; events {}
http {
	access_log off;
	client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
	server { listen %s; %s }
}`

// behindNginx returns a client that reaches a server through nginx, configured as in docs/operations.md.
func behindNginx(c client) client {
	c.Helper()
	if _, err := exec.LookPath("nginx"); err != nil && os.Getenv("CI") == "" {
		c.Skip("nginx is not installed")
	}
	_, location, _ := strings.Cut(string(must(os.ReadFile("../docs/operations.md"))), "```nginx\n")
	location, _, _ = strings.Cut(strings.ReplaceAll(location, "http://127.0.0.1:8080", c.URL), "```")
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	address, folder := free.Addr().String(), c.TempDir()
	config := filepath.Join(folder, "nginx.conf")
	text := fmt.Appendf(nil, nginxConfiguration, address, location)
	must(0, os.WriteFile(config, text, 0o600)) //nolint:gosec // the test's own folder
	must(0, free.Close())
	nginx := exec.Command("nginx", "-p", folder, "-e", "stderr", "-c", config) //nolint:gosec // the test's own files
	nginx.Stderr = os.Stderr
	must(0, nginx.Start())
	c.Cleanup(func() { _, _ = nginx.Process.Kill(), nginx.Wait() })
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			must(0, conn.Close())
			break
		}
	}
	// This server only lends its client, since the address is nginx's.
	front := httptest.NewServer(nil)
	c.Cleanup(front.Close)
	front.URL, front.Client().Timeout = "http://"+address+"/siteplan", patience
	return client{c.T, front}
}

func TestEventsAndLocationsPassThroughNginx(t *testing.T) {
	t.Parallel()
	c := behindNginx(serve(t))
	c.play(planned...)
	events, err := c.Client().Get(c.URL + "/api/v1/events")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = events.Body.Close() }()

	for path, body := range map[string]string{"instances/a/runs": "", "instances/a/scenarios": `{"name": "b"}`} {
		_, header, _ := c.do("POST "+path, body)
		run := must(must(url.Parse(c.URL + "/api/v1/" + path)).Parse(header.Get("Location"))).String()
		route, staysUnderPath := strings.CutPrefix(run, c.URL)
		if !staysUnderPath {
			t.Fatalf("Location leads to %s", run)
		}
		c.play(step{"GET " + route + "?wait=true", "", 200, `"state":"succeeded"`})
	}
	for lines := bufio.NewScanner(events.Body); lines.Text() != "event: plan"; {
		if !lines.Scan() {
			t.Fatalf("no event came: %v", lines.Err())
		}
	}
}

func TestDashboardBehindNginx(t *testing.T) {
	b := browseTo(t, behindNginx(serve(t)))
	b.play(planned...)
	b.play(step{"POST plans/1/adopt", "", 200, ""})
	b.visit("/instance?name=a")
	b.sees("#connection", "Live")
	b.until(sitePixels + " > 100")
	b.play(step{"PATCH instances/a/demands", `[{"id": "3", "quantity": 4, "penalty": 50}]`, 200, ""})
	b.click("#replan")
	b.sees(".heading", "Plan 2", "saves 150 over the sites of the adopted plan 1")
	b.until(`[...document.querySelectorAll("[href], [src]")].every(e => (e.href ?? e.src).includes("/siteplan/"))`)
}

package main

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// service is siteplan serve in a process of its own.
type service struct {
	*testing.T
	process *exec.Cmd
	url     string
}

func startService(t *testing.T, db string, flags ...string) service {
	t.Helper()
	args := append([]string{"serve", "--db", db, "--addr", "127.0.0.1:0"}, flags...)
	return start(t, exec.Command("siteplan", args...)) //nolint:gosec // the test's own arguments
}

func start(t *testing.T, process *exec.Cmd) service {
	t.Helper()
	log := must(process.StderrPipe())
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = process.Process.Kill(), process.Wait() })
	var seen string
	for lines := bufio.NewScanner(log); lines.Scan(); seen += lines.Text() {
		if match := regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(lines.Text()); match != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return service{t, process, match[1]}
		}
	}
	t.Fatalf("the service did not start: %s", seen)
	return service{}
}

// reply is a response, or with a status of 0 why there was none.
type reply struct {
	status int
	header http.Header
	body   string
}

func (s service) send(method, path, body string) reply {
	request := must(http.NewRequestWithContext(s.Context(), method, s.url+"/api/v1/"+path, strings.NewReader(body)))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, string(text)}
}

// await polls a path until its body has some text. The deadline only ends a failing test.
func (s service) await(path, want string) {
	s.Helper()
	var got reply
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if got = s.send(http.MethodGet, path, ""); got.status == 0 {
			break
		} else if strings.Contains(got.body, want) {
			return
		}
	}
	s.Fatalf("%s: got %s, want %s", path, got.body, want)
}

// awaitEvent reads the event stream until an event of some kind comes.
func (s service) awaitEvent(kind string) {
	s.Helper()
	request := must(http.NewRequestWithContext(s.Context(), http.MethodGet, s.url+"/api/v1/events", nil))
	response, err := (&http.Client{Timeout: time.Minute}).Do(request)
	if err != nil {
		s.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if lines.Text() == "event: "+kind {
			return
		}
	}
	s.Fatalf("no %s event came", kind)
}

func sqlPath(query string) string { return "sql?sql=" + url.QueryEscape(query) }

func TestAShellEditIsReplannedWarm(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "siteplan.db")
	s := startService(t, db, "--sample")
	s.await("instances/us-warehouses/plan", `"stale":0`)
	parent := sqlite3(t, db, "SELECT id FROM current_plans WHERE instance = 'us-warehouses'")
	sqlite3(t, db, `UPDATE demands SET quantity = 90000 WHERE id = 'billings-mt';
		UPDATE instances SET schedule = '@every 1s'`)

	s.await("instances/us-warehouses/plan", `"parent_id":`+parent+",")
	s.await(sqlPath(`SELECT trigger, warm_start, stale, quantity, distance
		FROM current_plans p JOIN runs r ON r.plan_id = p.id
		JOIN assignments a ON a.plan_id = p.id AND demand = 'billings-mt'`), `[["cron",1,0,90000,0]]`)
	if err := s.process.Process.Signal(syscall.SIGTERM); err != nil || s.process.Wait() != nil {
		t.Errorf("the service did not stop cleanly: %v", s.process.ProcessState)
	}
	// Every view must work in an older SQLite that has none of our functions.
	for view := range strings.FieldsSeq(sqlite3(t, db, "SELECT name FROM sqlite_schema WHERE type = 'view'")) {
		sqlite3(t, db, "SELECT * FROM "+view+" LIMIT 1")
	}
	if left, _ := filepath.Glob(db + "-*"); len(left) > 0 {
		t.Errorf("files were left behind: %s", left)
	}
}

// slowRun makes a database with a queued run on uniform random costs, which goes on for seconds.
func slowRun(t *testing.T) string {
	t.Helper()
	rng, db := rand.New(rand.NewPCG(1, 1)), filepath.Join(t.TempDir(), "siteplan.db")
	var script strings.Builder
	script.WriteString("BEGIN; INSERT INTO instances (name, distance, schedule, time_limit) " +
		"VALUES ('a', 'lanes', NULL, 600);")
	for i := range 250 {
		fmt.Fprintf(&script, "INSERT INTO facilities (instance, id, fixed_cost) VALUES ('a', %d, 1500);", i)
		fmt.Fprintf(&script, "INSERT INTO demands (instance, id) VALUES ('a', %d);", i)
		for j := range 250 {
			fmt.Fprintf(&script, "INSERT INTO lanes (instance, facility, demand, distance) VALUES ('a', %d, %d, %d);\n",
				i, j, 1000+rng.IntN(1000))
		}
	}
	siteplan(t, db, "init")
	sqlite3(t, db, script.String()+"INSERT INTO run_requests (instance) VALUES ('a'); COMMIT;")
	return db
}

func TestAKilledRunIsPickedUp(t *testing.T) {
	needSlow(t)
	t.Parallel()
	db := slowRun(t)
	first := startService(t, db)
	first.await("runs/1", `"state":"running"`)
	_, _ = first.process.Process.Kill(), first.process.Wait()
	sqlite3(t, db, "UPDATE instances SET target_gap = 0.05")
	startService(t, db).await(sqlPath("SELECT state, attempts, plan_id FROM runs"), `[["succeeded",2,1]]`)
}

// grid returns n rows of CSV on a grid, each ending in a value.
func grid(header string, n, value int) string {
	var text strings.Builder
	text.WriteString("id,x,y," + header + "\n")
	for k := range n {
		fmt.Fprintf(&text, "%d,%d,%d,%d\n", k, k*37%101, k*53%97, value)
	}
	return text.String()
}

// depots makes a database with an instance for each name.
func depots(t *testing.T, names ...string) string {
	t.Helper()
	folder := t.TempDir()
	db := filepath.Join(folder, "siteplan.db")
	sites := filepath.Join(folder, "sites.csv")
	demands := filepath.Join(folder, "demands.csv")
	for path, text := range map[string]string{sites: grid("fixed_cost", 30, 900), demands: grid("quantity", 1000, 1)} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range names {
		siteplan(t, db, "import", name, "--facilities", sites, "--demands", demands,
			"--set", "schedule=@every 1s", "--set", "target_gap=0.01")
	}
	return db
}

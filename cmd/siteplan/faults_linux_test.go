package main

import (
	"bufio"
	"database/sql"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

var kills = flag.Int("kills", 5, "the rounds of TestKillsLoseNothing")

// faults lists what is wrong with a database's pages and plans.
const faults = `SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'
	UNION ALL SELECT 'plan ' || id FROM plans p
		WHERE open_count <> (SELECT count(*) FROM plan_facilities WHERE plan_id = p.id)
		OR abs(transport_cost - (SELECT total(cost) FROM assignments WHERE plan_id = p.id)) > 1e-9 * transport_cost
	UNION ALL SELECT 'run ' || id FROM runs WHERE state = 'succeeded' AND plan_id IS NULL;`

const caughtUp = "SELECT (SELECT count(*) FROM current_plans WHERE NOT stale), " +
	"(SELECT count(*) FROM runs WHERE finished_at IS NULL)"

func TestKillsLoseNothing(t *testing.T) {
	t.Parallel()
	db, rng := depots(t, "imported", "written"), rand.New(rand.NewPCG(1, 2))
	sqlite3(t, db, "UPDATE instances SET keep_plans = 5")
	imports, writes := 1, 0 // acknowledged
	for round := range *kills {
		s := startService(t, db)
		var wg sync.WaitGroup
		repeat := func(step func() bool) {
			wg.Go(func() {
				for going := true; going; {
					going = step()
				}
			})
		}
		acknowledged := func(count *int, method, path, body string) bool {
			ok := s.send(method, path, body).status == 200
			if ok {
				*count++
			}
			return ok
		}
		repeat(func() bool {
			return acknowledged(&imports, "PUT", "instances/imported/demands", grid("quantity", 1000, imports+1))
		})
		repeat(func() bool {
			row := fmt.Sprintf(`[{"id": "w%d", "x": 5, "y": 5}]`, writes)
			return acknowledged(&writes, "PATCH", "instances/written/demands", row)
		})
		for _, name := range []string{"imported", "written"} {
			repeat(func() bool { return acknowledged(new(int), "POST", "instances/"+name+"/runs?wait=true", "") })
		}
		time.Sleep(time.Duration(rng.IntN(400)) * time.Millisecond)
		_, _ = s.process.Process.Kill(), s.process.Wait()
		wg.Wait()
		got := sqlite3(t, db, faults+fmt.Sprintf(`
			SELECT count(*), count(DISTINCT quantity), min(quantity) >= %d FROM demands WHERE instance = 'imported';
			SELECT count(*) >= %d FROM demands WHERE id LIKE 'w%%'`, imports, writes))
		if got != "1000|1|1\n1" {
			t.Fatalf("round %d, after %d imports and %d writes: %s", round, imports, writes, got)
		}
	}
	startService(t, db).await(sqlPath(caughtUp), "[[2,0]]")
	runs := sqlite3(t, db, "SELECT max(id) FROM runs")
	t.Logf("%d kills, %d imports, %d writes, %s runs", *kills, imports, writes, runs)
}

// refusesThenRecovers expects a write to be refused for a reason, and to work after mend.
func (s service) refusesThenRecovers(reason string, mend func() error) {
	s.Helper()
	write := func() reply { return s.send("PUT", "instances/a/demands", grid("quantity", 2000, 7)) }
	if got := write(); got.status != 503 || got.header.Get("Retry-After") == "" || !strings.Contains(got.body, reason) {
		s.Errorf("got %+v, want 503 and %q", got, reason)
	}
	s.await(sqlPath("SELECT sum(quantity) FROM demands"), "[[1000]]")
	if err := mend(); err != nil {
		s.Fatal(err)
	}
	// As a client would after Retry-After. The first try may still meet a connection from before.
	if got := write(); got.status != 200 {
		time.Sleep(2 * time.Second)
		if got = write(); got.status != 200 {
			s.Fatalf("afterwards: %+v", got)
		}
	}
	s.await(sqlPath(caughtUp+", (SELECT sum(quantity) FROM current_assignments)"), "[[1,0,14000]]")
}

func TestAnOutsideWriterHoldsTheLock(t *testing.T) {
	t.Parallel()
	db := depots(t, "a")
	siteplan(t, db, "solve", "a")
	s, other := startService(t, db), must(sql.Open("sqlite3", db+"?_txlock=immediate"))
	defer func() { _ = other.Close() }()
	s.refusesThenRecovers("locked", must(other.BeginTx(t.Context(), nil)).Rollback)
}

// A limit on the size of files stands in for a full disk, which would need a mount.
func TestFilesCannotGrow(t *testing.T) {
	t.Parallel()
	s := startService(t, depots(t, "a"))
	s.await(sqlPath(caughtUp), "[[1,0]]")
	limit := func(bytes uint64) error {
		size := &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}
		return unix.Prlimit(s.process.Process.Pid, unix.RLIMIT_FSIZE, size, nil)
	}
	if err := limit(1 << 16); err != nil {
		t.Fatal(err)
	}
	s.refusesThenRecovers("could not be read or written", func() error { return limit(unix.RLIM_INFINITY) })
}

func TestAReadOnlyFile(t *testing.T) {
	t.Parallel()
	db := depots(t, "a")
	siteplan(t, db, "solve", "a")
	if err := os.Chmod(db, 0o400); err != nil {
		t.Fatal(err)
	}
	//nolint:gosec // the test's own file
	process := exec.Command("siteplan", "serve", "--db", db, "--addr", "127.0.0.1:0")
	if os.Geteuid() == 0 {
		// Without this capability, root obeys a file's mode.
		args := append([]string{"--bounding-set", "-dac_override"}, process.Args...)
		//nolint:gosec // the same
		process = exec.Command("setpriv", args...)
	}
	start(t, process).refusesThenRecovers("read-only", func() error {
		files, err := filepath.Glob(db + "*")
		for k := 0; k < len(files) && err == nil; k++ {
			err = os.Chmod(files[k], 0o600)
		}
		return err
	})
}

func TestProcessesTakeTurnsAndABackupRestores(t *testing.T) {
	t.Parallel()
	db := depots(t, "a")
	services := []service{startService(t, db), startService(t, db)}
	var wg sync.WaitGroup
	for k, s := range services {
		wg.Go(func() {
			for seed := range 8 {
				s.send("PUT", "instances/a/demands", grid("quantity", 1000, 1+seed))
				options := fmt.Sprintf(`{"cold": true, "seed": %d}`, 10*k+seed)
				got := s.send("POST", "instances/a/runs?wait=true", options)
				if !strings.Contains(got.body, "succeeded") {
					t.Errorf("got %+v", got)
				}
			}
		})
	}
	backup := filepath.Join(t.TempDir(), "backup.db")
	siteplan(t, db, "solve", "a")
	siteplan(t, db, "backup", backup)
	siteplan(t, db, "solve", "a")
	wg.Wait()
	overlaps := sqlite3(t, db, faults+`SELECT count(*) FROM runs a, runs b
		WHERE a.id <> b.id AND a.started_at < b.started_at AND b.started_at < a.finished_at`)
	if overlaps != "0" {
		t.Errorf("overlapping runs: %s", overlaps)
	}
	if files := must(filepath.Glob(backup + "*")); len(files) != 1 {
		t.Errorf("the backup is %s", files)
	}
	const counts = "SELECT count(*), count(DISTINCT quantity), (SELECT count(*) FROM current_plans) FROM demands"
	if got := sqlite3(t, backup, faults+counts); got != "1000|1|1" {
		t.Errorf("the backup: %s", got)
	}
	startService(t, backup).await(sqlPath(caughtUp), "[[1,0]]")
}

func TestAStoppedRunGoesBackInTheQueue(t *testing.T) {
	t.Parallel()
	db := slowRun(t)
	s := startService(t, db)
	s.await("runs/1", `"state":"running"`)
	if err := s.process.Process.Signal(syscall.SIGTERM); err != nil || s.process.Wait() != nil {
		t.Errorf("the service did not stop cleanly: %v", s.process.ProcessState)
	}
	if got := sqlite3(t, db, "SELECT state, attempts FROM runs"); got != "queued|0" {
		t.Errorf("the run is %s", got)
	}
}

func TestARequestInProgressOutlivesASignalToStop(t *testing.T) {
	t.Parallel()
	db := depots(t, "a")
	s, body := startService(t, db), grid("quantity", 10, 3)
	conn := must(new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.url, "http://")))
	defer func() { _ = conn.Close() }()
	lines := bufio.NewReader(conn)
	must(fmt.Fprintf(conn, "PUT /api/v1/instances/a/demands HTTP/1.1\r\n"+
		"Host: localhost\r\n"+
		"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body)))
	must(lines.ReadString('\n')) // 100 Continue: the handler is reading
	if err := s.process.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	eventually(t, "new requests to be refused", func() bool { return s.send("GET", "instances", "").status == 0 })
	must(io.WriteString(conn, body))
	if answer := string(must(io.ReadAll(lines))); !strings.Contains(answer, "200 OK") || s.process.Wait() != nil {
		t.Errorf("got %q, and then %v", answer, s.process.ProcessState)
	}
	if got := sqlite3(t, db, "SELECT sum(quantity) FROM demands"); got != "30.0" {
		t.Errorf("the demand is %s", got)
	}
}

package main

import (
	"bufio"
	"database/sql"
	"errors"
	"fmt"
	"io"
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
	needSlow(t)
	t.Parallel()
	db := depots(t, "a")
	siteplan(t, db, "solve", "a")
	s, other := startService(t, db), must(sql.Open("sqlite3", db+"?_txlock=immediate"))
	defer func() { _ = other.Close() }()
	s.refusesThenRecovers("locked", must(other.BeginTx(t.Context(), nil)).Rollback)
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	disk := t.TempDir()
	if err := unix.Mount("tmpfs", disk, "tmpfs", 0, "size=4m"); err != nil {
		t.Skipf("a small file system cannot be mounted: %v", err)
	}
	t.Cleanup(func() { _ = unix.Unmount(disk, unix.MNT_DETACH) })
	db, ballast := filepath.Join(disk, "siteplan.db"), filepath.Join(disk, "ballast")
	siteplan(t, depots(t, "a"), "backup", db)
	s := startService(t, db)
	s.await(sqlPath(caughtUp), "[[1,0]]")
	if err := os.WriteFile(ballast, make([]byte, 4<<20), 0o600); !errors.Is(err, unix.ENOSPC) {
		t.Fatalf("the disk did not fill up: %v", err)
	}
	s.refusesThenRecovers("the disk is full", func() error { return os.Remove(ballast) })
	if got := sqlite3(t, db, faults); got != "" {
		t.Errorf("afterwards: %s", got)
	}
}

// A limit on the size of files fails in another way than a full disk, and needs no mount.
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

package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

var kills = flag.Int("kills", 6, "the rounds of TestKillsLoseNothing")

// Of every ten kills, one is aimed at a migration and one at a repair. The others hit a service at work.
func TestKillsLoseNothing(t *testing.T) {
	needSlow(t)
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	busy := &busyService{db: depots(t, "imported", "written"), imports: 1}
	damaged := filepath.Join(t.TempDir(), "damaged.db")
	siteplan(t, busy.db, "backup", damaged)
	sqlite3(t, busy.db, "UPDATE instances SET keep_plans = 5")
	sqlite3(t, damaged, "PRAGMA journal_mode = WAL; ALTER TABLE demands ADD COLUMN own INT DEFAULT 7;"+replaceDemands)
	migration, repair := rehearse(t, withOwnFactors(t)), rehearse(t, damaged)

	for round := range *kills {
		switch round % 10 {
		case 1:
			migration.kill(t, rng)
		case 2:
			repair.kill(t, rng)
		default:
			busy.kill(t, rng)
		}
	}
	startService(t, busy.db).await(sqlPath(caughtUp), "[[2,0]]")
	t.Logf("%d kills, of which %d cut off a migration and %d a repair; %d imports, %d writes, %s runs", *kills,
		migration.cutOff, repair.cutOff, busy.imports, busy.writes, sqlite3(t, busy.db, "SELECT max(id) FROM runs"))
}

// busyService is a database, with the changes to it that services have acknowledged.
type busyService struct {
	db              string
	imports, writes int
}

// kill starts a service, keeps it busy with imports, writes and runs, kills it, and checks the file.
func (b *busyService) kill(t *testing.T, rng *rand.Rand) {
	t.Helper()
	s := startService(t, b.db)
	// The kill follows some answers, so that it meets the same work on a machine of any speed.
	const mostAnswers = 12
	answered := make(chan struct{}, mostAnswers)
	var wg sync.WaitGroup
	repeat := func(count *int, method, path string, body func() string) {
		wg.Go(func() {
			for s.send(method, path, body()).status == 200 {
				*count++
				select {
				case answered <- struct{}{}:
				default:
				}
			}
		})
	}
	repeat(&b.imports, "PUT", "instances/imported/demands", func() string {
		return grid("quantity", 1000, b.imports+1)
	})
	repeat(&b.writes, "PATCH", "instances/written/demands", func() string {
		return fmt.Sprintf(`[{"id": "w%d", "x": 5, "y": 5}]`, b.writes)
	})
	for _, name := range []string{"imported", "written"} {
		repeat(new(int), "POST", "instances/"+name+"/runs?wait=true", func() string { return "" })
	}
	for range rng.IntN(mostAnswers) {
		select {
		case <-answered:
		case <-time.After(time.Minute):
			t.Fatal("the service acknowledges nothing")
		}
	}
	time.Sleep(time.Duration(rng.IntN(40_000)) * time.Microsecond)
	_, _ = s.process.Process.Kill(), s.process.Wait()
	wg.Wait()
	got := sqlite3(t, b.db, faults+fmt.Sprintf(`
		SELECT count(*), count(DISTINCT quantity), min(quantity) >= %d FROM demands WHERE instance = 'imported';
		SELECT count(*) >= %d FROM demands WHERE id LIKE 'w%%'`, b.imports, b.writes))
	if got != "1000|1|1\n1" {
		t.Fatalf("after %d imports and %d writes: %s", b.imports, b.writes, got)
	}
}

// schemaChange is a file that siteplan changes as it opens it.
type schemaChange struct {
	file          []byte
	before, after string // as wholeState shows it
	took          time.Duration
	// cutOff counts the kills that came after the change had begun, and before it was committed.
	cutOff int
}

const wholeState = faults + definitions + `; PRAGMA user_version; SELECT * FROM instances;
	SELECT * FROM facilities; SELECT * FROM demands ORDER BY instance, id; SELECT * FROM assignments`

// rehearse finds out what the change does to a file, and how long it takes.
func rehearse(t *testing.T, db string) *schemaChange {
	t.Helper()
	c := &schemaChange{before: sqlite3(t, db, wholeState), file: must(os.ReadFile(filepath.Clean(db)))}
	db, exited, _ := c.begin(t)
	began := time.Now()
	for isLocked(db) {
		time.Sleep(time.Millisecond)
	}
	c.took = time.Since(began)
	<-exited
	if c.after = sqlite3(t, db, wholeState); c.after == c.before {
		t.Fatal("opening the file changed nothing")
	}
	return c
}

// begin opens a copy of the file in another process, and returns once that has taken the lock for the change.
func (c *schemaChange) begin(t *testing.T) (db string, exited <-chan struct{}, process *os.Process) {
	t.Helper()
	db = filepath.Join(t.TempDir(), "siteplan.db")
	if err := os.WriteFile(db, c.file, 0o600); err != nil {
		t.Fatal(err)
	}
	backdate(t, db)
	command := exec.Command("siteplan", "query", "SELECT 1", "--db", db) //nolint:gosec // the test's own file
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		_ = command.Wait() // It is usually killed.
		close(done)
	}()
	for {
		select {
		case <-done:
		case <-time.After(time.Millisecond):
			if !isLocked(db) {
				continue
			}
		}
		return db, done, command.Process
	}
}

func isLocked(db string) bool {
	_, err := os.Stat(db + "-migrate")
	return err == nil
}

// kill cuts the change off. The file must be as it was before or after, and the next command must finish the change.
func (c *schemaChange) kill(t *testing.T, rng *rand.Rand) {
	t.Helper()
	db, exited, process := c.begin(t)
	time.Sleep(time.Duration(rng.Int64N(1 + int64(c.took))))
	_ = process.Kill() // It may have finished.
	<-exited
	switch got := sqlite3(t, db, wholeState); got {
	case c.before:
		c.cutOff++
	case c.after:
	default:
		t.Fatalf("the file is neither as before nor as after: %.2000s", got)
	}
	backdate(t, db)
	if siteplan(t, db, "query", "SELECT 1"); sqlite3(t, db, wholeState) != c.after {
		t.Fatal("the next command did not finish the change")
	}
}

package schema

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/repair"
)

// A client's DROP, CREATE and INSERTs may be separate transactions, and a repair between two of them would break
// its script. So a repair waits until the damaged objects have stayed the same for a while.
const (
	// shortestQuiet is that while for a client that has not been seen to pause. Scripts pause for less.
	shortestQuiet = time.Second
	// longestQuiet is the most. It holds for a client that pauses for seconds,
	// and while a table is missing or empty, which is how a script leaves it half way.
	longestQuiet = 5 * time.Second
	// repairWait is how long a command, a write or a run waits for a repair that is due.
	repairWait = 10 * time.Second
	// lookEvery is how often it looks meanwhile.
	lookEvery = 25 * time.Millisecond
	// Damage that stays is looked at again, since an UPDATE may have made the rows fit. The rest between two
	// looks is restRatio times as long as the last took, and at most longestRest.
	restRatio   = 10
	longestRest = 30 * time.Second
)

// mender follows one spell of damage.
type mender struct {
	// troubles is why the damage cannot be repaired. It is nil until that has been judged.
	troubles atomic.Pointer[[]Trouble]
	// repairs counts those that this process has made.
	repairs atomic.Int64

	mu sync.Mutex // for all that follows
	// notes say what was done or found, until Mend hands them on.
	notes []string
	spell
}

type spell struct {
	// fingerprint is that of the last sighting, and has been the same since changed.
	fingerprint  string
	changed      time.Time
	longestPause time.Duration
	// finished says that the client was taken to have finished at that sighting.
	finished bool
	// There is no need to look before nextLook, unless the schema's version changes.
	nextLook      time.Time
	schemaVersion int64
	// due says that a repair will follow by itself.
	due bool
}

// sighting is the damage at one moment, with the rows in the damaged tables.
type sighting struct {
	*repair.Damage
	// rows counts those of a redefined table. Of any other it only says whether there are some, so that
	// ordinary writes cannot put off the repair of a trigger for ever.
	rows map[string]int64
}

func sight(ctx context.Context, tx sqlx.QueryerContext, damage *repair.Damage) (sighting, error) {
	seen := sighting{Damage: damage, rows: map[string]int64{}}
	for _, t := range damage.Tables {
		if t.Source == "" {
			continue
		}
		query := "SELECT EXISTS (SELECT 1 FROM " + t.From() + ")"
		if t.Harm == repair.Redefined {
			query = "SELECT count(*) FROM " + t.From()
		}
		var rows int64
		if err := sqlx.GetContext(ctx, tx, &rows, query); err != nil {
			return seen, err
		}
		seen.rows[t.Name] = rows
	}
	return seen, nil
}

func (seen sighting) fingerprint() string { return fmt.Sprint(seen.Fingerprint(), seen.rows) }

// isHalfDone reports whether a table is as a script leaves it before its CREATE, or before its INSERTs.
func (seen sighting) isHalfDone() bool {
	return slices.ContainsFunc(seen.Tables, func(t *repair.Table) bool {
		return t.Harm == repair.Missing || (t.Harm == repair.Redefined && seen.rows[t.Name] == 0)
	})
}

// Mend looks after the file, and does not wait for other clients. A service calls it at every poll. It repairs
// what they have done to the schema, once they seem to have finished; Troubles says what it could not repair.
// It returns a sentence on each thing that the store has done or found since the last call.
func (s *Store) Mend(ctx context.Context) (notes []string, err error) {
	_, err = s.mend(ctx)
	s.retryWrites(ctx)
	return s.mender.takeNotes(), err
}

// Repairs returns the number of times that this store has repaired the schema.
func (s *Store) Repairs() int64 { return s.mender.repairs.Load() }

// awaitRepair returns once rows can be read and written, or no repair is due, or after repairWait.
func (s *Store) awaitRepair(ctx context.Context) error {
	return s.mendUntil(ctx, (*repair.Damage).Settled)
}

func (s *Store) mendUntil(ctx context.Context, isEnough func(*repair.Damage) bool) error {
	for deadline := time.Now().Add(repairWait); time.Now().Before(deadline); {
		if damage, err := s.currentDamage(ctx); err != nil || isEnough(damage.Damage) {
			return err
		}
		if due, err := s.mend(ctx); err != nil || !due {
			return err
		}
		if err := sleep(ctx, lookEvery); err != nil {
			return err
		}
	}
	return nil
}

// mend takes one look at the schema, and repairs it if the time has come. It reports whether that is still due.
func (s *Store) mend(ctx context.Context) (due bool, err error) {
	m := s.mender
	m.mu.Lock()
	defer m.mu.Unlock()
	damage, err := s.currentDamage(ctx)
	switch {
	case err != nil:
		return false, err
	case damage.None():
		m.spell = spell{}
		m.troubles.Store(nil)
		return false, nil
	case damage.schemaVersion == m.schemaVersion && time.Now().Before(m.nextLook):
		return m.due, nil
	}

	began := time.Now()
	v, err := s.judgeIfQuiet(ctx)
	rest := min(restRatio*time.Since(began), longestRest)
	if m.due = v == nil && err == nil; m.due {
		rest = min(rest, shortestQuiet)
	} else if err == nil {
		err = s.carryOut(ctx, v)
	}
	if ctx.Err() != nil {
		return false, ctx.Err()
	}
	if err != nil {
		rest = max(rest, retryEvery)
		s.announceFailure(ctx, err)
	}
	m.schemaVersion, m.nextLook = damage.schemaVersion, time.Now().Add(rest)
	return m.due, nil
}

// judgeIfQuiet returns the verdict on the damage, or nil while its client may still be at work.
func (s *Store) judgeIfQuiet(ctx context.Context) (v *verdict, err error) {
	m := s.mender
	err = s.reading(ctx, func(conn *sqlx.Conn) error {
		damage, err := s.damageIn(ctx, conn)
		if err != nil {
			return err
		}
		seen, err := sight(ctx, conn, damage.Damage)
		if err != nil {
			return err
		}
		m.observe(seen, s.lastWritten())
		if time.Since(m.changed) < shortestQuiet {
			return nil
		}
		if v, err = judge(ctx, conn, seen, false); err != nil {
			return err
		}
		// A verdict that changes nothing cannot break a script, and need not wait any longer.
		if v.allowsRepair() && time.Since(m.changed) < m.quietNeeded(seen) {
			v = nil
			return nil
		}
		m.finished = !seen.isHalfDone()
		return nil
	})
	return v, err
}

func (m *mender) quietNeeded(seen sighting) time.Duration {
	if seen.isHalfDone() {
		return longestQuiet
	}
	return min(m.longestPause*3/2, longestQuiet) // Half as much again allows for uneven pauses.
}

// observe notes whether the damage has changed. At the first sight, it is as old as the last write to the file.
func (m *mender) observe(seen sighting, written time.Time) {
	switch fingerprint := seen.fingerprint(); {
	case m.fingerprint == "":
		m.fingerprint, m.changed = fingerprint, time.Now().Add(-max(0, time.Since(written)))
	case m.fingerprint != fingerprint:
		if m.longestPause = max(m.longestPause, time.Since(m.changed)); m.finished {
			m.longestPause = 0 // This is a new script.
		}
		m.fingerprint, m.changed, m.finished = fingerprint, time.Now(), false
		if !seen.Settled() {
			m.troubles.Store(nil)
		}
	}
}

// lastWritten returns when any client last wrote to the database.
func (s *Store) lastWritten() time.Time {
	file, err := os.Stat(s.path)
	if err != nil {
		return time.Now()
	}
	// An empty log was only made by a reader.
	if log, err := os.Stat(s.path + "-wal"); err == nil && log.Size() > 0 && log.ModTime().After(file.ModTime()) {
		return log.ModTime()
	}
	return file.ModTime()
}

func (m *mender) takeNotes() (notes []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	notes, m.notes = m.notes, nil
	return notes
}

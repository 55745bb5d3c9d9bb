package schema

import (
	"context"
	"errors"
	"os"
	"strings"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/repair"
)

// This file notices what other clients do to the schema. settle.go says when that is repaired, verdict.go
// whether it can be, and repair.go does it.

// Trouble is a reason why some instances cannot be planned.
type Trouble struct {
	// Table is empty if the trouble is not with one table.
	Table string
	// Kind is replaced, missing, empty, rows, repairing or file.
	Kind string
	// Message gives the cause and the remedy. It may quote the user's rows.
	Message string
}

// The kinds of Trouble.
const (
	troubleReplaced  = "replaced"
	troubleMissing   = "missing"
	troubleEmpty     = "empty"
	troubleRows      = "rows"
	troubleRepairing = "repairing"
	troubleFile      = "file"
)

// knownDamage is the damage in one version of the schema.
type knownDamage struct {
	schemaVersion int64
	*repair.Damage
}

// damageIn returns the damage that a transaction sees. It compares the schema only if that has changed.
func (s *Store) damageIn(ctx context.Context, tx sqlx.QueryerContext) (*knownDamage, error) {
	var version int64
	if err := sqlx.GetContext(ctx, tx, &version, "PRAGMA schema_version"); err != nil {
		return nil, err
	}
	if known := s.damage.Load(); known != nil && known.schemaVersion == version {
		return known, nil
	}
	damage, err := s.layout.Compare(ctx, tx)
	if err != nil {
		return nil, err
	}
	known := &knownDamage{schemaVersion: version, Damage: damage}
	s.damage.Store(known)
	return known, nil
}

func (s *Store) currentDamage(ctx context.Context) (damage *knownDamage, err error) {
	err = s.reading(ctx, func(conn *sqlx.Conn) error {
		damage, err = s.damageIn(ctx, conn)
		return err
	})
	return damage, err
}

// Troubles returns what is wrong with the file now. It looks at the schema itself, so it never lags behind a client.
func (s *Store) Troubles(ctx context.Context) []Trouble {
	damage, err := s.currentDamage(ctx)
	if err != nil {
		return []Trouble{{Kind: troubleFile, Message: "the database cannot be read: " + err.Error()}}
	}
	troubles := s.schemaTroubles(damage.Damage)
	for _, err := range []error{s.checkInPlace(), s.refusals.lasting()} {
		if err != nil {
			troubles = append(troubles, Trouble{Kind: troubleFile, Message: err.Error()})
		}
	}
	return troubles
}

// schemaTroubles returns why some damage cannot be repaired, or else that it is about to be.
func (s *Store) schemaTroubles(damage *repair.Damage) (troubles []Trouble) {
	if damage.None() {
		return nil
	}
	if judged := s.mender.troubles.Load(); judged != nil {
		return append(troubles, *judged...)
	}
	for _, t := range damage.Tables {
		message := "the table " + t.Name + " " + string(t.Harm)
		troubles = append(troubles, Trouble{Table: t.Name, Kind: troubleRepairing, Message: message})
	}
	if len(troubles) == 0 {
		message := "these are missing or changed: " + strings.Join(damage.Others(), ", ")
		troubles = append(troubles, Trouble{Kind: troubleRepairing, Message: message})
	}
	troubles[len(troubles)-1].Message += ". siteplan repairs that once the other client has finished"
	return troubles
}

// heldError says that an instance's rows are in a damaged table. That makes a run invalid, but not a request.
type heldError struct{ error }

func (e heldError) Unwrap() error { return e.error }

func heldUp(why string) error { return heldError{Errorf(Invalid, "%s", why)} }

// Blame turns the error of a request into an Unavailable Error that names the damage to the schema,
// if that is likely to have caused it. It returns any other error as it is.
func (s *Store) Blame(ctx context.Context, err error) error {
	if cause, isHeld := errors.AsType[heldError](err); isHeld {
		return Errorf(Unavailable, "%v", cause)
	}
	if _, fromSQLite := errors.AsType[sqlite3.Error](err); !fromSQLite {
		return err
	}
	if damage, failure := s.currentDamage(ctx); failure == nil && !damage.None() {
		return Errorf(Unavailable, "%s (%v)", joinMessages(s.schemaTroubles(damage.Damage)), err)
	}
	return err
}

func joinMessages(troubles []Trouble) string {
	messages := make([]string, len(troubles))
	for k, trouble := range troubles {
		messages[k] = trouble.Message
	}
	return strings.Join(messages, "; and ")
}

// checkInPlace fails if the path no longer leads to the open file, so that what is written reaches nobody.
func (s *Store) checkInPlace() error {
	if now, err := os.Stat(s.path); errors.Is(err, os.ErrNotExist) || (err == nil && !os.SameFile(now, s.file)) {
		return errors.New("the database file was moved, deleted or replaced while it was open; restart siteplan")
	}
	return nil
}

// errUnsettled says that a transaction saw damage that has not been dealt with.
var errUnsettled = errors.New("the schema is damaged")

// admit makes sure that a snapshot will read an instance's rows as the tables should hold them. It puts a proper
// table in front of each one that could not be rebuilt, provided that this instance's rows in it fit.
func (s *Store) admit(ctx context.Context, conn *sqlx.Conn, instance string) error {
	damage, err := s.damageIn(ctx, conn)
	if err != nil {
		return err
	}
	if !damage.Settled() {
		return errUnsettled
	}
	for _, t := range damage.Tables {
		found, err := findMisfits(ctx, conn, t, instance)
		if err != nil {
			return err
		}
		if found.count > 0 {
			return heldUp(found.message(t))
		}
		if err := t.Shadow(ctx, conn, instance); err != nil {
			return err
		}
	}
	return nil
}

// readingInstance is reading, for the rows of an instance. It waits for a repair that is due.
func (s *Store) readingInstance(ctx context.Context, instance string, read func(*sqlx.Conn) error) error {
	attempt := func(conn *sqlx.Conn) error {
		if err := s.admit(ctx, conn, instance); err != nil {
			return err
		}
		return read(conn)
	}
	err := s.reading(ctx, attempt)
	if errors.Is(err, errUnsettled) {
		if err = s.awaitRepair(ctx); err == nil {
			err = s.reading(ctx, attempt)
		}
	}
	if !errors.Is(err, errUnsettled) {
		return err
	}
	if judged := s.mender.troubles.Load(); judged != nil {
		return heldUp(joinMessages(*judged))
	}
	return Errorf(Unavailable, "another client is changing the schema; try again")
}

// keepingRecords runs change, and then brings up to date what the file records of its own triggers and tables.
// A large import drops triggers and makes them again, which would otherwise pass for another client's doing.
func (s *Store) keepingRecords(ctx context.Context, tx *sqlx.Tx, change func(*sqlx.Tx) error) error {
	before, err := s.damageIn(ctx, tx)
	if err != nil {
		return err
	}
	if err := change(tx); err != nil || !before.Settled() {
		return err
	}
	var version int64
	if err := tx.GetContext(ctx, &version, "PRAGMA schema_version"); err != nil {
		return err
	}
	if version != before.schemaVersion {
		if err := s.layout.Seal(ctx, tx); err != nil {
			return err
		}
	}
	return s.layout.NoteFilled(ctx, tx)
}

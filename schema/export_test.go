package schema

import (
	"context"
	"time"
)

// OpenLater opens a database as a later version would, which has some more migrations.
func OpenLater(ctx context.Context, path string, more ...string) (*Store, error) {
	return openEdited(ctx, path, func(migrations []string) []string { return append(migrations, more...) })
}

// OpenFirstFormat makes a database as the first release did.
func OpenFirstFormat(ctx context.Context, path string) (*Store, error) {
	return openEdited(ctx, path, func(migrations []string) []string { return migrations[:1] })
}

func openEdited(ctx context.Context, path string, edit func(migrations []string) []string) (*Store, error) {
	migrations, err := readMigrations()
	if err != nil {
		return nil, err
	}
	known, err := newFormats(ctx, edit(migrations))
	if err != nil {
		return nil, err
	}
	return openWith(ctx, path, true, known)
}

// Elapse has the store look at the schema, and then again as if some time had passed. It returns Mend's notes.
func (s *Store) Elapse(ctx context.Context, d time.Duration) ([]string, error) {
	s.mender.nextLook = time.Time{}
	if _, err := s.mend(ctx); err != nil {
		return nil, err
	}
	s.mender.changed, s.mender.nextLook = s.mender.changed.Add(-d), time.Time{}
	return s.Mend(ctx)
}

package schema

import "context"

// OpenLater opens a database as a later version would, which has some more migrations.
func OpenLater(ctx context.Context, path string, more ...string) (*Store, error) {
	migrations, err := readMigrations()
	if err != nil {
		return nil, err
	}
	return openWith(ctx, path, true, append(migrations, more...))
}

// OpenFirstFormat makes a database as the first release did.
func OpenFirstFormat(ctx context.Context, path string) (*Store, error) {
	migrations, err := readMigrations()
	if err != nil {
		return nil, err
	}
	return openWith(ctx, path, true, migrations[:1])
}

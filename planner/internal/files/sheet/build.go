package sheet

import (
	"context"
	"errors"

	"siteplan/schema"
)

// AddRow adds a row to a sheet that is being built.
type AddRow func(number int, cells []Cell) error

// Build makes a sheet of the rows that fill adds. They have no header, and empty ones are kept.
// Close the sheet when done.
func Build(ctx context.Context, fill func(AddRow) error) (*Sheet, error) {
	s, err := (&book{ctx: ctx}).newSheet("")
	if err != nil {
		return nil, err
	}
	s.Keys = []string{}
	var size int64
	err = fill(func(number int, cells []Cell) error {
		if err := s.add(ctx, number, cells); err != nil {
			return err
		}
		if size += int64(len(s.buffer)); size > MostBytes {
			return schema.Errorf(schema.TooLarge, "the rows come to more than %d GB", MostBytes>>30)
		}
		return nil
	})
	if err = errors.Join(err, s.out.Flush()); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

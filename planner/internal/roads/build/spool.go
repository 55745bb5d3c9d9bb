package build

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/profile"
)

// spoolBuffer is the most of a spool that is in memory. One that stays within it needs no file.
const spoolBuffer = 1 << 20

// node is a node of the file.
type node struct {
	id int64
	at roads.Point
	// stops has the modes that cannot pass it.
	stops profile.ModeSet
}

// spool holds nodes in a temporary file, each as its difference from the one before. Most of a file's nodes
// belong to buildings and fields, and which ones is not known until the ways have been read.
type spool struct {
	file    *os.File // nil until the buffer first fills
	pending []byte
	last    node
	count   int64
}

func (s *spool) add(n node) error {
	if s.count++; s.count > mostNodes {
		return fmt.Errorf("it has more than %d million nodes; %w", mostNodes/1_000_000, ErrTooLarge)
	}
	s.pending = binary.AppendVarint(s.pending, n.id-s.last.id)
	s.pending = binary.AppendVarint(s.pending, int64(n.at.Lon-s.last.at.Lon))
	s.pending = binary.AppendVarint(s.pending, int64(n.at.Lat-s.last.at.Lat))
	s.pending = binary.AppendVarint(s.pending, int64(n.stops))
	if s.last = n; len(s.pending) < spoolBuffer {
		return nil
	}
	return s.flush()
}

func (s *spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "siteplan-roads-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // Where an open file can be removed, not even a kill leaves it behind.
	}
	_, err = s.file.Write(s.pending)
	s.pending = s.pending[:0]
	return err
}

// each visits the nodes in the order in which they were added.
func (s *spool) each(ctx context.Context, visit func(node)) error {
	var stored io.Reader = bytes.NewReader(s.pending)
	if s.file != nil {
		if _, err := s.file.Seek(0, io.SeekStart); err != nil {
			return err
		}
		stored = io.MultiReader(s.file, stored)
	}
	in := bufio.NewReaderSize(stored, 64<<10)
	var n node
	for k := range s.count {
		var numbers [4]int64
		for at := range numbers {
			var err error
			if numbers[at], err = binary.ReadVarint(in); err != nil {
				return err
			}
		}
		n.id, n.stops = n.id+numbers[0], profile.ModeSet(numbers[3])
		n.at = roads.Point{Lon: n.at.Lon + int32(numbers[1]), Lat: n.at.Lat + int32(numbers[2])}
		if visit(n); k%(1<<20) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if failure := os.Remove(s.file.Name()); !errors.Is(failure, os.ErrNotExist) {
		err = errors.Join(err, failure)
	}
	return err
}

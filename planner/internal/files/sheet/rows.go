package sheet

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"unicode/utf8"
)

const tempPrefix = "siteplan-import-"

func (b *book) newSheet(name string) (*Sheet, error) {
	if len(b.sheets) >= mostTables {
		return nil, tooLarge("the file has more than %d tables", mostTables)
	}
	s, err := b.newScratch()
	if err == nil {
		s.Name, b.sheets = name, append(b.sheets, s)
	}
	return s, err
}

// newScratch returns a sheet that is no part of the result. The caller closes it.
func (b *book) newScratch() (*Sheet, error) {
	file, err := os.CreateTemp("", tempPrefix)
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, not even a crash leaves it behind
	return &Sheet{book: b, file: file, out: bufio.NewWriterSize(file, 1<<16)}, nil
}

// Close frees the sheet's space on disk.
func (s *Sheet) Close() { discard(s.file) }

func discard(file *os.File) {
	_ = file.Close()
	_ = os.Remove(file.Name())
}

// add appends a row, less its empty end, unless it is all empty.
func (s *Sheet) add(ctx context.Context, number int, cells []Cell) error {
	for s.Keys == nil && len(cells) > 0 && cells[len(cells)-1].Empty() {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 && s.Keys == nil {
		return nil
	}
	if s.Len++; s.Len > mostRows || len(cells) > mostColumns {
		return tooLarge("row %d: a table can have at most %d rows and %d columns", number, mostRows, mostColumns)
	}
	if s.Len%4096 == 0 && ctx.Err() != nil {
		return ctx.Err()
	}
	record := slices.Grow(s.buffer[:0], 8)[:8]
	for _, c := range cells {
		if len(record)+len(c.Text) > 2*longestRecord {
			return tooLarge("row %d is longer than %d MB", number, longestRecord>>20)
		}
		if !utf8.ValidString(c.Text) {
			c = loose(s.asUTF8(c.Text))
		}
		record = append(binary.AppendUvarint(append(record, byte(c.Kind)), uint64(len(c.Text))), c.Text...)
	}
	binary.LittleEndian.PutUint32(record, uint32(number))
	binary.LittleEndian.PutUint32(record[4:], uint32(len(record)-8))
	s.buffer = record
	if s.book.stored += int64(len(record)); s.book.stored > mostStored {
		return tooLarge("row %d: the cells hold more than %d GB", number, mostStored>>30)
	}
	_, err := s.out.Write(record)
	return err
}

// Rows yields the rows from the start. Their cells are valid until the next.
func (s *Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		in := bufio.NewReaderSize(io.NewSectionReader(s.file, 0, 1<<62), 1<<16)
		var head [8]byte
		var record []byte
		var row Row
		for range s.Len {
			_, err := io.ReadFull(in, head[:])
			if err == nil {
				record = append(record[:0], make([]byte, binary.LittleEndian.Uint32(head[4:]))...)
				_, err = io.ReadFull(in, record)
			}
			if err != nil {
				yield(row, err)
				return
			}
			row = Row{Number: int(binary.LittleEndian.Uint32(head[:])), Cells: row.Cells[:0]}
			for text, at := string(record), 0; at < len(text); {
				length, n := binary.Uvarint(record[at+1:])
				cell := Cell{Kind: Kind(record[at]), Text: text[at+1+n : at+1+n+int(length)]}
				row.Cells, at = append(row.Cells, cell), at+1+n+int(length)
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

// rewrite replaces each row's cells, for what a format says only after its rows.
func (s *Sheet) rewrite(edit func(Row) ([]Cell, error)) error {
	edited, err := s.book.newScratch()
	if err != nil {
		return err
	}
	defer edited.Close()
	if err := s.out.Flush(); err != nil {
		return err
	}
	edited.Keys = s.Keys
	for row, err := range s.Rows() {
		if err == nil {
			row.Cells, err = edit(row)
		}
		if err == nil {
			err = edited.add(s.book.ctx, row.Number, row.Cells)
		}
		if err != nil {
			return err
		}
	}
	s.file, edited.file = edited.file, s.file
	s.out, s.Len = edited.out, edited.Len
	return nil
}

// note adds a note, unless the sheet has it.
func (s *Sheet) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, text) {
		s.Notes = append(s.Notes, text)
	}
}

func (s *Sheet) doubt(format string, args ...any) {
	s.Doubts = append(s.Doubts, fmt.Sprintf(format, args...))
}

// count returns a number with its noun, such as "1 row" or "3 rows".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

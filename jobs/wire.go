package jobs

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"reflect"

	"github.com/klauspost/compress/s2"

	"siteplan/planner"
)

// wireFormat changes with any change to the fields that travel. It tells apart builds that have no
// version of their own. Gob would let the older of those drop a field, and with it a rule, in silence.
var wireFormat = fingerprint(reflect.TypeFor[struct {
	Task   planner.Task
	Answer planner.Answer
}]())

// fingerprint returns a checksum of the names and kinds of the exported fields within a type, at any depth.
func fingerprint(root reflect.Type) uint32 {
	var shape []byte
	seen := map[reflect.Type]bool{}
	var describe func(t reflect.Type)
	describe = func(t reflect.Type) {
		shape = fmt.Append(shape, t.Kind(), " ")
		switch t.Kind() {
		case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
			describe(t.Elem())
		case reflect.Struct:
			if seen[t] { // A type may contain itself.
				return
			}
			seen[t] = true
			for field := range t.Fields() {
				if field.IsExported() {
					shape = fmt.Append(shape, field.Name, " ")
					describe(field.Type)
				}
			}
		default:
		}
	}
	describe(root)
	return crc32.ChecksumIEEE(shape)
}

// envelope is the first line of a task or an answer, in JSON, which every version can read.
// The rest is gob, compressed with S2.
type envelope struct {
	Format  uint32 `json:"format"`
	Version string `json:"version"`
	Refusal string `json:"refusal,omitempty"` // in place of an answer
	// Needs comes with a task.
	Needs *needs `json:"needs,omitempty"`
}

// encode returns an envelope, followed by a value unless that is nil.
func encode[T planner.Task | planner.Answer](e envelope, value *T) []byte {
	var out bytes.Buffer
	e.Format = wireFormat
	err := json.NewEncoder(&out).Encode(e)
	if value != nil {
		packed := s2.NewWriter(&out, s2.WriterConcurrency(1))
		err = errors.Join(err, gob.NewEncoder(packed).Encode(value), packed.Close())
	}
	if err != nil {
		panic(err) // only a type that gob cannot hold could fail
	}
	return out.Bytes()
}

// decode reads a value that this same version encoded.
func decode[T planner.Task | planner.Answer](data []byte, version string, into *T) error {
	line, rest, _ := bytes.Cut(data, []byte("\n"))
	var e envelope
	switch err := json.Unmarshal(line, &e); {
	case err != nil:
		return fmt.Errorf("the broker holds something that siteplan did not write: %w", err)
	case e.Refusal == errLacksRoads.Error():
		return errLacksRoads
	case e.Refusal != "":
		return errors.New(e.Refusal)
	case e.Format != wireFormat || e.Version != version:
		return fmt.Errorf(
			"it is siteplan %s (format %d), and the other end is %s (format %d); run one version everywhere",
			version, wireFormat, e.Version, e.Format)
	}
	return gob.NewDecoder(s2.NewReader(bytes.NewReader(rest))).Decode(into)
}

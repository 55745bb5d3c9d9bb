package jobs

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/klauspost/compress/s2"

	"siteplan/planner"
)

// wireFormat rises with any change to the types that travel. It tells apart builds that
// have no version of their own.
const wireFormat = 1

// envelope is the first line of a task or an answer, in JSON, which every version can read.
// The rest is gob, compressed with S2.
type envelope struct {
	Format  int    `json:"format"`
	Version string `json:"version"`
	Refusal string `json:"refusal,omitempty"` // in place of an answer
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
	case e.Refusal != "":
		return errors.New(e.Refusal)
	case e.Format != wireFormat || e.Version != version:
		return fmt.Errorf("it is siteplan %s (format %d), and the other end is %s (format %d); run one version everywhere", version, wireFormat, e.Version, e.Format)
	}
	return gob.NewDecoder(s2.NewReader(bytes.NewReader(rest))).Decode(into)
}

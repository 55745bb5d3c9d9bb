package sheet

import (
	"context"
	"encoding/xml"
	"errors"
	"io"

	"golang.org/x/text/encoding/htmlindex"
)

// xmlReader reads XML one element at a time, and no text that is longer than a row may be.
type xmlReader struct {
	ctx     context.Context
	decoder *xml.Decoder
	limit   *capped
	depth   int
	buffer  []byte
}

func newXMLReader(ctx context.Context, r io.Reader) *xmlReader {
	limit := &capped{r: r, left: longestRecord, what: "an XML element is longer than 16 MB"}
	decoder := xml.NewDecoder(limit)
	decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		declared, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return declared.NewDecoder().Reader(r), nil
	}
	return &xmlReader{ctx: ctx, decoder: decoder, limit: limit}
}

// element is the start of an XML element.
type element struct {
	name       string
	attributes []xml.Attr
}

func (e element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (e element) isSet(name string) bool {
	return e.attribute(name) == "1" || e.attribute(name) == "true"
}

func (r *xmlReader) token() (xml.Token, error) {
	const deepest = 200
	token, err := r.decoder.Token()
	switch token.(type) {
	case xml.StartElement:
		if r.depth++; r.depth > deepest {
			return nil, errors.New("its elements nest too deeply")
		}
	case xml.EndElement:
		r.depth--
	}
	return token, err
}

// each visits the elements within the current one, or within the whole document at its start.
// It goes on into an element's children, unless visit has consumed them.
func (r *xmlReader) each(visit func(element) error) error {
	for depth, n := r.depth, 0; r.depth >= depth; n++ {
		r.limit.left = longestRecord
		token, err := r.token()
		if start, ok := token.(xml.StartElement); ok {
			err = visit(element{name: start.Name.Local, attributes: start.Attr})
		} else if depth == 0 && errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && n%4096 == 4095 {
			err = r.ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// text consumes the current element, and returns all the text within it.
func (r *xmlReader) text() (string, error) {
	r.buffer = r.buffer[:0]
	for depth := r.depth; r.depth >= depth; {
		token, err := r.token()
		if err != nil {
			return "", err
		}
		if text, ok := token.(xml.CharData); ok {
			r.buffer = append(r.buffer, text...)
		}
	}
	return string(r.buffer), nil
}

// skip consumes the current element.
func (r *xmlReader) skip() error { return r.each(func(element) error { return nil }) }

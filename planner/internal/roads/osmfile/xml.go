package osmfile

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// longestElement is the most bytes of a node, a way or a relation, with all that is in it.
	longestElement = 16 << 20
	// deepestElement allows for what other programs add. The format itself needs three levels.
	deepestElement = 32
)

// xmlReader reads the format of https://wiki.openstreetmap.org/wiki/OSM_XML, with the additions of JOSM and Overpass.
type xmlReader struct {
	handler Handler
	decoder *xml.Decoder
	limit   *limited
	// open names the elements that have started and not ended. The first is the root.
	open []string
	// whole says that a root has ended.
	whole bool

	// These describe the node, way or relation that is open.
	id      int64
	deleted bool
	at      Point
	tags    Tags
	nodes   []int64
	members []Member
}

// limited is a reader that fails once it has given some number of bytes.
type limited struct {
	io.Reader
	left int
}

func (l *limited) Read(p []byte) (int, error) {
	if l.left <= 0 {
		return 0, fmt.Errorf("an element is longer than %d MB", longestElement>>20)
	}
	n, err := l.Reader.Read(p)
	l.left -= n
	return n, err
}

func readXML(in *bufio.Reader, handler Handler) error {
	text := transform.NewReader(in, unicode.BOMOverride(transform.Nop))
	r := &xmlReader{handler: handler, limit: &limited{Reader: text, left: longestElement}}
	r.decoder = xml.NewDecoder(r.limit)
	r.decoder.CharsetReader = decodeCharset
	for {
		token, err := r.decoder.RawToken() // which is a third faster than Token
		if err == nil {
			err = r.take(token)
		}
		if err != nil {
			return r.conclude(err)
		}
	}
}

func decodeCharset(name string, text io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(name), "utf-16") {
		return text, nil // The byte-order mark has seen to it.
	}
	declared, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return declared.NewDecoder().Reader(text), nil
}

// conclude returns the result of a reading that has stopped at an error, which may be the end of the file.
func (r *xmlReader) conclude(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	atEnd, started := errors.Is(err, io.EOF), r.whole || len(r.open) > 0
	switch {
	case !started && (atEnd || isSyntax):
		return errNotOSM
	case !started:
		return explain(err)
	case atEnd && len(r.open) == 0:
		return nil
	case isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		err = errCutShort
	case isSyntax:
		err = errors.New("the XML is damaged: " + syntax.Msg)
	}
	line, _ := r.decoder.InputPos()
	return fmt.Errorf("line %d: %w", line, explain(err))
}

func (r *xmlReader) take(token xml.Token) error {
	if len(r.open) <= 1 {
		r.limit.left = longestElement
	}
	switch token := token.(type) {
	case xml.StartElement:
		return r.start(token)
	case xml.EndElement:
		return r.end(token.Name.Local)
	case xml.CharData:
		// Overpass says so in a remark when it gives up half way.
		if len(r.open) == 2 && r.open[1] == "remark" && strings.Contains(string(token), "error") {
			return fmt.Errorf("the file says that it is incomplete: %.200s", strings.TrimSpace(string(token)))
		}
	}
	return nil
}

func (r *xmlReader) start(e xml.StartElement) error {
	name, depth := e.Name.Local, len(r.open)
	switch {
	case depth == 0 && name == "osmChange":
		return errHistory
	case depth == 0 && name != "osm":
		return errNotOSM
	case depth == deepestElement:
		return errors.New("the elements nest too deeply")
	}
	r.open = append(r.open, name)
	switch {
	case depth == 1 && isElement(name):
		return r.startElement(e)
	case depth == 2 && isElement(r.open[1]) && !r.deleted:
		return r.addPart(e)
	default:
		return nil
	}
}

var typesByName = map[string]Type{"node": Node, "way": Way, "relation": Relation}

func isElement(name string) bool {
	_, ok := typesByName[name]
	return ok
}

func (r *xmlReader) startElement(e xml.StartElement) (err error) {
	r.tags, r.nodes, r.members = r.tags[:0], r.nodes[:0], r.members[:0]
	if r.deleted = attribute(e, "action") == "delete" || attribute(e, "visible") == "false"; r.deleted {
		return nil
	}
	if r.id, err = idIn(e, "id"); err == nil && e.Name.Local == "node" {
		r.at, err = pointIn(e, r.id)
	}
	return err
}

// addPart reads a tag, a node of a way or a member of a relation.
func (r *xmlReader) addPart(e xml.StartElement) error {
	if len(r.tags) > mostTags || len(r.nodes)+len(r.members) > mostMembers {
		return fmt.Errorf("%s %d has more than %d tags or %d members", r.open[1], r.id, mostTags, mostMembers)
	}
	switch e.Name.Local {
	case "tag":
		r.tags = append(r.tags, Tag{Key: attribute(e, "k"), Value: attribute(e, "v")})
	case "nd":
		return r.addWayNode(e)
	case "member":
		id, err := idIn(e, "ref")
		if kind, ok := typesByName[attribute(e, "type")]; ok {
			r.members = append(r.members, Member{Type: kind, ID: id, Role: attribute(e, "role")})
		}
		return err
	}
	return nil
}

func (r *xmlReader) addWayNode(e xml.StartElement) error {
	id, err := idIn(e, "ref")
	if r.nodes = append(r.nodes, id); err != nil || attribute(e, "lat") == "" {
		return err
	}
	at, err := pointIn(e, id)
	if err != nil {
		return err
	}
	return r.handler.Node(id, at, nil)
}

func (r *xmlReader) end(name string) error {
	depth := len(r.open) - 1
	if depth < 0 || r.open[depth] != name {
		return &xml.SyntaxError{Msg: fmt.Sprintf("</%.40s> ends no such element", name)}
	}
	r.open, r.whole = r.open[:depth], r.whole || depth == 0
	switch {
	case depth != 1 || r.deleted:
		return nil
	case name == "node":
		return r.handler.Node(r.id, r.at, r.tags)
	case name == "way":
		return r.handler.Way(r.id, r.nodes, r.tags)
	case name == "relation":
		return r.handler.Relation(r.members, r.tags)
	default:
		return nil
	}
}

func attribute(e xml.StartElement, name string) string {
	for k := range e.Attr {
		if e.Attr[k].Name.Local == name {
			return strings.TrimSpace(e.Attr[k].Value)
		}
	}
	return ""
}

func idIn(e xml.StartElement, name string) (int64, error) {
	id, err := strconv.ParseInt(attribute(e, name), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("the %s of a <%s> is %.40q, and not a whole number",
			name, e.Name.Local, attribute(e, name))
	}
	return id, nil
}

func pointIn(e xml.StartElement, id int64) (Point, error) {
	lat, badLat := strconv.ParseFloat(attribute(e, "lat"), 64)
	lon, badLon := strconv.ParseFloat(attribute(e, "lon"), 64)
	if badLat != nil || badLon != nil {
		return Point{}, fmt.Errorf("node %d has lat %.40q and lon %.40q, which are not both numbers",
			id, attribute(e, "lat"), attribute(e, "lon"))
	}
	return pointOf(id, math.Round(lon*UnitsPerDegree), math.Round(lat*UnitsPerDegree))
}

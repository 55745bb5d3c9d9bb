package osmfile

import (
	"fmt"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// The fields of the messages in a block of a PBF file.
const (
	blockStrings, blockGroup                         protowire.Number = 1, 2
	blockGranularity, blockLatOffset, blockLonOffset protowire.Number = 17, 19, 20

	groupNode, groupDense, groupWay, groupRelation protowire.Number = 1, 2, 3, 4

	elementID, elementKeys, elementValues     protowire.Number = 1, 2, 3
	nodeLat, nodeLon, denseTags               protowire.Number = 8, 9, 10
	wayNodes, wayLat, wayLon                  protowire.Number = 8, 9, 10
	relationRoles, relationIDs, relationTypes protowire.Number = 8, 9, 10

	// lastField is the highest of any element.
	lastField = 10
	// elementInfo has the authors and the dates. Dense nodes have theirs in the next field.
	elementInfo, denseInfo protowire.Number = 4, 5
)

const (
	// mostStrings is far above what the 8,000 elements of a block have.
	mostStrings = 1 << 20
	// nanodegreesPerUnit is also the granularity of a block that states none.
	nanodegreesPerUnit = 100
)

// blockReader reads the elements of a PrimitiveBlock.
type blockReader struct {
	decoder
	handler Handler

	strings []string
	// A coordinate in nanodegrees is its offset plus the granularity times the stored number.
	granularity, latOffset, lonOffset float64

	// lists has the fields of one element, by their numbers. All are whole numbers or lists of them.
	lists   [lastField + 1]list
	tags    Tags
	members []Member
}

func (b *blockReader) read(block []byte) error {
	b.strings, b.granularity, b.latOffset, b.lonOffset = b.strings[:0], nanodegreesPerUnit, 0, 0
	for f := range b.fields(block) {
		switch f.id {
		case blockStrings:
			b.readStrings(f.bytes)
		case blockGranularity:
			b.granularity = float64(int64(f.number))
		case blockLatOffset:
			b.latOffset = float64(int64(f.number))
		case blockLonOffset:
			b.lonOffset = float64(int64(f.number))
		default:
		}
	}
	// The groups stand before the granularity, so they take a second pass.
	for f := range b.fields(block) {
		if f.id == blockGroup {
			b.readGroup(f.bytes)
		}
	}
	return b.err
}

func (b *blockReader) readStrings(table []byte) {
	for f := range b.fields(table) {
		if b.strings = append(b.strings, string(f.bytes)); len(b.strings) > mostStrings {
			b.fail(errDamaged)
		}
	}
}

func (b *blockReader) readGroup(group []byte) {
	for element := range b.fields(group) {
		if element.id > groupRelation {
			continue // a changeset
		}
		for k := range b.lists {
			b.lists[k] = b.lists[k][:0]
		}
		for f := range b.fields(element.bytes) {
			if f.id <= lastField && f.id != elementInfo && f.id != denseInfo {
				b.add(&b.lists[f.id], f)
			}
		}
		switch {
		case b.err != nil:
		case element.id == groupDense:
			b.denseNodes()
		case len(b.lists[elementID]) != 1:
			b.fail(errDamaged)
		case element.id == groupNode:
			b.node()
		case element.id == groupWay:
			b.way()
		default:
			b.relation()
		}
	}
}

// text returns an entry of the table of strings.
func (b *blockReader) text(index int64) string {
	if index < 0 || index >= int64(len(b.strings)) {
		b.fail(errDamaged)
		return ""
	}
	return b.strings[index]
}

// readTags returns those of an element that is not dense.
func (b *blockReader) readTags() Tags {
	keys, values := b.lists[elementKeys], b.lists[elementValues]
	if len(keys) != len(values) || len(keys) > mostTags {
		b.fail(errDamaged)
		return nil
	}
	b.tags = b.tags[:0]
	for k := range keys {
		b.tags = append(b.tags, Tag{Key: b.text(keys[k]), Value: b.text(values[k])})
	}
	return b.tags
}

// parallel sums up lists of differences, and reports whether they are all as long as the first.
func (b *blockReader) parallel(lists ...list) bool {
	for _, l := range lists {
		if l.accumulate(); len(l) != len(lists[0]) {
			b.fail(errDamaged)
		}
	}
	return b.err == nil
}

func (b *blockReader) point(id, lon, lat int64) (Point, error) {
	units := func(offset float64, stored int64) float64 {
		return math.Round((offset + b.granularity*float64(stored)) / nanodegreesPerUnit)
	}
	return pointOf(id, units(b.lonOffset, lon), units(b.latOffset, lat))
}

func (b *blockReader) handNode(id, lon, lat int64, tags Tags) {
	at, err := b.point(id, lon, lat)
	if b.fail(err); b.err == nil {
		b.fail(b.handler.Node(id, at, tags))
	}
}

func (b *blockReader) node() {
	ids, lats, lons := b.lists[elementID], b.lists[nodeLat], b.lists[nodeLon]
	if b.parallel(ids, lats, lons) {
		b.handNode(ids[0], lons[0], lats[0], b.readTags())
	}
}

func (b *blockReader) denseNodes() {
	ids, lats, lons, tags := b.lists[elementID], b.lists[nodeLat], b.lists[nodeLon], b.lists[denseTags]
	b.parallel(ids, lats, lons)
	for k := 0; k < len(ids) && b.err == nil; k++ {
		// Each node's keys and values alternate, and end with 0. The list is empty if no node has any.
		for b.tags = b.tags[:0]; len(tags) > 0 && tags[0] != 0; tags = tags[2:] {
			if len(tags) < 2 || len(b.tags) == mostTags {
				b.fail(errDamaged)
				return
			}
			b.tags = append(b.tags, Tag{Key: b.text(tags[0]), Value: b.text(tags[1])})
		}
		tags = tags[min(1, len(tags)):]
		b.handNode(ids[k], lons[k], lats[k], b.tags)
	}
}

func (b *blockReader) way() {
	id, nodes, lats, lons := b.lists[elementID][0], b.lists[wayNodes], b.lists[wayLat], b.lists[wayLon]
	if len(nodes) > mostMembers {
		b.fail(fmt.Errorf("way %d has more than %d nodes", id, mostMembers))
	}
	if len(lats)+len(lons) == 0 {
		nodes.accumulate()
	} else if b.parallel(nodes, lats, lons) {
		for k, node := range nodes {
			// A node that the extract lacks is given a place off the globe.
			if at, err := b.point(node, lons[k], lats[k]); err == nil && b.err == nil {
				b.fail(b.handler.Node(node, at, nil))
			}
		}
	}
	if tags := b.readTags(); b.err == nil {
		b.fail(b.handler.Way(id, nodes, tags))
	}
}

func (b *blockReader) relation() {
	roles, ids, types := b.lists[relationRoles], b.lists[relationIDs], b.lists[relationTypes]
	if len(roles) != len(ids) || len(types) != len(ids) || len(ids) > mostMembers {
		b.fail(errDamaged)
		return
	}
	ids.accumulate()
	b.members = b.members[:0]
	for k, id := range ids {
		b.members = append(b.members, Member{Type: Type(types[k]), ID: id, Role: b.text(roles[k])})
	}
	if tags := b.readTags(); b.err == nil {
		b.fail(b.handler.Relation(b.members, tags))
	}
}

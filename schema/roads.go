package schema

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/jmoiron/sqlx"
)

// A network's layers are stored in chunks, each in a transaction of its own, under the number of an upload.
// One last small transaction then gives the upload its name. So no writer waits long, and a run sees either
// the old network or the new one.

const (
	chunkBytes = 4 << 20
	// abandonedAfter is the age at which an upload that still has no name is taken to have been cut off.
	abandonedAfter = time.Hour
	// longestRoadName is in bytes.
	longestRoadName = 200
)

// RoadNetwork is a row of the view road_networks.
type RoadNetwork struct {
	Name   string `db:"name" json:"name"`
	Source string `db:"source" json:"source"`
	// Credit must be shown wherever the roads are. It is nil for made-up ones.
	Credit       *string `db:"credit" json:"credit"`
	Nodes        int64   `db:"nodes" json:"nodes"`
	Ways         int64   `db:"ways" json:"ways"`
	Restrictions int64   `db:"restrictions" json:"restrictions"`
	CarKm        float64 `db:"car_km" json:"car_km"`
	BikeKm       float64 `db:"bike_km" json:"bike_km"`
	FootKm       float64 `db:"foot_km" json:"foot_km"`
	West         float64 `db:"west" json:"west"`
	South        float64 `db:"south" json:"south"`
	East         float64 `db:"east" json:"east"`
	North        float64 `db:"north" json:"north"`
	Bytes        int64   `db:"bytes" json:"bytes"`
	Instances    int64   `db:"instances" json:"instances"`
	AddedAt      string  `db:"added_at" json:"added_at"`
}

// RoadLayer describes the roads that one mode of travel may use. The store does not look inside them.
type RoadLayer struct {
	Mode string `db:"mode"`
	// Stamp is a hash of the stored bytes.
	Stamp string `db:"stamp"`
	// Km is the length of the roads that rows may be put on.
	Km float64 `db:"km"`
	// Nodes, Segments and Arcs count those of its graph. Memory is the bytes that it takes once it is loaded.
	Nodes    int   `db:"nodes"`
	Segments int   `db:"segments"`
	Arcs     int   `db:"arcs"`
	Memory   int64 `db:"memory"`
}

// NewRoadLayer is a layer that is yet to be stored.
type NewRoadLayer struct {
	RoadLayer
	Data []byte
}

// StoredRoadLayer is a layer within a read transaction.
type StoredRoadLayer struct {
	RoadLayer
	Credit *string `db:"credit"`
	Upload int64   `db:"upload"`

	conn *sqlx.Conn
}

// CheckRoadName returns an Invalid Error if a text cannot be the name of a network.
func CheckRoadName(name string) error {
	if strings.TrimSpace(name) == "" || len(name) > longestRoadName || !utf8.ValidString(name) ||
		strings.ContainsFunc(name, unicode.IsControl) {
		return Errorf(Invalid, "the name of a road network must be a line of text of up to %d bytes", longestRoadName)
	}
	return nil
}

// AddRoads stores a network, and reports whether it has replaced one of the same name. The instances on it are
// then stale. It works out the network's lengths, bytes, instances and time itself.
func (s *Store) AddRoads(ctx context.Context, network RoadNetwork, layers []NewRoadLayer) (replaced bool, err error) {
	if err := CheckRoadName(network.Name); err != nil {
		return false, err
	}
	upload := time.Now().UnixNano()
	unwanted := upload
	defer func() { s.sweepChunks(ctx, unwanted) }()
	for _, layer := range layers {
		for position, chunk := range slices.Collect(slices.Chunk(layer.Data, chunkBytes)) {
			err := s.write(ctx, func(tx *sqlx.Tx) error {
				const insert = "INSERT INTO store_road_chunks (upload, mode, position, data) VALUES (?, ?, ?, ?)"
				_, err := tx.ExecContext(ctx, insert, upload, layer.Mode, position, chunk)
				return err
			})
			if err != nil {
				return false, err
			}
		}
	}
	var earlier int64
	err = s.write(ctx, func(tx *sqlx.Tx) (err error) {
		if earlier, err = forgetRoads(ctx, tx, network.Name); err != nil {
			return err
		}
		return nameUpload(ctx, tx, upload, network, layers)
	})
	if err == nil {
		unwanted = earlier
	}
	return err == nil && earlier != 0, err
}

func nameUpload(ctx context.Context, tx *sqlx.Tx, upload int64, n RoadNetwork, layers []NewRoadLayer) error {
	for _, l := range layers {
		whole, err := affected(ctx, tx, `
			INSERT INTO store_road_layers (upload, mode, bytes, stamp, km, nodes, segments, arcs, memory)
			SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9
			WHERE ?3 = (SELECT total(length(data)) FROM store_road_chunks WHERE upload = ?1 AND mode = ?2)`,
			upload, l.Mode, len(l.Data), l.Stamp, l.Km, l.Nodes, l.Segments, l.Arcs, l.Memory)
		if err != nil {
			return err
		}
		if whole == 0 {
			return Errorf(Unavailable, "another client deleted part of the roads while they were stored; try again")
		}
	}
	_, err := tx.ExecContext(ctx, `
		INSERT INTO store_road_networks
			(name, upload, source, credit, nodes, ways, restrictions, west, south, east, north, added_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, `+sqlNow+`)`,
		n.Name, upload, n.Source, n.Credit, n.Nodes, n.Ways, n.Restrictions, n.West, n.South, n.East, n.North)
	return err
}

// forgetRoads deletes a network but for its chunks. It returns the number of its upload, or 0 if there is none.
func forgetRoads(ctx context.Context, tx *sqlx.Tx, name string) (upload int64, err error) {
	return get[int64](ctx, tx, nil, "DELETE FROM store_road_networks WHERE name = ? RETURNING upload", name)
}

// sweepChunks deletes those of an upload that has no name, and those of any that were abandoned.
// What a failure leaves behind is only wasted room, until the next sweep.
func (s *Store) sweepChunks(ctx context.Context, unwanted int64) {
	ctx = context.WithoutCancel(ctx)
	for deleted := int64(1); deleted > 0; {
		err := s.write(ctx, func(tx *sqlx.Tx) (err error) {
			deleted, err = affected(ctx, tx, `DELETE FROM store_road_chunks WHERE rowid = (
				SELECT rowid FROM store_road_chunks
				WHERE (upload = ? OR upload < ?) AND upload NOT IN (SELECT upload FROM store_road_networks))`,
				unwanted, time.Now().Add(-abandonedAfter).UnixNano())
			return err
		})
		if err != nil {
			return
		}
	}
}

// RemoveRoads deletes a network. It fails with a Conflict Error while any instance measures along it.
func (s *Store) RemoveRoads(ctx context.Context, name string) error {
	var upload int64
	err := s.write(ctx, func(tx *sqlx.Tx) (err error) {
		if upload, err = forgetRoads(ctx, tx, name); err != nil {
			return err
		} else if upload == 0 {
			return noRoads(ctx, tx, name)
		}
		const users = "SELECT name FROM instances WHERE road_network = ? AND distance GLOB 'road_*' ORDER BY name"
		var instances []string
		if err := tx.SelectContext(ctx, &instances, users, name); err != nil || len(instances) == 0 {
			return err
		}
		return Errorf(Conflict, "the road network %q is in use by %s; first give each of those instances "+
			"another distance or road_network, or delete it", name, firstFew(instances))
	})
	if err == nil {
		s.sweepChunks(ctx, upload)
	}
	return err
}

// firstFew lists some names in quotes, and only counts those past the first few.
func firstFew(names []string) string {
	const most = 10
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, strconv.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// noRoads returns the NotFound Error for a network, which names those that there are.
func noRoads(ctx context.Context, db sqlx.QueryerContext, name string) error {
	var names []string
	if err := sqlx.SelectContext(ctx, db, &names, "SELECT name FROM store_road_networks ORDER BY name"); err != nil {
		return err
	}
	if len(names) == 0 {
		return Errorf(NotFound, "there is no road network named %q; add it with `siteplan roads add`", name)
	}
	return Errorf(NotFound, "there is no road network named %q, but only %s; add it with `siteplan roads add`",
		name, firstFew(names))
}

// RoadNetworks returns every network, by name.
func (s *Store) RoadNetworks(ctx context.Context) ([]RoadNetwork, error) {
	networks := []RoadNetwork{}
	err := s.reader.SelectContext(ctx, &networks, "SELECT * FROM road_networks ORDER BY name")
	return networks, explain(err)
}

// RoadNetwork returns one network.
func (s *Store) RoadNetwork(ctx context.Context, name string) (RoadNetwork, error) {
	network, err := get[RoadNetwork](ctx, s.reader, sql.ErrNoRows, "SELECT * FROM road_networks WHERE name = ?", name)
	if errors.Is(err, sql.ErrNoRows) {
		err = noRoads(ctx, s.reader, name)
	}
	return network, err
}

// ReadRoads calls read with one layer of a network.
func (s *Store) ReadRoads(ctx context.Context, name, mode string, read func(*StoredRoadLayer) error) error {
	return s.reading(ctx, func(conn *sqlx.Conn) error {
		layer, err := roadLayer(ctx, conn, name, mode)
		if err != nil {
			return err
		}
		return read(layer)
	})
}

// Roads returns the layer that the instance's road_network and travel_mode name, or a NotFound Error.
func (s *Snapshot) Roads(ctx context.Context) (*StoredRoadLayer, error) {
	if s.Instance.RoadNetwork == nil {
		return nil, Errorf(NotFound, "a value is required, since the instance's distance is %q; "+
			"add a network with `siteplan roads add`, and set its name", s.Instance.Distance)
	}
	return roadLayer(ctx, s.conn, *s.Instance.RoadNetwork, s.Instance.TravelMode)
}

func roadLayer(ctx context.Context, conn *sqlx.Conn, name, mode string) (*StoredRoadLayer, error) {
	layer, err := get[StoredRoadLayer](ctx, conn, sql.ErrNoRows, `
		SELECT l.upload, l.mode, l.stamp, l.km, l.nodes, l.segments, l.arcs, l.memory, n.credit
		FROM store_road_networks n JOIN store_road_layers l USING (upload) WHERE n.name = ? AND l.mode = ?`, name, mode)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, noRoads(ctx, conn, name)
	}
	layer.conn = conn
	return &layer, err
}

// Data returns the layer's bytes. It must be called before the transaction ends.
func (l *StoredRoadLayer) Data(ctx context.Context) ([]byte, error) {
	var chunks [][]byte
	const query = "SELECT data FROM store_road_chunks WHERE upload = ? AND mode = ? ORDER BY position"
	err := scan(ctx, l.conn, query, positional(l.Upload, l.Mode), func(values []driver.Value) error {
		chunk, _ := values[0].([]byte)
		chunks = append(chunks, chunk)
		return nil
	})
	return slices.Concat(chunks...), err
}

// Package broker passes tasks to workers, and their answers back, through NATS JetStream.
// It knows nothing of what is in them.
//
// A task named N is the object N.task and one message on the subject siteplan.tasks.N of a
// work queue. Its answer is the object N.answer. All three carry the task's digest, so that
// nothing left from an earlier task of that name is taken for this one's. The task is wanted
// for as long as its object exists.
package broker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	streamName   = "SITEPLAN_TASKS"
	consumerName = "workers"
	bucketName   = "siteplan"
	taskSubject  = "siteplan.tasks."
	// News is outside JetStream, since losing some costs nothing.
	newsSubject = "siteplan.news."
	doneSubject = "siteplan.done."

	// Attempts is how many workers may end during one task. The deliveries after that only
	// report the failure.
	Attempts       = 4
	mostDeliveries = Attempts + 2
	// keptFor clears away what a server that never came back has left.
	keptFor = 24 * time.Hour
	// beat is how often a worker marks its progress, sends news, and looks for a cancellation.
	beat = 200 * time.Millisecond
)

// Config says how to reach a broker. All but URL may be empty.
type Config struct {
	URL string
	// Credentials, CA, Certificate and Key are the names of files.
	Credentials, CA, Certificate, Key string
	// AckWait is how long a worker may be silent before its task goes to another: 15 s.
	AckWait time.Duration
}

// Broker is a connection, which mends itself. It is safe for concurrent use.
type Broker struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	ackWait time.Duration
}

// Dial connects to a broker that has JetStream.
func Dial(ctx context.Context, c Config) (*Broker, error) {
	options := []nats.Option{
		nats.Name("siteplan"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(beat),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectBufSize(-1), // fail at once while it is away: every caller tries again
	}
	if c.Credentials != "" {
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.CA != "" {
		options = append(options, nats.RootCAs(c.CA))
	}
	if c.Certificate != "" || c.Key != "" {
		options = append(options, nats.ClientCert(c.Certificate, c.Key))
	}
	conn, err := nats.Connect(c.URL, options...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	b := &Broker{conn: conn, ackWait: c.AckWait}
	if b.ackWait <= 0 {
		b.ackWait = 15 * time.Second
	}
	if b.js, err = jetstream.New(conn); err == nil {
		_, err = b.js.AccountInfo(ctx)
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("NATS needs JetStream, as with nats-server -js: %w", err)
	}
	return b, nil
}

// Close ends the connection.
func (b *Broker) Close() { b.conn.Close() }

// Prepare makes the queue and the object store, unless they exist. An operator's changes
// to those two, such as more replicas, stay.
func (b *Broker) Prepare(ctx context.Context) error {
	_, err := b.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: bucketName, TTL: keptFor})
	if err == nil || errors.Is(err, jetstream.ErrBucketExists) {
		_, err = b.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:      streamName,
			Subjects:  []string{taskSubject + "*"},
			Retention: jetstream.WorkQueuePolicy,
			MaxAge:    keptFor,
		})
	}
	if err == nil || errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		_, err = b.js.CreateOrUpdateConsumer(ctx, streamName, jetstream.ConsumerConfig{
			Durable:    consumerName,
			AckPolicy:  jetstream.AckExplicitPolicy,
			AckWait:    b.ackWait,
			MaxDeliver: mostDeliveries,
		})
	}
	return err
}

// objects is the object store, for one task.
type objects struct {
	store        jetstream.ObjectStore
	name, digest string
}

func (b *Broker) objects(ctx context.Context, name, digest string) (objects, error) {
	store, err := b.js.ObjectStore(ctx, bucketName)
	return objects{store, name, digest}, err
}

// The two objects of a task.
const (
	taskPart   = ".task"
	answerPart = ".answer"
)

// errAbsent says that an object does not exist, or is another task's.
var errAbsent = jetstream.ErrObjectNotFound

func (o objects) size(ctx context.Context, part string) (int, error) {
	info, err := o.store.GetInfo(ctx, o.name+part)
	if err != nil {
		return 0, err
	}
	if info.Description != o.digest {
		return 0, errAbsent
	}
	return int(info.Size), nil
}

// transfer allows a megabyte a second.
func transfer(ctx context.Context, size int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, 10*time.Second+time.Duration(size)*time.Microsecond)
}

func (o objects) get(ctx context.Context, part string) ([]byte, error) {
	size, err := o.size(ctx, part)
	if err != nil {
		return nil, err
	}
	ctx, cancel := transfer(ctx, size)
	defer cancel()
	content, err := o.store.GetBytes(ctx, o.name+part)
	if err == nil {
		_, err = o.size(ctx, part) // it may have been replaced meanwhile
	}
	return content, err
}

func (o objects) put(ctx context.Context, part string, content []byte) error {
	ctx, cancel := transfer(ctx, len(content))
	defer cancel()
	meta := jetstream.ObjectMeta{Name: o.name + part, Description: o.digest}
	_, err := o.store.Put(ctx, meta, bytes.NewReader(content))
	return err
}

// pause waits for a while, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

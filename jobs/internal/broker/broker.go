// Package broker passes tasks to workers, and their answers back, through NATS JetStream.
// It knows nothing of what is in them.
//
// A task named N is the object N.task and one message on the subject siteplan.tasks.N of a
// work queue. Its answer is the object N.answer. All three carry the task's digest, so that
// nothing left from an earlier task of that name is taken for this one's. The task is wanted
// for as long as its object exists.
package broker

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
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
	// keptFor clears away what a server that never came back has left. A task that is still wanted is renewed.
	keptFor = 24 * time.Hour
	// beat is how often a worker marks its progress, sends news, and looks for a cancellation.
	beat = 200 * time.Millisecond
	// silence is the time without news after which no worker is taken to have a task.
	silence = 10 * beat
	// roomPatience is how long a task or an answer is offered to a full broker, when nothing shows that room will come.
	roomPatience = 2 * time.Second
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

	// sending is held by the one Ask that is storing its task, so that two do not take each other's room.
	sending chan struct{}
	// stored counts the tasks that this process has in the store, and withdrawn those that it has taken out.
	stored, withdrawn atomic.Int64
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
	b := &Broker{conn: conn, ackWait: c.AckWait, sending: make(chan struct{}, 1)}
	if b.ackWait <= 0 {
		b.ackWait = 15 * time.Second
	}
	if b.js, err = jetstream.New(conn); err == nil {
		_, err = b.js.AccountInfo(ctx)
	}
	if err != nil {
		defer conn.Close()
		return nil, fmt.Errorf("NATS needs JetStream, as with nats-server -js: %w", b.withDenial(err))
	}
	return b, nil
}

// Close ends the connection.
func (b *Broker) Close() { b.conn.Close() }

// Prepare makes the queue and the object store, unless they exist. An operator's changes
// to those two, such as more replicas, stay.
func (b *Broker) Prepare(ctx context.Context) error {
	err := b.ensure(ctx, streamName, queueBytes, func(maxBytes int64) error {
		_, err := b.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:      streamName,
			Subjects:  []string{taskSubject + "*"},
			Retention: jetstream.WorkQueuePolicy,
			Discard:   jetstream.DiscardNew,
			MaxAge:    keptFor,
			MaxBytes:  maxBytes,
		})
		return err
	})
	if err != nil {
		return err
	}
	err = b.ensure(ctx, storeStream, storeBytes, func(maxBytes int64) error {
		config := jetstream.ObjectStoreConfig{Bucket: bucketName, TTL: keptFor, MaxBytes: maxBytes}
		_, err := b.js.CreateObjectStore(ctx, config)
		return err
	})
	if err != nil {
		return err
	}
	_, err = b.js.CreateOrUpdateConsumer(ctx, streamName, jetstream.ConsumerConfig{
		Durable:    consumerName,
		AckPolicy:  jetstream.AckExplicitPolicy,
		AckWait:    b.ackWait,
		MaxDeliver: mostDeliveries,
	})
	return b.withDenial(err)
}

// ensure makes a stream unless it exists, or another server makes it meanwhile.
func (b *Broker) ensure(ctx context.Context, stream string, wantedBytes int64, create func(int64) error) error {
	_, err := b.js.Stream(ctx, stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = createSized(wantedBytes, create)
	}
	if err == nil || errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) || errors.Is(err, jetstream.ErrBucketExists) {
		return nil
	}
	return fmt.Errorf("making the NATS stream %s: %w", stream, b.withDenial(err))
}

// Workers returns the number that are waiting for a task or have one, or 0 if the broker does not say.
func (b *Broker) Workers(ctx context.Context) int {
	consumer, err := b.js.Consumer(ctx, streamName, consumerName)
	if err != nil {
		return 0
	}
	return consumer.CachedInfo().NumWaiting + consumer.CachedInfo().NumAckPending
}

// pause waits for a beat, and reports whether ctx is still alive.
func pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
	case <-time.After(beat):
	}
	return ctx.Err() == nil
}

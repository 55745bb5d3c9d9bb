package broker

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Handler answers a task, with at least one byte. What it last gave tell goes out as news.
type Handler func(ctx context.Context, task []byte, tell func(news []byte)) []byte

// Work answers tasks, one at a time, until ctx ends. It then hands back the one it has.
func (b *Broker) Work(ctx context.Context, log *slog.Logger, handle Handler) {
	var lastFailure string
	for ctx.Err() == nil {
		consumer, err := b.js.Consumer(ctx, streamName, consumerName)
		var message jetstream.Msg
		if err == nil {
			message, err = consumer.Next(jetstream.FetchMaxWait(time.Second))
		}
		if err == nil {
			err = b.answer(ctx, message, handle)
		}
		if err == nil || errors.Is(err, nats.ErrTimeout) || ctx.Err() != nil {
			lastFailure = ""
			continue
		}
		if err.Error() != lastFailure {
			lastFailure = err.Error()
			log.Warn("waiting for the broker, or for a server to make the queue", "error", b.withDenial(err))
		}
		pause(ctx)
	}
}

// answer sees one delivery through. A message that it fails to acknowledge is delivered again.
func (b *Broker) answer(ctx context.Context, message jetstream.Msg, handle Handler) error {
	delivery, err := message.Metadata()
	if err != nil {
		return err
	}
	o, err := b.objects(ctx, strings.TrimPrefix(message.Subject(), taskSubject), string(message.Data()))
	if err != nil {
		return errors.Join(err, message.Nak())
	}
	wanted, unwanted := context.WithCancel(ctx)
	var news atomic.Pointer[[]byte]
	news.Store(new([]byte))
	var beats sync.WaitGroup
	beats.Go(func() {
		for pause(wanted) {
			_, _ = message.InProgress(), b.conn.Publish(newsSubject+o.name, *news.Load()) // the next beat tries again
			if _, err := o.find(wanted, taskPart); errors.Is(err, errAbsent) {
				unwanted()
			}
		}
	})
	// A failure goes to the server outside JetStream, where it needs no room.
	var failure []byte
	if _, err := o.find(wanted, answerPart); err != nil { // otherwise only an acknowledgement was lost
		var task, answer []byte
		err = persist(wanted, func() (err error) {
			if delivery.NumDelivered <= Attempts {
				task, err = o.get(wanted, taskPart)
			}
			return err
		})
		if err == nil && task != nil {
			answer = handle(wanted, task, func(latest []byte) { news.Store(&latest) })
		}
		if err == nil && wanted.Err() == nil {
			if err := storeAnswer(wanted, o, answer); lacksRoom(err) {
				failure = []byte(err.Error())
			}
		}
	}
	unwanted()
	if beats.Wait(); ctx.Err() != nil {
		return errors.Join(message.Nak(), b.conn.FlushTimeout(time.Second))
	}
	if _, err := o.find(ctx, taskPart); errors.Is(err, errAbsent) {
		if _, err := o.find(ctx, answerPart); err == nil {
			_ = o.discard(ctx, answerPart) // it came just too late; at worst it expires
		}
	}
	return errors.Join(message.Ack(), b.conn.Publish(doneSubject+o.name, failure))
}

// persist repeats a step through an outage, until ctx ends.
func persist(ctx context.Context, step func() error) (err error) {
	for err = step(); err != nil && !errors.Is(err, errAbsent) && !lacksRoom(err) && pause(ctx); {
		err = step()
	}
	return err
}

// storeAnswer stores an answer. If the broker is full, it gives up the room of the task, which is now of no use.
func storeAnswer(ctx context.Context, o objects, answer []byte) error {
	put := func() error { return o.put(ctx, answerPart, answer) }
	err := persist(ctx, put)
	if lacksRoom(err) {
		if task, err := o.find(ctx, taskPart); err == nil {
			_ = o.removeChunks(ctx, task.NUID) // The answer may fit all the same.
		}
		err = persist(ctx, put)
	}
	for began := time.Now(); lacksRoom(err) && time.Since(began) < roomPatience && pause(ctx); {
		err = persist(ctx, put)
	}
	return err
}

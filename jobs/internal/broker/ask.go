package broker

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrCrashes is the error of a task that no worker survived.
var ErrCrashes = fmt.Errorf("a worker ended during each of %d attempts", Attempts)

// Ask queues a task and waits for its answer, through any outage, until ctx ends. If the same
// task is already there under that name, it waits for that one. It calls hear with the
// worker's news, and waiting whenever the reason for a delay changes, with "" for none.
func (b *Broker) Ask(
	ctx context.Context, name string, task []byte, hear func([]byte), waiting func(why string),
) ([]byte, error) {
	news, done := make(chan *nats.Msg, 64), make(chan *nats.Msg, 64)
	for subject, to := range map[string]chan *nats.Msg{newsSubject: news, doneSubject: done} {
		subscription, err := b.conn.ChanSubscribe(subject+name, to)
		if err != nil {
			return nil, err
		}
		defer func() { _ = subscription.Unsubscribe() }() // it fails only on a closed connection
	}
	defer b.withdraw(context.WithoutCancel(ctx), name)

	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	digest, heard, told := fmt.Sprintf("%x", sha256.Sum256(task)), time.Now(), ""
	for {
		answer, err := b.collect(ctx, name, digest, task)
		why := ""
		switch {
		case err == nil && len(answer) == 0:
			return nil, ErrCrashes
		case err == nil:
			return answer, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case !errors.Is(err, errAbsent):
			why = "waiting for the broker: " + err.Error()
			_ = b.Prepare(ctx) // it may have lost its storage
		case time.Since(heard) > 10*beat:
			why = "waiting for a worker"
		}
		if why != told {
			waiting(why)
			told = why
		}
		for listening := true; listening; {
			listening = false
			select {
			case message := <-news:
				heard, listening = time.Now(), true
				hear(message.Data)
			case <-done:
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
	}
}

// collect returns the answer. If there is none, it puts in place whatever part of the
// task is missing, and returns errAbsent.
func (b *Broker) collect(ctx context.Context, name, digest string, task []byte) ([]byte, error) {
	o, err := b.objects(ctx, name, digest)
	if err != nil {
		return nil, err
	}
	stream, err := b.js.Stream(ctx, streamName)
	if err != nil {
		return nil, err
	}
	// A worker answers before it acknowledges, so the message must be looked for first.
	message, err := stream.GetLastMsgForSubject(ctx, taskSubject+name)
	if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, err
	}
	if answer, err := o.get(ctx, answerPart); !errors.Is(err, errAbsent) {
		return answer, err
	}
	if _, err = o.size(ctx, taskPart); errors.Is(err, errAbsent) {
		err = o.put(ctx, taskPart, task)
	}
	if err == nil && (message == nil || string(message.Data) != digest) {
		_, err = b.js.Publish(ctx, taskSubject+name, []byte(digest))
	}
	if err == nil {
		err = errAbsent
	}
	return nil, err
}

// withdraw deletes a task and its answer, which stops any worker that has it. What it
// cannot delete expires. The message is left for a worker to discard, because a purge of
// one subject makes nats-server 2.9 skip the others' messages.
func (b *Broker) withdraw(ctx context.Context, name string) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if o, err := b.objects(ctx, name, ""); err == nil {
		_, _ = o.store.Delete(ctx, name+taskPart), o.store.Delete(ctx, name+answerPart)
	}
}

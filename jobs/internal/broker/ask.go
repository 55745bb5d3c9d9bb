package broker

import (
	"cmp"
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
// It fails if the broker has no room for the task or its answer.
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
	q := &question{Broker: b, name: name, digest: fmt.Sprintf("%x", sha256.Sum256(task)), task: task}
	defer q.withdraw(ctx)

	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	began, told := time.Now(), ""
	for {
		answer, err := q.collect(ctx)
		why := ""
		switch {
		case err == nil && len(answer) == 0:
			return nil, ErrCrashes
		case err == nil:
			return answer, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case lacksRoom(err) && time.Since(q.refusal.since) > roomPatience:
			return nil, err
		case lacksRoom(err):
			why = "waiting for room: " + err.Error()
		case !errors.Is(err, errAbsent):
			why = "waiting for the broker: " + b.withDenial(err).Error()
			_ = b.Prepare(ctx) // it may have lost its storage
		case !q.hasWorker() && time.Since(began) > silence:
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
				q.heard, listening = time.Now(), true
				hear(message.Data)
			case message := <-done:
				if q.heard = (time.Time{}); len(message.Data) > 0 {
					return nil, errors.New(string(message.Data))
				}
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
	}
}

// question is the state of one Ask.
type question struct {
	*Broker
	name, digest string
	task         []byte

	// heard is when the worker that has the task last sent news.
	heard time.Time
	// isStored says that the task is among those that the Broker counts as stored.
	isStored bool
	// refusal is the zero value unless the broker had no room for the task when it was last sent.
	refusal refusal
}

type refusal struct {
	err error
	// since is when the refusals began, or when this process last had another task whose end would make room.
	since time.Time
	// withdrawn is the Broker's count when the task was sent.
	withdrawn int64
}

func (q *question) hasWorker() bool { return time.Since(q.heard) < silence }

// collect returns the answer. If there is none, it puts in place whatever part of the
// task is missing, and returns errAbsent.
func (q *question) collect(ctx context.Context) ([]byte, error) {
	o, err := q.objects(ctx, q.name, q.digest)
	if err != nil {
		return nil, err
	}
	stream, err := q.js.Stream(ctx, streamName)
	if err != nil {
		return nil, err
	}
	// A worker answers before it acknowledges, so the message must be looked for first.
	message, err := stream.GetLastMsgForSubject(ctx, taskSubject+q.name)
	if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, err
	}
	if answer, err := o.get(ctx, answerPart); !errors.Is(err, errAbsent) {
		return answer, err
	}
	// The message of a long run may expire while a worker has it. Another would start the run a second time.
	isQueued := q.hasWorker()
	if message != nil {
		isQueued = string(message.Data) == q.digest
	}
	stored, err := o.find(ctx, taskPart)
	switch {
	case err == nil && isQueued:
		q.setStored(true)
		if err = o.renew(ctx, stored); lacksRoom(err) {
			err = nil // There is time to try again.
		}
	case err == nil || errors.Is(err, errAbsent):
		err = q.send(ctx, o, stored != nil, isQueued)
	}
	return nil, cmp.Or(err, errAbsent)
}

// send stores the task and queues its message, unless either is there. After a refusal for lack of room it waits
// for one of this process's other tasks to end, if it has any.
func (q *question) send(ctx context.Context, o objects, hasObject, isQueued bool) (err error) {
	select {
	case q.sending <- struct{}{}:
		defer func() { <-q.sending }()
	case <-ctx.Done():
		return ctx.Err()
	}
	q.setStored(false)
	othersHoldRoom := q.stored.Load() > 0
	if othersHoldRoom || q.refusal.err == nil {
		q.refusal.since = time.Now()
	}
	withdrawn := q.withdrawn.Load()
	if q.refusal.err != nil && othersHoldRoom && withdrawn == q.refusal.withdrawn {
		return q.refusal.err
	}
	if !hasObject {
		err = o.put(ctx, taskPart, q.task)
	}
	if err == nil && !isQueued {
		if _, err = q.js.Publish(ctx, taskSubject+q.name, []byte(q.digest)); lacksRoom(err) {
			_ = o.discard(ctx, taskPart) // At worst it expires.
			err = fmt.Errorf("the broker has no room in its queue: %w", err)
		}
	}
	q.setStored(err == nil)
	if q.refusal.err, q.refusal.withdrawn = nil, withdrawn; lacksRoom(err) {
		q.refusal.err = err
	}
	return err
}

func (q *question) setStored(isStored bool) {
	switch {
	case isStored && !q.isStored:
		q.stored.Add(1)
	case !isStored && q.isStored:
		q.stored.Add(-1)
	}
	q.isStored = isStored
}

// withdraw deletes a task and its answer, which stops any worker that has it. What it
// cannot delete expires. The message is left for a worker to discard, because a purge of
// one subject makes nats-server 2.9 skip the others' messages.
func (q *question) withdraw(ctx context.Context) {
	ctx, cancel := tidying(ctx, len(q.task))
	defer cancel()
	if o, err := q.objects(ctx, q.name, q.digest); err == nil {
		_, _ = o.discard(ctx, taskPart), o.discard(ctx, answerPart)
	}
	if q.isStored {
		q.withdrawn.Add(1)
	}
	q.setStored(false)
}

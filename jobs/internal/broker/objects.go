package broker

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Objects are kept in the format of a NATS object store: messages with their chunks, and then one with their
// metadata. The library's client for that fails under a quota. It writes the metadata even if chunks were refused,
// waits for ever for those when it reads, and needs room in order to delete. It also deletes by purging a subject,
// after which nats-server 2.9 never gives the account its room back. So this file uses the store's stream directly.
const (
	storeStream  = "OBJ_" + bucketName
	chunkSubject = "$O." + bucketName + ".C."
	metaSubject  = "$O." + bucketName + ".M."
)

// The two objects of a task.
const (
	taskPart   = ".task"
	answerPart = ".answer"
)

const (
	// largestChunk is half of a server's default max_payload.
	largestChunk = 512 << 10
	// readTries is how often a missing chunk is looked for, since a replica of the store may be a moment behind.
	readTries = 3
	// renewals is the number of times that an object is renewed within the time in which it would expire.
	renewals = 4
)

// errAbsent says that an object does not exist, or is another task's.
var errAbsent = errors.New("there is no such object")

// objects is the object store, for one task.
type objects struct {
	js           jetstream.JetStream
	stream       jetstream.Stream
	chunkSize    int
	name, digest string
}

// object is the metadata of one, and the message that has it.
type object struct {
	jetstream.ObjectInfo
	message *jetstream.RawStreamMsg
}

func (b *Broker) objects(ctx context.Context, name, digest string) (objects, error) {
	stream, err := b.js.Stream(ctx, storeStream)
	if err != nil {
		return objects{}, err
	}
	largestMessage := int(b.conn.MaxPayload())
	if limit := int(stream.CachedInfo().Config.MaxMsgSize); limit > 0 {
		largestMessage = min(largestMessage, limit)
	}
	// Half of the largest message leaves room for any headers.
	chunkSize := max(1, min(largestChunk, largestMessage/2))
	return objects{js: b.js, stream: stream, chunkSize: chunkSize, name: name, digest: digest}, nil
}

func (o objects) subjectOf(part string) string {
	return metaSubject + base64.URLEncoding.EncodeToString([]byte(o.name+part))
}

// latest returns the object with a part's name, of whichever task.
func (o objects) latest(ctx context.Context, part string) (*object, error) {
	message, err := o.stream.GetLastMsgForSubject(ctx, o.subjectOf(part))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, errAbsent
	}
	if err != nil {
		return nil, err
	}
	found := &object{message: message}
	return found, json.Unmarshal(message.Data, &found.ObjectInfo)
}

// find returns the task's own object.
func (o objects) find(ctx context.Context, part string) (*object, error) {
	found, err := o.latest(ctx, part)
	if err == nil && (found.Deleted || found.Description != o.digest) {
		return nil, errAbsent
	}
	return found, err
}

// eachChunk visits the chunks that are left of the object with some id, in order.
func (o objects) eachChunk(ctx context.Context, id string, visit func(*jetstream.RawStreamMsg)) error {
	for next := uint64(1); ; {
		chunk, err := o.stream.GetMsg(ctx, next, jetstream.WithGetMsgSubject(chunkSubject+id))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		visit(chunk)
		next = chunk.Sequence + 1
	}
}

// get returns an object's content. One that lacks a chunk counts as absent, and is deleted so that it is sent again.
func (o objects) get(ctx context.Context, part string) ([]byte, error) {
	for try := 1; ; try++ {
		found, err := o.find(ctx, part)
		if err != nil {
			return nil, err
		}
		var content []byte
		err = o.eachChunk(ctx, found.NUID, func(chunk *jetstream.RawStreamMsg) {
			content = append(content, chunk.Data...)
		})
		if err != nil || uint64(len(content)) == found.Size {
			return content, err
		}
		if try == readTries {
			if err := o.remove(ctx, found); err != nil {
				return nil, err
			}
			return nil, errAbsent
		}
		pause(ctx)
	}
}

// put stores an object in place of any of that name. If it fails, it leaves none.
func (o objects) put(ctx context.Context, part string, content []byte) error {
	if err := o.discard(ctx, part); err != nil {
		return err
	}
	id := rand.Text()
	err := o.upload(ctx, part, id, content)
	if err != nil {
		ctx, cancel := tidying(ctx, len(content))
		defer cancel()
		_ = o.removeChunks(ctx, id) // At worst they expire.
	}
	if lacksRoom(err) {
		return fmt.Errorf("the broker has no room for the run's %s of %d KB: %w", part[1:], len(content)>>10, err)
	}
	return err
}

func (o objects) upload(ctx context.Context, part, id string, content []byte) error {
	info := jetstream.ObjectInfo{
		ObjectMeta: jetstream.ObjectMeta{Name: o.name + part, Description: o.digest},
		Bucket:     bucketName,
		NUID:       id,
		Size:       uint64(len(content)),
	}
	hash := sha256.New()
	for chunk := range slices.Chunk(content, o.chunkSize) {
		if _, err := o.js.Publish(ctx, chunkSubject+id, chunk); err != nil {
			return err
		}
		_, _ = hash.Write(chunk) // A hash never fails.
		info.Chunks++
	}
	info.Digest = jetstream.GetObjectDigestValue(hash)
	meta, err := json.Marshal(info)
	if err == nil {
		_, err = o.js.Publish(ctx, o.subjectOf(part), meta)
	}
	return err
}

// renew keeps the metadata of an object from expiring. Its chunks may, since they are sent again on need.
func (o objects) renew(ctx context.Context, found *object) error {
	// The server's own time is the better one, but older servers do not give it.
	now, keptFor := o.stream.CachedInfo().TimeStamp, o.stream.CachedInfo().Config.MaxAge
	if now.IsZero() {
		now = time.Now()
	}
	if keptFor == 0 || now.Sub(found.message.Time) < keptFor/renewals {
		return nil
	}
	if _, err := o.js.Publish(ctx, found.message.Subject, found.message.Data); err != nil {
		return err
	}
	return o.removeMessage(ctx, found.message.Sequence)
}

// discard deletes every object with a part's name, of whichever task.
func (o objects) discard(ctx context.Context, part string) error {
	var last uint64
	for {
		found, err := o.latest(ctx, part)
		// A replica may still show the one that has just been deleted.
		if errors.Is(err, errAbsent) || (err == nil && found.message.Sequence == last) {
			return nil
		}
		if err == nil {
			last, err = found.message.Sequence, o.remove(ctx, found)
		}
		if err != nil {
			return err
		}
	}
}

// remove goes on after a cancellation, since nothing could find the chunks once the metadata is gone.
func (o objects) remove(ctx context.Context, found *object) error {
	ctx, cancel := tidying(ctx, int(found.Size))
	defer cancel()
	if err := o.removeMessage(ctx, found.message.Sequence); err != nil {
		return err
	}
	return o.removeChunks(ctx, found.NUID)
}

// removeChunks lists the chunks before it deletes any, since nats-server 2.9 may otherwise lose sight of the last.
func (o objects) removeChunks(ctx context.Context, id string) error {
	var sequences []uint64
	err := o.eachChunk(ctx, id, func(chunk *jetstream.RawStreamMsg) { sequences = append(sequences, chunk.Sequence) })
	for k := 0; k < len(sequences) && err == nil; k++ {
		err = o.removeMessage(ctx, sequences[k])
	}
	return err
}

// removeMessage deletes a message, unless it has just expired or another process has deleted it.
func (o objects) removeMessage(ctx context.Context, sequence uint64) error {
	if err := o.stream.DeleteMsg(ctx, sequence); !errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
		return err
	}
	return nil
}

// tidying returns the context for deleting some bytes. It outlasts a cancellation, but not by long.
func tidying(ctx context.Context, size int) (context.Context, context.CancelFunc) {
	const atLeast, perByte = 3 * time.Second, 50 * time.Nanosecond // 20 MB a second
	return context.WithTimeout(context.WithoutCancel(ctx), atLeast+perByte*time.Duration(size))
}

package broker

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// These are the server's codes for the limits of an account or a stream.
const (
	codeAccountIsFull    jetstream.ErrorCode = 10002
	codeServerIsFull     jetstream.ErrorCode = 10023
	codeTooLittleStorage jetstream.ErrorCode = 10047
	codeMessageTooLarge  jetstream.ErrorCode = 10054
	codeStreamIsFull     jetstream.ErrorCode = 10077
	codeMaxBytesRequired jetstream.ErrorCode = 10113
	codeMaxBytesTooLarge jetstream.ErrorCode = 10122
)

// Where an account requires every stream to have a size, these are asked for first.
const (
	// queueBytes holds well over a thousand tasks.
	queueBytes = 256 << 10
	// storeBytes holds a task of ten million demands.
	storeBytes = 1 << 30
	// leastBytes is too little for either to be of use.
	leastBytes = 16 << 10
)

func hasCode(err error, codes ...jetstream.ErrorCode) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, refusal.ErrorCode)
}

// lacksRoom reports whether the broker has refused something for its size. Unlike an outage, that may never pass.
func lacksRoom(err error) bool {
	return hasCode(err, codeAccountIsFull, codeServerIsFull, codeTooLittleStorage,
		codeMessageTooLarge, codeStreamIsFull, codeMaxBytesTooLarge)
}

// createSized makes a stream without a limit on its size. If the account requires one, it halves the wanted size
// until that is granted.
func createSized(wanted int64, create func(maxBytes int64) error) error {
	err := create(0)
	if !hasCode(err, codeMaxBytesRequired) {
		return err
	}
	for err = create(wanted); lacksRoom(err) && wanted > leastBytes; err = create(wanted) {
		wanted /= 2
	}
	return err
}

// withDenial adds a permission that the broker has denied. It does not answer such a request, which then seems
// merely to time out.
func (b *Broker) withDenial(err error) error {
	if denial := b.conn.LastError(); err != nil && errors.Is(denial, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w; %w", err, denial)
	}
	return err
}

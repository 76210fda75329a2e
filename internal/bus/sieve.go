package bus

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"

	"github.com/eravd/eravd/internal/stream"
)

// The bus would pass on messages of 32 MiB, and godbus spends several allocations
// on each element of an array. Only one plain string is cheap at any length.
const (
	maxMessage     = 12 << 10
	maxTextMessage = maxImagePart/3*4 + maxMessage
)

// oneString is the header field of the signature "s". No other field can hold these bytes.
var oneString = []byte("\x08\x01g\x00\x01s\x00")

// A sieve drops the incoming messages that are too large, undecoded.
type sieve struct {
	io.WriteCloser
	from   *bufio.Reader
	left   int64 // of the message that is being passed on
	header int64 // the length of the latest message's header
}

func sieved(open stream.Opener) stream.Opener {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		socket, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return &sieve{WriteCloser: socket, from: bufio.NewReader(socket)}, nil
	}
}

func (s *sieve) Read(p []byte) (int, error) {
	for s.left == 0 {
		length, err := s.nextLength()
		if length > maxMessage && (length > maxTextMessage || !s.nextIsText()) {
			_, err = io.CopyN(io.Discard, s.from, length)
		} else {
			s.left = length
		}
		if err != nil {
			return 0, err
		}
	}
	n, err := s.from.Read(p[:min(int64(len(p)), s.left)])
	s.left -= int64(n)
	return n, err
}

// nextLength measures a message by its fixed header (D-Bus Specification,
// Message Format), or a line of the handshake, which begins with neither l nor B.
func (s *sieve) nextLength() (int64, error) {
	const fixedHeader = 16
	first, err := s.from.Peek(1)
	if err != nil {
		return 0, err
	}
	var order binary.ByteOrder
	switch first[0] {
	case 'l':
		order = binary.LittleEndian
	case 'B':
		order = binary.BigEndian
	default:
		return s.lineLength()
	}
	header, err := s.from.Peek(fixedHeader)
	if err != nil {
		return 0, err
	}
	body, fields := int64(order.Uint32(header[4:])), int64(order.Uint32(header[12:]))
	s.header = fixedHeader + (fields+7)&^7
	return s.header + body, nil
}

func (s *sieve) nextIsText() bool {
	header, _ := s.from.Peek(int(min(s.header, int64(s.from.Size()))))
	return bytes.Contains(header, oneString)
}

func (s *sieve) lineLength() (int64, error) {
	for n := 1; ; n++ {
		line, err := s.from.Peek(n)
		if err != nil {
			return 0, err
		}
		if line[n-1] == '\n' {
			return int64(n), nil
		}
	}
}

package bus

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"

	"github.com/eravd/eravd/internal/stream"
)

// maxMessage has room for a part of an image. The bus would pass on 32 MiB,
// which godbus decodes into many times that.
const maxMessage = maxImagePart + 64<<10

// A sieve drops the incoming messages that are too large, undecoded.
type sieve struct {
	io.WriteCloser
	from *bufio.Reader
	left int64 // of the message that is being passed on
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
		if length > maxMessage {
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
	return fixedHeader + (fields+7)&^7 + body, nil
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

package broker

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/godbus/dbus/v5"
)

const (
	// The fixed part of a message's header, and where its numbers are.
	fixedSize    = 16
	bodySizeAt   = 4
	serialAt     = 8
	fieldsSizeAt = 12

	maxMessage   = 32 << 20 // that of a system bus
	maxAuthLines = 16
	guid         = "657261766c61622d62726f6b65722d31"
)

// authenticate accepts whoever offers EXTERNAL.
func authenticate(in *bufio.Reader, out io.Writer) error {
	accepted := false
	for range maxAuthLines {
		line, err := in.ReadSlice('\n')
		if err != nil {
			return err
		}
		answer := "ERROR"
		switch command := strings.Trim(string(line), "\x00\r\n"); {
		case command == "BEGIN" && accepted:
			return nil
		case strings.HasPrefix(command, "AUTH EXTERNAL"):
			answer, accepted = "OK "+guid, true
		case strings.HasPrefix(command, "AUTH"):
			answer = "REJECTED EXTERNAL"
		}
		if _, err := io.WriteString(out, answer+"\r\n"); err != nil {
			return err
		}
	}
	return errors.New("the peer does not authenticate")
}

type headers = map[dbus.HeaderField]dbus.Variant

// A message keeps its bytes, since godbus cannot encode again a struct that it decoded.
type message struct {
	*dbus.Message
	wire []byte
}

func byteOrder(wire []byte) binary.ByteOrder {
	if wire[0] == 'B' {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func aligned(n int64) int64 { return (n + 7) &^ 7 }

func readMessage(in io.Reader) (message, error) {
	var wire bytes.Buffer
	if _, err := io.CopyN(&wire, in, fixedSize); err != nil {
		return message{}, err
	}
	fixed, order := wire.Bytes(), byteOrder(wire.Bytes())
	rest := aligned(int64(order.Uint32(fixed[fieldsSizeAt:]))) + int64(order.Uint32(fixed[bodySizeAt:]))
	if rest > maxMessage {
		return message{}, errors.New("the message is too long")
	}
	if _, err := io.CopyN(&wire, in, rest); err != nil {
		return message{}, err
	}
	m, err := dbus.DecodeMessage(bytes.NewReader(wire.Bytes()))
	return message{m, wire.Bytes()}, err
}

func (m message) header(field dbus.HeaderField) string {
	switch value := m.Headers[field].Value().(type) {
	case string:
		return value
	case dbus.ObjectPath:
		return string(value)
	}
	return ""
}

func (m message) firstString() (s string) {
	if len(m.Body) > 0 {
		s, _ = m.Body[0].(string)
	}
	return s
}

func (m message) wantsReply() bool {
	return m.Type == dbus.TypeMethodCall && m.Flags&dbus.FlagNoReplyExpected == 0
}

// sentBy returns the message's bytes with a SENDER field after the others.
func (m message) sentBy(name string) []byte {
	order := byteOrder(m.wire)
	bodyAt := fixedSize + aligned(int64(order.Uint32(m.wire[fieldsSizeAt:])))
	wire := append(bytes.Clone(m.wire[:bodyAt]), byte(dbus.FieldSender), 1, 's', 0, 0, 0, 0, 0)
	order.PutUint32(wire[len(wire)-4:], uint32(len(name)))
	wire = append(append(wire, name...), 0)
	order.PutUint32(wire[fieldsSizeAt:], uint32(len(wire)-fixedSize))
	wire = append(wire, make([]byte, -len(wire)&7)...)
	return append(wire, m.wire[bodyAt:]...)
}

// encode is for the broker's own messages, which are valid. Godbus lets nobody
// else set a serial.
func encode(m *dbus.Message, serial uint32) []byte {
	var wire bytes.Buffer
	if err := m.EncodeTo(&wire, binary.LittleEndian); err != nil {
		panic(err)
	}
	binary.LittleEndian.PutUint32(wire.Bytes()[serialAt:], serial)
	return wire.Bytes()
}

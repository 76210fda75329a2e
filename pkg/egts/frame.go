package egts

import "fmt"

// ScanPackets is a [bufio.SplitFunc] that cuts a TCP stream into packets by
// their headers. A [bufio.Scanner]'s default buffer holds the largest.
//
// After its [*DecodeError] the stream's lengths cannot be trusted: answer and
// close. After one from decoding a packet that it gave, answer and go on.
func ScanPackets(data []byte, atEOF bool) (advance int, packet []byte, err error) {
	size, err := packetSize(data)
	switch {
	case err != nil:
		return 0, nil, err
	case size <= len(data):
		return size, data[:size], nil
	case atEOF && len(data) > 0:
		return 0, nil, incomplete(data, size)
	}
	return 0, nil, nil
}

// packetSize checks as much of the header as data holds. It returns the size of
// the packet or, while the header is incomplete, of that.
func packetSize(data []byte) (int, error) {
	if len(data) > 0 && data[0] != protocolVersion {
		return 0, refuse(data, ResultUnsupportedProtocol, "the protocol version is %d, not 1", data[0])
	}
	if len(data) > offsetFlags && data[offsetFlags]&flagPrefix != 0 {
		return 0, refuse(data, ResultUnsupportedProtocol, "the header's prefix is %d, not 0", data[offsetFlags]>>6)
	}
	size := headerSize
	if len(data) <= offsetHeaderSize {
		return size, nil
	}
	if data[offsetFlags]&flagRouted != 0 {
		size = routedHeaderSize
	}
	if stated := int(data[offsetHeaderSize]); stated != size {
		return 0, refuse(data, ResultBadHeader, "the header's length is %d, but its flags make it %d", stated, size)
	}
	if len(data) < size {
		return size, nil
	}
	if sum := headerChecksum(data[:size-1]); sum != data[size-1] {
		return 0, refuse(data, ResultHeaderChecksum, "the header checksum is %#02x, but the header gives %#02x", data[size-1], sum)
	}
	if body := int(le.Uint16(data[offsetBodySize:])); body > 0 {
		size += body + checksumSize
	}
	if size > MaxPacketSize {
		return 0, refuse(data, ResultBadLength, "the length is %d bytes; the most is %d", size, MaxPacketSize)
	}
	return size, nil
}

// checkedBody makes the checks of transport, in the order that decides the result code.
func checkedBody(data []byte) ([]byte, error) {
	size, err := packetSize(data)
	switch {
	case err != nil:
		return nil, err
	case len(data) < size:
		return nil, incomplete(data, size)
	case len(data) > size:
		return nil, refuse(data, ResultBadLength, "%d bytes follow the packet's %d", len(data)-size, size)
	}
	body := data[data[offsetHeaderSize]:]
	if len(body) > 0 {
		stated := le.Uint16(data[size-checksumSize:])
		body = body[:len(body)-checksumSize]
		if sum := Checksum(body); sum != stated {
			return nil, refuse(data, ResultDataChecksum, "the data checksum is %#04x, but the data gives %#04x", stated, sum)
		}
	}
	switch flags := data[offsetFlags]; {
	case flags&flagEncrypted != 0:
		return nil, refuse(data, ResultDecryptError, "the data is encrypted, and the standard defines no cipher")
	case flags&flagCompressed != 0:
		return nil, refuse(data, ResultBadData, "the data is compressed, and the standard defines no compression")
	}
	return body, nil
}

func incomplete(data []byte, size int) error {
	return fmt.Errorf("%w: its header calls for %d bytes but there are %d", ErrIncomplete, size, len(data))
}

func refuse(packet []byte, result Result, format string, args ...any) error {
	e := &DecodeError{Result: result, Reason: fmt.Sprintf(format, args...)}
	if len(packet) >= offsetID+2 {
		e.PacketID = le.Uint16(packet[offsetID:])
	}
	return e
}

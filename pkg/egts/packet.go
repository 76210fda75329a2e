package egts

import "fmt"

// MaxPacketSize is the most bytes in a packet.
const MaxPacketSize = 65535

// PacketType is the kind of a packet.
type PacketType uint8

// The packet types.
const (
	PacketResponse   PacketType = 0 // confirms a packet; is never confirmed itself
	PacketData       PacketType = 1
	PacketSignedData PacketType = 2
)

var packetTypeNames = map[PacketType]string{
	PacketResponse: "RESPONSE", PacketData: "APPDATA", PacketSignedData: "SIGNED_APPDATA",
}

func (t PacketType) String() string { return nameOf(packetTypeNames, t) }

// A Packet is the unit of transport: a piece of a TCP stream, or the whole user
// data of an SMS.
type Packet struct {
	Type           PacketType
	ID             uint16 // PID, the sender's counter
	Priority       Priority
	KeyID          uint8 // SKID
	HeaderEncoding uint8 // HE
	Route          Optional[Route]

	// ResponseTo and Result belong to a PacketResponse.
	ResponseTo uint16
	Result     Result
	// Signature belongs to a PacketSignedData. No edition defines its algorithm,
	// so nothing here checks it.
	Signature []byte

	Records []Record
}

// A Route leads a packet from one platform to another.
type Route struct {
	From, To uint16 // PRA, RCA
	TTL      uint8
}

// NewPacket returns a packet of data.
func NewPacket(id uint16, records ...Record) Packet {
	return Packet{Type: PacketData, ID: id, Records: records}
}

// NewResponse returns the packet that answers the peer's packet number to.
func NewResponse(id, to uint16, result Result, records ...Record) Packet {
	return Packet{Type: PacketResponse, ID: id, ResponseTo: to, Result: result, Records: records}
}

// The transport header.
const (
	protocolVersion  = 1
	headerSize       = 11
	routedHeaderSize = 16
	checksumSize     = 2
	maxSignature     = 512

	offsetFlags      = 2
	offsetHeaderSize = 3
	offsetBodySize   = 5
	offsetID         = 7

	flagPrefix     = 0xc0
	flagRouted     = 0x20
	flagEncrypted  = 0x18
	flagCompressed = 0x04
	priorityMask   = 0x03
)

// MarshalBinary returns the packet's bytes.
func (p Packet) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary appends the packet's bytes to b. It refuses a value that does not
// fit its field, and then returns b as it was.
func (p Packet) AppendBinary(b []byte) ([]byte, error) {
	w := writer{buf: b}
	w.header(&p)
	bodyAt := len(w.buf)
	w.body(&p)
	body := w.buf[bodyAt:]
	if len(body) > 0 {
		w.u16(Checksum(body))
	}
	w.atMost("the packet's size", len(w.buf)-len(b), MaxPacketSize)
	if w.err != nil {
		return b, fmt.Errorf("egts: %w", w.err)
	}
	header := w.buf[len(b):bodyAt]
	le.PutUint16(header[offsetBodySize:], uint16(len(body)))
	header[len(header)-1] = headerChecksum(header[:len(header)-1])
	return w.buf, nil
}

// header leaves the body's size and the checksum at zero.
func (w *writer) header(p *Packet) {
	flags, size := w.narrow("the priority", uint8(p.Priority), priorityMask), uint8(headerSize)
	if p.Route.Present {
		flags, size = flags|flagRouted, routedHeaderSize
	}
	w.buf = append(w.buf, protocolVersion, p.KeyID, flags, size, p.HeaderEncoding, 0, 0)
	w.u16(p.ID)
	w.u8(w.narrow("the packet type", uint8(p.Type), uint8(PacketSignedData)))
	if route := p.Route; route.Present {
		w.u16(route.Value.From)
		w.u16(route.Value.To)
		w.u8(route.Value.TTL)
	}
	w.u8(0)
}

func (w *writer) body(p *Packet) {
	switch p.Type {
	case PacketData:
	case PacketResponse:
		w.u16(p.ResponseTo)
		w.u8(uint8(p.Result))
	case PacketSignedData:
		w.atMost("the signature's length", len(p.Signature), maxSignature)
		w.u16(uint16(len(p.Signature)))
		w.bytes(p.Signature)
	}
	for i := 0; i < len(p.Records) && w.err == nil; i++ {
		if w.record(&p.Records[i]); w.err != nil {
			w.err = fmt.Errorf("record %d: %w", i+1, w.err)
		}
	}
}

package egts_test

import (
	"bytes"
	"hash/crc32"
	"testing"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/pkg/egts"
)

// benchPackets returns, by their sizes, a fleet position, an identity with every
// field, and a response that confirms 25 records.
func benchPackets() map[int]egts.Packet {
	position := egts.FromUnit(egts.ServiceTeledata, 9, &egts.Raw{SubrecordType: 16, Data: bytes.Repeat([]byte{0x5a}, 21)})
	position.ObjectID = egts.Some[uint32](4711)
	identity := egts.FromUnit(egts.ServiceAuth, 1, fullIdentity())
	identity.Time = egts.Some[egts.Time](500_000_000)
	confirmations := egts.ToUnit(egts.ServiceTeledata, 3)
	for number := range uint16(25) {
		confirmations.Subrecords = append(confirmations.Subrecords, &egts.RecordResponse{Number: 300 + number})
	}
	return map[int]egts.Packet{
		48:  egts.NewPacket(1, position),
		88:  egts.NewPacket(2, identity),
		173: egts.NewResponse(3, 2, egts.ResultOK, confirmations),
	}
}

func fullIdentity() *egts.TermIdentity {
	return &egts.TermIdentity{
		UnitID: 4711, HomeDispatcher: egts.Some[uint16](2), IMEI: egts.Some(egts.Text("004400000000042")),
		IMSI: egts.Some(egts.Text("0001010000000042")), Language: egts.Some(egts.Text("rus")), SimpleServices: true,
		Network: egts.Some(egts.NetworkIDOf(1, 1)), BufferSize: egts.Some[uint16](1400), MSISDN: egts.Some(egts.Text("000070000000042")),
	}
}

// workloads returns the codec's two directions, each reusing its memory.
func workloads(tb testing.TB, p egts.Packet) (encoding, decoding func()) {
	wire, buf := encode(tb, p), encode(tb, p)
	var d egts.Decoder
	encoding = func() {
		if _, err := p.AppendBinary(buf[:0]); err != nil {
			tb.Fatal(err)
		}
	}
	decoding = func() {
		if _, err := d.Decode(wire); err != nil {
			tb.Fatal(err)
		}
	}
	return encoding, decoding
}

var yardstickSum uint32

func BenchmarkFiguresEGTS(b *testing.B) {
	table := crc32.MakeTable(crc32.Koopman) // no processor has instructions for it
	var worstEncode, worstDecode float64
	for size, p := range benchPackets() {
		wire := encode(b, p)
		if len(wire) != size {
			b.Fatalf("the packet of %d bytes has %d", size, len(wire))
		}
		encoding, decoding := workloads(b, p)
		ns := bench.Best(encoding, decoding, func() { yardstickSum = crc32.Checksum(wire, table) })
		b.Logf("%d bytes: encode %.0f ns, decode %.0f ns, against %.0f", size, ns[0], ns[1], ns[2])
		worstEncode, worstDecode = max(worstEncode, ns[0]/ns[2]), max(worstDecode, ns[1]/ns[2])
	}
	bench.Report(b, "egts_encode", worstEncode)
	bench.Report(b, "egts_decode", worstDecode)
}

package egts_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/pkg/egts"
)

// slowCRC follows the definition, a bit at a time.
func slowCRC(data []byte, width int, polynomial uint32) uint32 {
	mask := uint32(1)<<width - 1
	crc := mask
	for _, b := range data {
		for i := 7; i >= 0; i-- {
			crc = (crc<<1 ^ (crc>>(width-1)^uint32(b>>i))&1*polynomial) & mask
		}
	}
	return crc
}

// frame puts a header and right checksums around a body. Each change is an
// offset in the header and the byte to put there.
func frame(body []byte, changes ...byte) []byte {
	header := []byte{1, 0, 0, 11, 0, byte(len(body)), byte(len(body) >> 8), 0x34, 0x12, 1}
	for change := range slices.Chunk(changes, 2) {
		header[change[0]] = change[1]
	}
	packet := append(append(header, byte(slowCRC(header, 8, 0x31))), body...)
	if len(body) == 0 {
		return packet
	}
	return binary.LittleEndian.AppendUint16(packet, uint16(slowCRC(body, 16, 0x1021)))
}

func flipped(packet []byte, at int) []byte {
	packet[at] ^= 0x80
	return packet
}

func TestChecksum(t *testing.T) {
	if check := []byte("123456789"); egts.Checksum(check) != 0x29b1 || slowCRC(check, 8, 0x31) != 0xf7 {
		t.Error("a check value is wrong")
	}
	rapid.Check(t, func(t *rapid.T) {
		data := rapid.SliceOfN(rapid.Byte(), 0, 100).Draw(t, "data")
		if got, want := uint32(egts.Checksum(data)), slowCRC(data, 16, 0x1021); got != want {
			t.Fatalf("got %#x, want %#x", got, want)
		}
	})
}

// Where it can, each case also has the fault of the next, which must lose.
func TestOrderOfChecks(t *testing.T) {
	junk := []byte{0xff}
	for _, tt := range []struct {
		packet []byte
		want   any
		text   string
	}{
		{frame(junk, 0, 2, 3, 12), egts.ResultUnsupportedProtocol, "version is 2"},
		{frame(junk, 2, 0x40, 3, 12), egts.ResultUnsupportedProtocol, "prefix is 1"},
		{flipped(frame(junk, 3, 12), 10), egts.ResultBadHeader, "length is 12"},
		{frame(junk, 3, 16), egts.ResultBadHeader, "make it 11"},
		{frame(junk, 2, 0x20), egts.ResultBadHeader, "make it 16"},
		{flipped(frame(junk, 5, 0xff, 6, 0xff), 10), egts.ResultHeaderChecksum, "header checksum"},
		{frame(junk, 5, 0xf3, 6, 0xff), egts.ResultBadLength, "65536 bytes"},
		{frame(junk, 5, 0xf2, 6, 0xff), "incomplete", "65535 bytes but there are 14"},
		{nil, "incomplete", "11 bytes but there are 0"},
		{append(frame(nil), 0), egts.ResultBadLength, "1 bytes follow"},
		{flipped(frame(junk, 2, 0x08), 12), egts.ResultDataChecksum, "data checksum"},
		{frame(junk, 2, 0x14), egts.ResultDecryptError, "encrypted"},
		{frame(junk, 2, 0x04, 9, 3), egts.ResultBadData, "compressed"},
		{frame(junk, 9, 3), egts.ResultUnsupportedType, "type is 3"},
		{frame(nil, 9, 0), egts.ResultBadData, "response ends"},
		{frame(unhex(t, "0200 aa"), 9, 2), egts.ResultBadData, "signature"},
		{frame(append([]byte{1, 2}, make([]byte, 513)...), 9, 2), egts.ResultBadData, "signature"},
		{frame(junk), egts.ResultBadData, "record 1, byte 11: the data ends"},
		{frame(unhex(t, "0000 0100 00 0101  0900 0200 00 0101 aa")), egts.ResultBadData, "record 2, byte 18: length is 9 but 1 bytes remain"},
		{frame(unhex(t, "0400 0100 00 0101 100000 10")), egts.ResultBadData, "record 1, subrecord 2, byte 21: the record ends"},
		{frame(unhex(t, "0400 0100 00 0101 102800 aa")), egts.ResultBadData, "subrecord 1, byte 18: length is 40 but 1 bytes remain"},
	} {
		p, err := egts.Decode(tt.packet)
		if p != nil || cause(err) != tt.want || !strings.Contains(err.Error(), tt.text) {
			t.Errorf("%.40x: got %v, want %v with %q", tt.packet, err, tt.want, tt.text)
		}
		if e, ok := errors.AsType[*egts.DecodeError](err); ok && e.PacketID != 0x1234 {
			t.Errorf("%v: packet ID %#x", err, e.PacketID)
		}
	}
}

func TestHeadersOnTheWire(t *testing.T) {
	p := egts.Packet{
		Type: egts.PacketSignedData, ID: 0x0102, Priority: 3, KeyID: 4, HeaderEncoding: 5, Signature: []byte{0xee},
		Route: egts.Some(egts.Route{From: 6, To: 7, TTL: 8}),
		Records: []egts.Record{{
			Number: 9, Service: 10, SourceService: 11, FromUnit: true, Group: true, Priority: 2,
			ObjectID: egts.Some[uint32](12), EventID: egts.Some[uint32](13), Time: egts.Some[egts.Time](14),
			Subrecords: []egts.Subrecord{&egts.Raw{SubrecordType: 15, Data: []byte{0xdd}}},
		}},
	}
	header := unhex(t, "01 04 23 10 05 1a00 0201 02 0600 0700 08")
	want := append(append(header, byte(slowCRC(header, 8, 0x31))),
		frame(unhex(t, "0100ee 0400 0900 b7 0c000000 0d000000 0e000000 0b0a 0f0100dd"))[11:]...)
	if got, err := p.AppendBinary([]byte{0xff}); !bytes.Equal(got[1:], want) || got[0] != 0xff {
		t.Errorf("got %x, %v, want ff%x", got, err, want)
	}
	got, err := egts.Decode(want)
	same(t, got, &p, err)
}

func TestScanPackets(t *testing.T) {
	const overhead = 11 + 7 + 3 + 2
	largest := encode(t, egts.NewPacket(1, egts.ToUnit(2, 1, &egts.Raw{SubrecordType: 1, Data: make([]byte, egts.MaxPacketSize-overhead)})))
	good := [][]byte{frame(nil), flipped(frame([]byte{1, 2}), 12), largest, frame(nil)}
	for tail, want := range map[string]any{"": nil, "\x01\x00": "incomplete", "GET / HTTP": egts.ResultUnsupportedProtocol} {
		for _, pace := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			scanner := bufio.NewScanner(pace(strings.NewReader(string(slices.Concat(good...)) + tail)))
			var got [][]byte
			for scanner.Split(egts.ScanPackets); scanner.Scan(); {
				got = append(got, slices.Clone(scanner.Bytes()))
			}
			if !slices.EqualFunc(got, good, bytes.Equal) || cause(scanner.Err()) != want {
				t.Errorf("before %q: %d packets, then %v", tail, len(got), scanner.Err())
			}
		}
	}
}

func TestEncodingRefusesWhatDoesNotFit(t *testing.T) {
	one := func(service egts.Service, s egts.Subrecord) egts.Packet {
		return egts.NewPacket(1, egts.FromUnit(service, 1), egts.FromUnit(service, 2, s))
	}
	track := func(p egts.TrackPoint) egts.Packet { return one(10, &egts.TrackData{Points: []egts.TrackPoint{p}}) }
	long := func(n int) egts.Text { return bytes.Repeat([]byte{'a'}, n) }
	for want, p := range map[string]egts.Packet{
		"packet type is 3":                    {Type: 3},
		"egts: the priority is 4":             {Priority: 4},
		"record 1: the priority is 4":         egts.NewPacket(1, egts.Record{Priority: 4}),
		"signature's length is 513":           {Type: egts.PacketSignedData, Signature: long(513)},
		"packet's size is 65536":              one(2, &egts.Raw{Data: long(65506)}),
		"record 2: subrecord 1: is nil":       one(2, nil),
		"belongs to the service ECALL, not 7": one(7, &egts.RawMSD{}),
		"IMEI's length is 16":                 one(1, &egts.TermIdentity{IMEI: egts.Some(long(16))}),
		"more than 24 bits":                   one(1, &egts.TermIdentity{Network: egts.Some[egts.NetworkID](1 << 24)}),
		"user's length is 33":                 one(1, &egts.AuthInfo{User: long(33)}),
		"at a zero byte":                      one(1, &egts.AuthInfo{Password: egts.Text("a\x00b")}),
		"reserved bits":                       one(1, &egts.AuthParams{Cipher: 1, Reserved: 4}),
		"code's length is 256":                one(4, &egts.CommandData{AuthCode: egts.Some([]byte(long(256)))}),
		"can be bare":                         one(4, &egts.CommandData{Type: egts.TypeConfirmation, Bare: true, Data: long(1)}),
		"file name's length is 65":            one(9, &egts.FullData{Header: egts.ObjectHeader{Name: long(65)}}),
		"has 0 samples":                       one(10, &egts.AccelData{}),
		"has 256 samples":                     one(10, &egts.AccelData{Samples: make([]egts.AccelSample, 256)}),
		"step in time is 32":                  track(egts.TrackPoint{Tenths: 32}),
		"speed is 32768":                      track(egts.TrackPoint{HasFix: true, Speed: 32768}),
		"additional data's length is 57":      one(10, &egts.MSDData{Additional: long(57)}),
	} {
		if got, err := p.AppendBinary([]byte{9}); err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(got, []byte{9}) {
			t.Errorf("got %d bytes, %v, want %q", len(got), err, want)
		}
	}
}

// checkPassesThrough asks that what decodes also encodes, to the same bytes
// unless some followed a known subrecord's last field.
func checkPassesThrough(t rapid.TB, d *egts.Decoder, wire []byte) {
	p, err := d.Decode(wire)
	if err != nil {
		return
	}
	again, err := p.MarshalBinary()
	if err != nil || len(again) >= len(wire) && !bytes.Equal(again, wire) {
		t.Fatalf("%x became %x, %v", wire, again, err)
	}
	fresh, err := egts.Decode(again)
	same(t, fresh, p, err)
}

func TestAnyBytesUnderAKnownTypePassThrough(t *testing.T) {
	var reused egts.Decoder
	rapid.Check(t, func(rt *rapid.T) {
		p := egts.NewPacket(1)
		for _, sample := range subrecordSamples() {
			data := unhex(t, sample.hex)
			for range rapid.IntRange(0, 3).Draw(rt, "changes") {
				data[rapid.IntRange(0, len(data)-1).Draw(rt, "at")] = rapid.Byte().Draw(rt, "byte")
			}
			if rapid.Bool().Draw(rt, "cut") {
				data = data[:rapid.IntRange(0, len(data)).Draw(rt, "size")]
			}
			p.Records = append(p.Records, egts.ToUnit(sample.service, 1, &egts.Raw{SubrecordType: sample.number, Data: data}))
		}
		wire := encode(t, p)
		if _, err := egts.Decode(wire); err != nil {
			rt.Fatal(err)
		}
		checkPassesThrough(rt, &reused, wire)
	})
}

// The fuzzer cannot guess checksums, so its input is also tried as a body and as
// a subrecord's data.
func FuzzDecode(f *testing.F) {
	for _, sample := range subrecordSamples() {
		f.Add(unhex(f, sample.hex), uint8(sample.service), uint8(sample.number))
		wire := encode(f, egts.NewPacket(1, egts.ToUnit(sample.service, 1, sample.value)))
		f.Add(wire[11:len(wire)-2], uint8(0), uint8(1))
	}
	f.Add(frame(nil), uint8(0), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, a, b uint8) {
		var d egts.Decoder
		checkPassesThrough(t, &d, data)
		checkPassesThrough(t, &d, frame(data, 2, a, 9, b))
		raw := &egts.Raw{SubrecordType: egts.SubrecordType(b), Data: data}
		if wire, err := egts.NewPacket(1, egts.ToUnit(egts.Service(a), 1, raw)).MarshalBinary(); err == nil {
			checkPassesThrough(t, &d, wire)
		}
	})
}

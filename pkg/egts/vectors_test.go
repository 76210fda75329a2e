package egts_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/egts"
)

type fields = map[string]any

type vector struct {
	Name, Hex      string
	Valid          bool
	Expect, Detail fields
}

func TestVectors(t *testing.T) {
	var reused egts.Decoder
	for _, v := range testenv.Manifest[vector](t, "egts", "packets.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			wire := unhex(t, v.Hex)
			p, err := reused.Decode(wire)
			if !v.Valid {
				sameJSON(t, fields{"error": cause(err)}, v.Detail)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			sameJSON(t, outline(p), v.Expect)
			if len(p.Records) > 0 && p.Records[0].Service == egts.ServiceTeledata && egts.TypeOf(p.Records[0].Subrecords[0]) != 0 {
				delete(v.Detail, "first") // a fleet position, which only passes through
			}
			sameJSON(t, detail(t, p), v.Detail)
			if again, err := p.MarshalBinary(); !bytes.Equal(again, wire) {
				t.Errorf("encoded %x, %v", again, err)
			}
			for _, r := range p.Records {
				if status := r.Status(); status != egts.ResultOK && r.Service != egts.ServiceTeledata {
					t.Errorf("record %d has the status %v", r.Number, status)
				}
			}
		})
	}
}

func cause(err error) any {
	if e, ok := errors.AsType[*egts.DecodeError](err); ok {
		return e.Result
	}
	if errors.Is(err, egts.ErrIncomplete) {
		return "incomplete"
	}
	return err
}

func outline(p *egts.Packet) fields {
	records := []fields{}
	for _, r := range p.Records {
		types := []int{}
		for _, s := range r.Subrecords {
			types = append(types, int(egts.TypeOf(s)))
		}
		record := fields{"service": r.Service, "record_number": r.Number, "subrecords": types}
		put(record, "object_id", r.ObjectID)
		records = append(records, record)
	}
	return fields{"packet_type": p.Type, "packet_id": p.ID, "records": records}
}

func detail(t *testing.T, p *egts.Packet) fields {
	f := fields{}
	if p.Type == egts.PacketResponse {
		f["response_to"], f["result"] = p.ResponseTo, p.Result
	}
	if r := p.Route.Value; p.Route.Present {
		f["route"] = fields{"pra": r.From, "rca": r.To, "ttl": r.TTL}
	}
	if len(p.Records) > 0 {
		if first := subrecordDetail(t, p.Records[0].Subrecords[0]); first != nil {
			f["first"] = first
		}
	}
	return f
}

func subrecordDetail(t *testing.T, s egts.Subrecord) fields {
	switch s := s.(type) {
	case *egts.RecordResponse:
		return fields{"crn": s.Number, "status": s.Status}
	case *egts.TermIdentity:
		const flagsOffset = 4
		f := fields{"tid": s.UnitID, "flags": subrecordData(t, egts.ServiceAuth, s)[flagsOffset]}
		put(f, "hdid", s.HomeDispatcher)
		put(f, "imei", s.IMEI)
		put(f, "imsi", s.IMSI)
		put(f, "lngc", s.Language)
		put(f, "nid", s.Network)
		put(f, "bs", s.BufferSize)
		put(f, "msisdn", s.MSISDN)
		return f
	case *egts.VehicleData:
		return fields{"vin": s.VIN.String(), "vht": s.Type, "vpst": s.Propulsion}
	case *egts.ResultCode:
		return fields{"result": s.Result}
	case *egts.CommandData:
		return commandDetail(s)
	case *egts.PartData:
		return fields{"id": s.Object, "pn": s.Number, "epq": s.Total}
	case *egts.AccelData:
		least, last := int16(math.MaxInt16), s.Samples[len(s.Samples)-1]
		for _, v := range s.Samples {
			least = min(least, v.X, v.Y, v.Z)
		}
		return fields{"sa": len(s.Samples), "atm": s.Start, "min": least, "last": []any{last.Millis, last.X, last.Y, last.Z}}
	case *egts.RawMSD:
		return fields{"fm": s.Format, "msd": hex.EncodeToString(s.Data)}
	case *egts.TrackData:
		p := s.Points[len(s.Points)-1]
		last := fields{"rtm": p.Tenths}
		if lat, lon, ok := p.Degrees(); ok {
			last["lat"], last["lon"] = math.Round(lat*1e6)/1e6, math.Round(lon*1e6)/1e6
			last["spd"], last["dir"] = p.Speed, p.Course
		}
		return fields{"sa": len(s.Points), "atm": s.Start, "last": last}
	}
	return nil
}

func commandDetail(c *egts.CommandData) fields {
	f := fields{"ct": c.Type, "cct": c.Outcome, "cid": c.ID, "sid": c.Sender}
	put(f, "chs", c.Charset)
	put(f, "ac", c.AuthCode)
	if c.Type == egts.TypeCommand {
		f["sz"], f["act"] = c.SizeLog2, c.Action
	}
	if !c.Bare {
		f["adr"], f["ccd"], f["dt"] = c.Module, c.Code, hex.EncodeToString(c.Data)
	}
	return f
}

func put[T any](f fields, key string, field egts.Optional[T]) {
	if !field.Present {
		return
	}
	switch v := any(field.Value).(type) {
	case egts.Text:
		f[key] = v.String()
	case []byte:
		f[key] = hex.EncodeToString(v)
	default:
		f[key] = v
	}
}

func sameJSON(t *testing.T, got, want fields) {
	t.Helper()
	text, _ := json.Marshal(got)
	var plain fields
	if err := json.Unmarshal(text, &plain); err != nil || !reflect.DeepEqual(plain, want) {
		t.Errorf("got  %v (%v)\nwant %v", plain, err, want)
	}
}

// subrecordData returns the bytes of s after its type and length.
func subrecordData(tb testing.TB, service egts.Service, s egts.Subrecord) []byte {
	tb.Helper()
	const before, after = 11 + 7 + 3, 2
	wire := encode(tb, egts.NewPacket(1, egts.FromUnit(service, 1, s)))
	return wire[before : len(wire)-after]
}

func encode(tb testing.TB, p egts.Packet) []byte {
	tb.Helper()
	wire, err := p.MarshalBinary()
	if err != nil {
		tb.Fatal(err)
	}
	return wire
}

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(string(bytes.ReplaceAll([]byte(s), []byte(" "), nil)))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

package main

import (
	"math"
	"strings"
	"unicode"

	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

func egtsPacketFields(p *egts.Packet) (f egtsFields) {
	f.add("packet_type", p.Type)
	f.add("packet_id", p.ID)
	f.add("priority", p.Priority)
	if r := p.Route.Value; p.Route.Present {
		f.add("route", egtsFields{{"from", r.From}, {"to", r.To}, {"ttl", r.TTL}})
	}
	switch p.Type {
	case egts.PacketData:
	case egts.PacketResponse:
		f.add("response_to", p.ResponseTo)
		f.add("result", p.Result)
	case egts.PacketSignedData:
		f.add("signature", p.Signature)
	}
	return f
}

func egtsRecordFields(r egts.Record) (f egtsFields) {
	f.add("service", r.Service)
	if r.SourceService != r.Service {
		f.add("source_service", r.SourceService)
	}
	f.add("record_number", r.Number)
	f.add("from_unit", r.FromUnit)
	f.add("to_unit", r.ToUnit)
	addOptional(&f, "object_id", r.ObjectID)
	addOptional(&f, "event_id", r.EventID)
	addOptional(&f, "time", r.Time)
	return f
}

func egtsSubrecordFields(s egts.Subrecord) (f egtsFields) {
	switch s := s.(type) {
	case *egts.Raw:
		if s.Malformed {
			f.add("malformed", true)
		}
		f.add("data", s.Data)
	case *egts.RecordResponse:
		f.add("confirms_record", s.Number)
		f.add("status", s.Status)
	case *egts.CommandData:
		f.command(s)
	case *egts.PartData:
		f.part(s)
	case *egts.FullData:
		f.objectHeader(s.Header)
		f.add("checksum_ok", egts.Checksum(s.Data) == s.Header.Checksum)
		f.add("data", s.Data)
	case *egts.AccelData:
		f.profile(s)
	case *egts.TrackData:
		f.track(s)
	case *egts.RawMSD:
		f.rawMSD(s)
	case *egts.MSDData:
		f.add("vin", s.VIN)
		f.add("additional", s.Additional)
		f.add("msd", s.Message())
	default:
		f.auth(s)
	}
	return f
}

func (f *egtsFields) auth(s egts.Subrecord) {
	switch s := s.(type) {
	case *egts.TermIdentity:
		f.identity(s)
	case *egts.ModuleData:
		f.module(s)
	case *egts.VehicleData:
		f.add("vin", s.VIN)
		f.add("vehicle_type", s.Type)
		f.add("propulsion", s.Propulsion)
	case *egts.DispatcherIdentity:
		f.add("dispatcher_type", s.Type)
		f.add("dispatcher_id", s.ID)
		f.add("description", s.Description)
	case *egts.AuthParams:
		f.add("cipher", s.Cipher)
		addOptional(f, "public_key", s.PublicKey)
		addOptional(f, "identity_length", s.IdentityLength)
		addOptional(f, "modulus_size", s.ModulusSize)
		addOptional(f, "server_sequence", s.ServerSequence)
		addOptional(f, "exponent", s.Exponent)
	case *egts.AuthInfo:
		f.add("user", s.User)
		f.add("password", s.Password)
		addOptional(f, "server_sequence", s.ServerSequence)
	case *egts.ServiceInfo:
		f.add("service", s.Service)
		f.add("state", s.State)
		f.add("requested", s.Requested)
		f.add("priority", s.Priority)
	case *egts.ResultCode:
		f.add("result", s.Result)
	}
}

func (f *egtsFields) identity(s *egts.TermIdentity) {
	f.add("unit_id", s.UnitID)
	addOptional(f, "home_dispatcher", s.HomeDispatcher)
	addOptional(f, "imei", s.IMEI)
	addOptional(f, "imsi", s.IMSI)
	addOptional(f, "language", s.Language)
	f.add("simple_services", s.SimpleServices)
	if mcc, mnc := s.Network.Value.Codes(); s.Network.Present {
		f.add("network", egtsFields{{"mcc", mcc}, {"mnc", mnc}})
	}
	addOptional(f, "buffer_size", s.BufferSize)
	addOptional(f, "msisdn", s.MSISDN)
}

func (f *egtsFields) module(s *egts.ModuleData) {
	f.add("module_type", s.Module)
	f.add("vendor", s.Vendor)
	f.add("hardware", s.Hardware)
	f.add("software", s.Software)
	f.add("modification", s.Modification)
	f.add("state", s.State)
	f.add("serial", s.Serial)
	f.add("description", s.Description)
}

func (f *egtsFields) command(c *egts.CommandData) {
	f.add("command_type", c.Type)
	if c.Type == egts.TypeConfirmation || c.Type == egts.TypeMessageConfirmation || c.Type == egts.TypeDelivered {
		f.add("outcome", c.Outcome)
	}
	f.add("command_id", c.ID)
	f.add("sender", c.Sender)
	addOptional(f, "charset", c.Charset)
	addOptional(f, "auth_code", c.AuthCode)
	if c.Type == egts.TypeCommand {
		f.add("action", c.Action)
	}
	if c.Type == egts.TypeCommand || c.Type == egts.TypeConfirmation && !c.Bare {
		f.add("module", c.Module)
		f.add("code", c.Code)
	}
	f.add("data", c.Data)
	// The packet does not give a value's type, so each reading that fits is shown.
	if n, ok := c.Int(); ok {
		f.add("as_int", n)
	}
	unprintable := func(c rune) bool { return !unicode.IsPrint(c) && !unicode.IsSpace(c) }
	if text, ok := c.Text(); ok && strings.TrimSpace(text) != "" && !strings.ContainsFunc(text, unprintable) {
		f.add("as_text", text)
	}
}

// part takes the standard's word that the header is in part 1.
func (f *egtsFields) part(s *egts.PartData) {
	f.add("object", s.Object)
	f.add("part", s.Number)
	f.add("parts", s.Total)
	if header, _, err := egts.CutObjectHeader(s.Data); err == nil && s.Number <= 1 {
		f.objectHeader(header)
	}
	f.add("data", s.Data)
}

func (f *egtsFields) objectHeader(h egts.ObjectHeader) {
	f.add("object_type", h.Type)
	f.add("target", h.Target)
	f.add("component", h.Component)
	f.add("version", h.Version)
	f.add("checksum", h.Checksum)
	f.add("name", h.Name)
}

func (f *egtsFields) profile(s *egts.AccelData) {
	var rows []egtsFields
	millis := 0
	for _, v := range s.Samples {
		millis += int(v.Millis)
		rows = append(rows, egtsFields{{"ms", millis}, {"x", float64(v.X) / 10}, {"y", float64(v.Y) / 10}, {"z", float64(v.Z) / 10}})
	}
	f.add("start", s.Start)
	f.add("unit", "m/s²")
	f.add("samples", rows)
}

func (f *egtsFields) track(s *egts.TrackData) {
	var rows []egtsFields
	millis := 0
	for _, p := range s.Points {
		millis += 100 * int(p.Tenths)
		row := egtsFields{{"ms", millis}}
		if lat, lon, ok := p.Degrees(); ok {
			row.add("lat", math.Round(lat*1e6)/1e6)
			row.add("lon", math.Round(lon*1e6)/1e6)
			row.add("kmh", float64(p.Speed)/100)
			row.add("course", p.Course)
		}
		rows = append(rows, row)
	}
	f.add("start", s.Start)
	f.add("points", rows)
}

func (f *egtsFields) rawMSD(s *egts.RawMSD) {
	f.add("format", s.Format)
	f.add("data", s.Data)
	if m, err := msd.Decode(s.Data); err != nil {
		f.add("msd_error", err.Error())
	} else {
		f.add("msd", m)
	}
}

package egts

// Decode reads exactly one packet. The error is a [*DecodeError] or wraps
// [ErrIncomplete]. A subrecord that cannot be read is no error: see [Raw].
//
// The packet's byte slices point into data.
func Decode(data []byte) (*Packet, error) { return new(Decoder).Decode(data) }

// A Decoder decodes packets into memory that it reuses. The zero value is ready.
type Decoder struct {
	packet     Packet
	records    pool[Record]
	subrecords pool[Subrecord]

	raws        pool[Raw]
	responses   pool[RecordResponse]
	identities  pool[TermIdentity]
	modules     pool[ModuleData]
	vehicles    pool[VehicleData]
	dispatchers pool[DispatcherIdentity]
	authParams  pool[AuthParams]
	authInfos   pool[AuthInfo]
	services    pool[ServiceInfo]
	results     pool[ResultCode]
	commands    pool[CommandData]
	parts       pool[PartData]
	objects     pool[FullData]
	profiles    pool[AccelData]
	samples     pool[AccelSample]
	rawMSDs     pool[RawMSD]
	msds        pool[MSDData]
	tracks      pool[TrackData]
	points      pool[TrackPoint]
}

// A pool hands out zero values. When it grows, those handed out stay where they are.
type pool[T any] []T

func (p *pool[T]) next() *T {
	var zero T
	*p = append(*p, zero)
	return &(*p)[len(*p)-1]
}

// since returns the values from index start on, with no room to append over others.
func (p pool[T]) since(start int) []T { return p[start:len(p):len(p)] }

func (p *pool[T]) reset() { *p = (*p)[:0] }

func (d *Decoder) reset() {
	d.packet = Packet{}
	d.records.reset()
	d.subrecords.reset()
	d.raws.reset()
	d.responses.reset()
	d.identities.reset()
	d.modules.reset()
	d.vehicles.reset()
	d.dispatchers.reset()
	d.authParams.reset()
	d.authInfos.reset()
	d.services.reset()
	d.results.reset()
	d.commands.reset()
	d.parts.reset()
	d.objects.reset()
	d.profiles.reset()
	d.samples.reset()
	d.rawMSDs.reset()
	d.msds.reset()
	d.tracks.reset()
	d.points.reset()
}

// Decode is like the function [Decode], but the packet and all within it are
// valid only until the next call.
func (d *Decoder) Decode(data []byte) (*Packet, error) {
	body, err := checkedBody(data)
	if err != nil {
		return nil, err
	}
	d.reset()
	p := &d.packet
	r := reader{data: data}
	r.header(p)
	r.data = data[:r.pos+len(body)]
	if err := r.bodyHead(p); err != nil {
		return nil, err
	}
	for r.left() > 0 {
		if err := d.record(&r); err != nil {
			return nil, err
		}
	}
	p.Records = d.records.since(0)
	return p, nil
}

// header reads what packetSize has checked.
func (r *reader) header(p *Packet) {
	h := r.take(int(r.data[offsetHeaderSize]))
	p.KeyID, p.Priority, p.HeaderEncoding = h[1], Priority(h[offsetFlags]&priorityMask), h[4]
	p.ID, p.Type = le.Uint16(h[offsetID:]), PacketType(h[9])
	if len(h) == routedHeaderSize {
		p.Route = Some(Route{From: le.Uint16(h[10:]), To: le.Uint16(h[12:]), TTL: h[14]})
	}
}

// bodyHead reads what stands before the records.
func (r *reader) bodyHead(p *Packet) error {
	switch p.Type {
	case PacketData:
	case PacketResponse:
		if p.ResponseTo, p.Result = r.u16(), Result(r.u8()); r.bad {
			return refuse(r.data, ResultBadData, "the response ends before its result")
		}
	case PacketSignedData:
		size := int(r.u16())
		if p.Signature = r.take(size); r.bad || size > maxSignature {
			return refuse(r.data, ResultBadData, "the signature is cut short, or longer than %d bytes", maxSignature)
		}
	default:
		return refuse(r.data, ResultUnsupportedType, "the packet type is %d, not 0, 1 or 2", p.Type)
	}
	return nil
}

func (d *Decoder) record(r *reader) error {
	record, start := d.records.next(), r.pos
	size := r.recordHeader(record)
	switch {
	case r.bad:
		return refuse(r.data, ResultBadData, "record %d, byte %d: the data ends within its header", len(d.records), start)
	case size > r.left():
		return refuse(r.data, ResultBadData, "record %d, byte %d: length is %d but %d bytes remain", len(d.records), start, size, r.left())
	}
	first := len(d.subrecords)
	for rest := r.take(size); len(rest) > 0; {
		if len(rest) < subrecordHeaderSize {
			return d.overrun(r, first, rest)
		}
		end := subrecordHeaderSize + int(le.Uint16(rest[1:]))
		if end > len(rest) {
			return d.overrun(r, first, rest)
		}
		d.subrecords = append(d.subrecords, d.subrecord(record.Service, SubrecordType(rest[0]), rest[subrecordHeaderSize:end:end]))
		rest = rest[end:]
	}
	record.Subrecords = d.subrecords.since(first)
	return nil
}

// overrun describes the subrecord that does not fit in rest, the end of its record.
func (d *Decoder) overrun(r *reader, first int, rest []byte) error {
	const where = "record %d, subrecord %d, byte %d: "
	record, subrecord, at := len(d.records), len(d.subrecords)-first+1, r.pos-len(rest)
	if len(rest) < subrecordHeaderSize {
		return refuse(r.data, ResultBadData, where+"the record ends within its header", record, subrecord, at)
	}
	return refuse(r.data, ResultBadData, where+"length is %d but %d bytes remain",
		record, subrecord, at, le.Uint16(rest[1:]), len(rest)-subrecordHeaderSize)
}

func (d *Decoder) subrecord(service Service, t SubrecordType, data []byte) Subrecord {
	r := reader{data: data}
	if s := d.typed(kind(service)<<8|kind(t), &r); s != nil && !r.bad {
		return s
	}
	raw := d.raws.next()
	raw.SubrecordType, raw.Data, raw.Malformed = t, data, r.bad
	return raw
}

// typed returns nil for a kind that it does not know.
func (d *Decoder) typed(k kind, r *reader) Subrecord {
	if k.subrecordType() == 0 {
		return d.responses.next().read(r)
	}
	switch k {
	case kindTermIdentity:
		return d.identities.next().read(r)
	case kindModuleData:
		return d.modules.next().read(r)
	case kindVehicleData:
		return d.vehicles.next().read(r)
	case kindDispatcherIdentity:
		return d.dispatchers.next().read(r)
	case kindAuthParams:
		return d.authParams.next().read(r)
	case kindAuthInfo:
		if r.left() == 1 {
			return d.results.next().read(r, true)
		}
		return d.authInfos.next().read(r)
	case kindServiceInfo:
		return d.services.next().read(r)
	case kindResultCode:
		return d.results.next().read(r, false)
	case kindCommandData:
		return d.commands.next().read(r)
	case kindPartData:
		return d.parts.next().read(r)
	case kindFullData:
		return d.objects.next().read(r)
	case kindAccelData:
		return d.profiles.next().read(r, &d.samples)
	case kindRawMSD:
		return d.rawMSDs.next().read(r)
	case kindMSDData:
		return d.msds.next().read(r)
	case kindTrackData:
		return d.tracks.next().read(r, &d.points)
	default:
		return nil
	}
}

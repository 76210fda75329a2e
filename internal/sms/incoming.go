package sms

import "time"

// Incoming is what a modem hands to the host: a [Deliver] or a [StatusReport].
type Incoming interface{ incoming() }

// A Deliver is a message to the unit, or one part of it (TS 23.040 9.2.2.1).
type Deliver struct {
	Centre   Address
	From     Address
	More     bool // further messages wait at the centre
	Protocol uint8
	SentAt   time.Time // when the centre got it; zero if the stamp is no date
	UserData
}

// A StatusReport tells what became of a [Submit] (TS 23.040 9.2.2.3).
type StatusReport struct {
	Centre       Address
	To           Address
	Reference    uint8 // as +CMGS gave it
	SentAt       time.Time
	DischargedAt time.Time
	Status       Status
}

func (Deliver) incoming()      {}
func (StatusReport) incoming() {}

// Status is TP-ST (TS 23.040 9.2.3.15). If it is neither delivered nor pending,
// the centre has given up.
type Status uint8

// Delivered reports whether the transaction is complete.
func (s Status) Delivered() bool { return s < 0x20 }

// Pending reports whether the centre is still trying.
func (s Status) Pending() bool { return s >= 0x20 && s < 0x40 }

// Decode reads the PDU of +CMT, +CDS, +CMGR or +CMGL. The result shares no
// memory with it.
func Decode(pdu PDU) (Incoming, error) {
	r := reader{rest: pdu}
	centre := r.centre()
	var message Incoming
	switch first := r.octet("first octet"); first & typeMask {
	case typeDeliver, typeReserved: // TS 23.040 9.2.3.1
		message = r.deliver(centre, first)
	case typeStatusReport:
		message = r.statusReport(centre)
	default:
		r.fail("the message is a SUBMIT, not one received")
	}
	if r.err != nil {
		return nil, r.err
	}
	return message, nil
}

func (r *reader) deliver(centre Address, first byte) Deliver {
	d := Deliver{Centre: centre, More: first&flagNoMore == 0}
	d.From = r.address("sender")
	d.Protocol = r.octet("protocol")
	dcs := DCS(r.octet("coding scheme"))
	d.SentAt = r.time("time stamp")
	d.UserData = r.userData(dcs, first&flagHeader != 0)
	return d
}

func (r *reader) statusReport(centre Address) StatusReport {
	return StatusReport{
		Centre:       centre,
		Reference:    r.octet("reference"),
		To:           r.address("recipient"),
		SentAt:       r.time("time stamp"),
		DischargedAt: r.time("discharge time"),
		Status:       Status(r.octet("status")),
	}
}

const timeSize = 7

// time reads a stamp (TS 23.040 9.2.3.11). A centre's bad clock costs the time,
// not the message.
func (r *reader) time(field string) time.Time {
	const zoneIndex, west, quarterHour = 6, 0x08, 15 * 60
	var v [timeSize]int
	zoneStep := quarterHour
	for i, b := range r.take(field, timeSize) {
		if i == zoneIndex && b&west != 0 {
			b, zoneStep = b&^west, -quarterHour
		}
		if b&0xf > 9 || b>>4 > 9 {
			return time.Time{}
		}
		v[i] = int(b&0xf)*10 + int(b>>4)
	}
	t := time.Date(2000+v[0], time.Month(v[1]), v[2], v[3], v[4], v[5], 0, time.FixedZone("", v[zoneIndex]*zoneStep))
	if v != [...]int{t.Year() - 2000, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), v[zoneIndex]} {
		return time.Time{} // Date carried over, as from 30 February
	}
	return t
}

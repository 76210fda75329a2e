package msd

import "math"

// ERA is the ERA-GLONASS block of additional data (GOST R 54620 V.4, V.5).
type ERA struct {
	Format      ERAFormat
	Severity    Optional[Severity]
	Diagnostics Optional[Flags[Fault]]
	Crash       Optional[Flags[Impact]]
	// Datum is the position's coordinate system. Format 1 knows only WGS-84.
	Datum Datum
}

// ERAFormat is the layout of an ERA block, and the last arc of its OID.
type ERAFormat uint8

// The formats. Any version of the message can carry either.
const (
	ERAFormat1 ERAFormat = 1 // OID 1.4.1: GOST R 54620, with version 1
	ERAFormat2 ERAFormat = 2 // OID 1.4.2: GOST 33464, with version 2
)

func (f ERAFormat) oid() [3]byte { return [...]byte{1, 4, byte(f)} }

// Datum is a coordinate system.
type Datum uint8

// The coordinate systems.
const (
	WGS84 Datum = iota
	PZ90
)

// Severity is the acceleration severity index ASI15, times 100.
type Severity uint16

// A unit that cannot compute the index sends one of the limits.
const (
	MinSeverity Severity = 0    // a light crash
	MaxSeverity Severity = 2047 // a severe crash
)

const severityBits = 11

// SeverityOf rounds and clamps an index. NaN counts as a severe crash.
func SeverityOf(asi15 float64) Severity {
	if math.IsNaN(asi15) {
		return MaxSeverity
	}
	return Severity(min(max(math.Round(asi15*100), float64(MinSeverity)), float64(MaxSeverity)))
}

// ASI15 returns the index.
func (s Severity) ASI15() float64 { return float64(s) / 100 }

// SetERA makes e the message's additional data. On an error m is unchanged.
func (m *Message) SetERA(e ERA) error {
	if err := e.check(); err != nil {
		return err
	}
	var w writer
	w.era(&e)
	oid := e.Format.oid()
	m.Additional.set(oid[:], w.written())
	return nil
}

// ERA returns the message's ERA block. It reports false if there is no
// additional data, or it has another OID, or does not parse.
func (m Message) ERA() (ERA, bool) {
	e := ERA{Format: m.Additional.eraFormat()}
	if e.Format == 0 {
		return ERA{}, false
	}
	var r reader
	r.load(m.Additional.data())
	if r.era(&e); r.err != nil {
		return ERA{}, false
	}
	return e, true
}

// eraFormat returns 0 for an OID that is no ERA block's.
func (a *Additional) eraFormat() ERAFormat {
	for f := ERAFormat1; f <= ERAFormat2; f++ {
		if oid := a.oid(); len(oid) == 3 && [3]byte(oid) == f.oid() {
			return f
		}
	}
	return 0
}

func (e *ERA) check() error {
	switch faults := e.Diagnostics.Value; {
	case e.Format != ERAFormat1 && e.Format != ERAFormat2:
		return refuse("additional.era", "has format %d; use 1 or 2", e.Format)
	case e.Severity.Present && e.Severity.Value > MaxSeverity:
		return refuse("additional.era.asi15_x100", "is %d; use 0 to %d", e.Severity.Value, MaxSeverity)
	case e.Diagnostics.Present && (faults.True|faults.False)>>faultCount != 0:
		return refuse("additional.era.diagnostics", "has a bit that is no fault")
	case e.Datum > PZ90:
		return refuse("additional.era.coordinate_system", "is %d; use WGS-84 or PZ-90", e.Datum)
	case e.Datum == PZ90 && e.Format == ERAFormat1:
		return refuse("additional.era.coordinate_system", "PZ-90 needs format 2, OID 1.4.2")
	}
	return nil
}

func (w *writer) era(e *ERA) {
	w.noExtension()
	w.flag(e.Severity.Present)
	w.flag(e.Diagnostics.Present)
	w.flag(e.Crash.Present)
	if e.Format == ERAFormat2 {
		w.flag(e.Datum != WGS84)
	}
	if e.Severity.Present {
		w.bits(uint64(e.Severity.Value), severityBits)
	}
	if f := e.Diagnostics; f.Present {
		w.flags(uint32(f.Value.True), uint32(f.Value.False), faultCount)
	}
	if f := e.Crash; f.Present {
		w.flags(uint32(f.Value.True), uint32(f.Value.False), impactCount)
	}
	if e.Datum != WGS84 {
		w.bits(uint64(e.Datum), 1)
	}
}

func (r *reader) era(e *ERA) {
	const field = "additional.era"
	head := r.bits(field, 4)
	extended, hasSeverity, hasDiagnostics, hasCrash := head&8 != 0, head&4 != 0, head&2 != 0, head&1 != 0
	hasDatum := e.Format == ERAFormat2 && r.flag(field)
	if hasSeverity {
		e.Severity = Some(Severity(r.bits(field, severityBits)))
	}
	if hasDiagnostics {
		yes, no := r.flags(field, faultCount)
		e.Diagnostics = Some(Flags[Fault]{Fault(yes), Fault(no)})
	}
	if hasCrash {
		yes, no := r.flags(field, impactCount)
		e.Crash = Some(Flags[Impact]{Impact(yes), Impact(no)})
	}
	if hasDatum {
		e.Datum = Datum(r.bits(field, 1))
	}
	if extended {
		r.skipAdditions(field)
	}
}

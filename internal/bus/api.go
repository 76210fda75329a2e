// Package bus is the unit's D-Bus API: the actor that serves it, and a client.
// The API's manual is org.eravd.Unit1.xml.
package bus

import (
	"cmp"
	_ "embed"
	"reflect"
	"strings"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/core"
)

// Name is the daemon's name on the bus.
const Name = "org.eravd.Unit1"

const (
	objectPath dbus.ObjectPath = "/org/eravd/Unit1"

	unitInterface           = "org.eravd.Unit1"
	diagnosticsInterface    = "org.eravd.Diagnostics1"
	propertiesInterface     = "org.freedesktop.DBus.Properties"
	introspectableInterface = "org.freedesktop.DBus.Introspectable"

	stepSignal              = unitInterface + ".Step"
	propertiesChangedSignal = propertiesInterface + ".PropertiesChanged"
)

//go:embed org.eravd.Unit1.xml
var introspection string

// InbandTables is how far the in-band modem's tables can be trusted.
type InbandTables string

// The kinds of tables.
const (
	TablesProvisional InbandTables = "provisional"
	TablesImported    InbandTables = "imported"
	TablesVerified    InbandTables = "verified"
)

// MSDWay is the first way by which an MSD is sent.
type MSDWay string

// The ways.
const (
	WayInband MSDWay = "inband"
	WayModule MSDWay = "module"
	WaySMS    MSDWay = "sms"
	WayNone   MSDWay = "none"
)

// Facts are the properties that follow from the build and the configuration.
type Facts struct {
	Version      string       `json:"version"`
	Profile      string       `json:"profile"`
	Kernels      string       `json:"kernels"`
	InbandTables InbandTables `json:"inband_tables"`
	MSDWay       MSDWay       `json:"msd_way"`
	Warnings     []string     `json:"warnings"` // whole sentences
}

// Properties are those of org.eravd.Unit1: each field is one, of the same name.
type Properties struct {
	Mode             core.Mode  `json:"mode"`
	Phase            core.Phase `json:"phase"`
	Registration     string     `json:"registration"`
	AwaitingCallback bool       `json:"awaiting_callback"`
	Outbox           uint32     `json:"outbox"`
	RejectedSMS      uint32     `json:"rejected_sms"`
	Faults           []Fault    `json:"faults"`

	Indication    core.Indication `json:"indication"`
	FaultLamp     bool            `json:"fault_lamp"`
	TestStep      core.TestStep   `json:"test_step"`
	Checks        []Check         `json:"checks"`
	ExternalPower bool            `json:"external_power"`
	Battery       core.Battery    `json:"battery"`

	Link          core.LinkState `json:"link"`
	Update        SoftwareUpdate `json:"update"`
	Volume        core.Level     `json:"volume"`
	Passengers    int32          `json:"passengers"` // or [UnknownPassengers]
	TransportsOff []Transport    `json:"transports_off"`
	Facts
}

// The bounds of [Properties.Passengers]. To the MSD, 255 is unknown (EN 15722).
const (
	UnknownPassengers = -1
	MaxPassengers     = 254
)

// SoftwareUpdate is the update in hand.
type SoftwareUpdate struct {
	Stage   core.UpdateStage `json:"stage"`
	Version string           `json:"version"`
	Percent uint8            `json:"percent"`
}

// Transport is a way out that a tester can switch off.
type Transport string

// The transports.
const (
	TransportInband Transport = "inband"
	TransportSMS    Transport = "sms"
	TransportPacket Transport = "packet"
)

// AllTransports lists them.
var AllTransports = []Transport{TransportInband, TransportSMS, TransportPacket}

// in returns the transport's switch, or nil if there is no such transport.
func (t Transport) in(off *core.Transports) *bool {
	return map[Transport]*bool{TransportInband: &off.NoInband, TransportSMS: &off.NoSMS, TransportPacket: &off.NoPacket}[t]
}

// Check is one item of the self-test.
type Check struct {
	Name    string       `json:"name"`
	Verdict core.Verdict `json:"verdict"`
}

// Fault is a raised fault.
type Fault struct {
	Name   string `json:"name"`
	Detail string `json:"detail"`
}

// Step is the signal of that name.
type Step struct {
	Kind   core.StepKind `json:"kind"`
	Detail string        `json:"detail"`
}

func newProperties(facts Facts, s core.Status) Properties {
	p := Properties{
		Mode: s.Mode, Phase: s.Phase, Registration: s.Registration.String(), AwaitingCallback: s.AwaitingCallback,
		Outbox: uint32(s.Outbox), RejectedSMS: uint32(s.RejectedSMS), Facts: facts,
		Indication: cmp.Or(s.Indication, core.ShowNothing), FaultLamp: s.FaultLamp, TestStep: cmp.Or(s.TestStep, core.TestIdle),
		ExternalPower: s.ExternalPower, Battery: cmp.Or(s.Battery, core.BatteryUnknown),
		Link: cmp.Or(s.Link, core.LinkOff), Volume: s.Volume, Passengers: UnknownPassengers,
		Update: SoftwareUpdate{cmp.Or(s.Update.Stage, core.UpdateIdle), mend(s.Update.Version), s.Update.Percent},
	}
	if s.Passengers.Known {
		p.Passengers = int32(s.Passengers.Count)
	}
	for _, t := range AllTransports {
		if *t.in(&s.TransportsOff) {
			p.TransportsOff = append(p.TransportsOff, t)
		}
	}
	for _, c := range s.Checks {
		p.Checks = append(p.Checks, Check(c))
	}
	for _, f := range s.Faults {
		p.Faults = append(p.Faults, Fault{string(f.Fault), mend(f.Detail)})
	}
	return p
}

// fields returns the properties by name, as settable values.
func (p *Properties) fields() map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	value := reflect.ValueOf(p).Elem()
	for _, field := range reflect.VisibleFields(value.Type()) {
		if !field.Anonymous {
			fields[field.Name] = value.FieldByIndex(field.Index)
		}
	}
	return fields
}

func (p *Properties) variants() map[string]dbus.Variant {
	variants := map[string]dbus.Variant{}
	for name, field := range p.fields() {
		variants[name] = dbus.MakeVariant(field.Interface())
	}
	return variants
}

// update takes the values that it knows; a later daemon may have more.
func (p *Properties) update(variants map[string]dbus.Variant) error {
	for name, field := range p.fields() {
		variant, ok := variants[name]
		if !ok {
			continue
		}
		field.SetZero() // an earlier copy of p keeps its lists
		if err := variant.Store(field.Addr().Interface()); err != nil {
			return err
		}
	}
	p.Faults, p.Warnings, p.Checks, p.TransportsOff = listOf(p.Faults), listOf(p.Warnings), listOf(p.Checks), listOf(p.TransportsOff)
	return nil
}

// listOf keeps JSON from showing an empty list as null.
func listOf[T any](items []T) []T { return append([]T{}, items...) }

func (f Facts) mended() Facts {
	f.Version, f.Profile, f.Kernels, f.Warnings = mend(f.Version), mend(f.Profile), mend(f.Kernels), listOf(f.Warnings)
	for i, warning := range f.Warnings {
		f.Warnings[i] = mend(warning)
	}
	return f
}

const maxText = 4096 // bytes

// mend makes any text a D-Bus string: bounded UTF-8 with no NUL.
func mend(s string) string {
	if len(s) > maxText {
		s = s[:maxText] + "…"
	}
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}

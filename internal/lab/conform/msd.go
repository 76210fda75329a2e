package conform

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/msd"
)

const (
	// transferTime is that of GOST 33467 6.1.1.5.
	transferTime = 20 * time.Second
	// smsTime is the bench's patience where the standard sets no limit.
	smsTime = 2 * time.Minute
	// fixAge covers a fix a second, the hold time of SOS and the timestamp's whole seconds.
	fixAge = 2 * time.Second
	// placeError covers the 3 m steps of N1 and N2, in metres.
	placeError = 5
)

// requireMSD takes the next MSD that the emulator receives.
func (b *bench) requireMSD(via psap.Via, limit time.Duration) psap.MSD {
	criterion := "An MSD arrives " + either(via == psap.SMS, "by SMS", "in-band")
	if !b.within(limit, func() bool { return len(b.PSAP.MSDs()) > b.judged }) {
		b.require(criterion, false, "none came within %s", Lasting(limit))
	}
	m := b.PSAP.MSDs()[b.judged]
	b.judged++
	b.must("The MSD decodes", m.Err)
	b.current().MSDs = append(b.current().MSDs, m.Message)
	b.require(criterion+", and decodes", m.Via == via, "number %d of version %d came %s", m.Message.ID, m.Message.Version,
		either(m.Via == psap.SMS, "by SMS", "in-band"))
	if via == psap.SMS {
		b.require("It goes to ECALL_SMS_FALLBACK_NUMBER", m.To == smsNumber, "%s", m.To)
	}
	return m
}

// requireTransfer counts the 20 s from the answer, before which nothing can be sent.
func (b *bench) requireTransfer(call cellular.Call) psap.MSD {
	m := b.requireMSD(psap.Inband, smsTime)
	took := m.At.Sub(call.ConnectedAt)
	b.require("It takes at most 20 s from the start of transmission", took <= transferTime,
		"%s from the answer, %s from the first sync frame", Lasting(took), Lasting(m.Transfer))
	return m
}

// requireInband wants the incident's call, and its MSD in-band.
func (b *bench) requireInband() msd.Message {
	return b.requireTransfer(b.requireEmergencyCall(callTime)).Message
}

// requireContents wants all that the standard's tests usually list.
func (b *bench) requireContents(m msd.Message, of incident) {
	b.requireVehicle(m)
	b.requirePosition(m, of.drive)
	b.requireEvent(m, of)
}

func (b *bench) requireVehicle(m msd.Message) {
	want, got := world.VIN+", "+vehicleType+", "+energyStore, fmt.Sprintf("%v, %v, %v", m.VIN, m.VehicleType, m.Propulsion)
	b.require("VIN, vehicle type and energy store are "+want, got == want, "%s", got)
}

func (b *bench) requireEvent(m msd.Message, of incident) {
	at, _ := m.Timestamp.Time()
	b.require("The time is that of the event", at.Sub(of.at).Abs() <= fixAge, "%s, for an event at %s",
		at.Format(time.DateTime), of.at.UTC().Format("15:04:05.0 MST"))
	b.requireActivation(m, of.automatic)
}

func (b *bench) requireActivation(m msd.Message, automatic bool) {
	b.require("It is marked as "+either(automatic, "an automatic", "a manual")+" emergency call", m.Automatic == automatic && !m.TestCall,
		"automaticActivation %t, testCall %t", m.Automatic, m.TestCall)
}

func (b *bench) requireTrust(m msd.Message, trusted bool) {
	b.require("positionCanBeTrusted is "+either(trusted, "TRUE", "FALSE"), m.PositionTrusted == trusted, "%t", m.PositionTrusted)
}

// offset returns how many metres behind the vehicle a position lies, and how many to
// the side of its way.
func offset(p msd.Position, d receiver.Drive) (behind, aside float64) {
	const radian, metresPerDegree = math.Pi / 180, 6371e3 * math.Pi / 180
	lat, lon, known := p.Degrees()
	if !known {
		return math.Inf(1), math.Inf(1)
	}
	north := (lat - float64(d.Latitude)) * metresPerDegree
	east := (lon - float64(d.Longitude)) * metresPerDegree * math.Cos(lat*radian)
	sin, cos := math.Sincos(float64(d.Course) * radian)
	return -(north*cos + east*sin), math.Abs(east*cos - north*sin)
}

func place(p msd.Position) string {
	if lat, lon, known := p.Degrees(); known {
		return fmt.Sprintf("%.6f°, %.6f°", lat, lon)
	}
	return fmt.Sprintf("0x%08X, 0x%08X", p.Lat, p.Lon)
}

func (b *bench) requirePosition(m msd.Message, d receiver.Drive) {
	behind, aside := offset(m.Position, d)
	b.require("The position is the receiver's", aside <= placeError && math.Abs(behind) <= float64(d.Speed)*fixAge.Seconds()+placeError,
		"%s, which is %.0f m from the vehicle at %.0f m/s", place(m.Position), math.Hypot(behind, aside), d.Speed)
}

// requireEarlierPositions wants N1 and N2, where sent, on the way that the vehicle
// came, each up to 5 s before the other, as the manual has it.
func (b *bench) requireEarlierPositions(m msd.Message, d receiver.Drive) {
	const longestGap = 5 * time.Second
	later := m.Position
	for i, step := range slices.All([]msd.Optional[msd.Delta]{m.N1, m.N2}) {
		criterion := fmt.Sprintf("recentVehicleLocationN%d, if sent, is right", i+1)
		if !step.Present {
			b.require(criterion, true, "not sent")
			continue
		}
		earlier := later.Add(step.Value)
		from, _ := offset(later, d)
		to, aside := offset(earlier, d)
		b.require(criterion, aside <= placeError && to > from && to-from <= float64(d.Speed)*longestGap.Seconds()+placeError,
			"%.0f m further back, and %.0f m off the vehicle's way", to-from, aside)
		later = earlier
	}
}

// requireDirection allows the rounding to 2°. The bench's receiver gives no magnetic variation.
func (b *bench) requireDirection(m msd.Message, d receiver.Drive) {
	degrees, known := m.Direction.Degrees()
	b.require("The direction is that of travel", known && math.Abs(math.Remainder(float64(degrees)-float64(d.Course), 360)) <= 1,
		"%s, on a course of %.0f°", either(known, fmt.Sprint(degrees, "°"), "unknown"), d.Course)
}

func positionOf(p core.Place) msd.Position {
	return msd.PositionOf(float64(p.Latitude), float64(p.Longitude))
}

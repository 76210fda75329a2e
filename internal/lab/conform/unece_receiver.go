package conform

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
)

// setUpTime is allowed for the unit's commands to its receiver.
const setUpTime = 30 * time.Second

const readOutAction = "Read the position out: simulate an automatic call, and see what the emulator receives."

// requireReceiver waits for the receiver to be so set that describe says want.
func (b *bench) requireReceiver(criterion, want string, describe func(receiver.State) string) {
	met := b.within(setUpTime, func() bool { return describe(b.Sky.Receiver.State()) == want })
	b.require(criterion+" "+want, met, "%s", describe(b.Sky.Receiver.State()))
}

// readOut wants a trusted position in an MSD, the only place where the unit shows one.
func (b *bench) readOut() {
	b.wait(runUp)
	b.simulateCrash()
	m := b.requireInband()
	b.requirePosition(m, b.incident.drive)
	b.requireTrust(m, true)
	b.requireDirection(m, b.incident.drive)
	b.requireEarlierPositions(m, b.incident.drive)
	b.within(transferTime, func() bool { return b.status().Phase == core.PhaseVoice })
	b.hangUp()
}

func byGLONASS(b *bench) { navigateBy(b, "3.1", "glonass") }

func byGPS(b *bench) { navigateBy(b, "3.2", "gps") }

func byBoth(b *bench) { navigateBy(b, "3.3", "gps+glonass") }

func navigateBy(b *bench, clause, systems string) {
	b.step(clause, "Choose the satellite systems with the diagnostic program.")
	b.ready()
	b.set(gnssSystems, systems)
	b.requireReceiver("The receiver navigates by", systems, func(s receiver.State) string {
		return either(s.GPS, "gps", "") + either(s.GPS && s.GLONASS, "+", "") + either(s.GLONASS, "glonass", "") + either(s.Others, "+others", "")
	})
	b.step(clause, "Accelerate at 2 g to 250 km/h.")
	const top, perTenth core.MetresPerSecond = 250 / 3.6, 2 * 9.81 / 10
	for speed := perTenth; speed < top; speed += perTenth {
		b.Sky.Steer(testCourse, speed)
		b.wait(time.Second / 10)
	}
	b.drive(top)
	b.step(clause, readOutAction)
	b.readOut()
}

func nmeaOutput(b *bench) {
	b.step("3.4", "Let the unit set its receiver up, and see which sentences that is left to send.")
	b.ready()
	b.requireReceiver("The unit has set the receiver's model to", "automotive", func(s receiver.State) string {
		return either(s.Automotive, "automotive", "its default")
	})
	b.wait(reactionTime)
	every := b.Sky.Receiver.State().Every
	for _, sentence := range []string{"RMC", "GGA", "VTG", "GSA", "GSV"} {
		b.require(sentence+" is sent", every[sentence] > 0, "once in %d fixes", every[sentence])
	}
}

func raim(b *bench) {
	b.step("3.5", "Stand for 10 min under sound satellites.")
	b.ready()
	b.wait(10 * time.Minute)
	b.requireVerdict("raim", core.Passed, 0)
	b.step("3.5", "Have the receiver's RAIM report a satellite's error of 620 m. "+crashAction)
	b.Sky.SetFixQuality(world.InconsistentFix)
	b.requireVerdict("raim", core.Failed, 2*time.Minute)
	b.simulateCrash()
	b.requireTrust(b.requireInband(), false)
	b.step("3.5", "Have it report that the satellite is left out.")
	b.Sky.SetFixQuality(world.SoundFix)
	b.requireVerdict("raim", core.Passed, setUpTime)
}

func datums(b *bench) {
	b.step("3.6", "Connect the unit to the bench, and drive.")
	b.drive(testSpeed)
	b.ready()
	for _, datum := range []string{"pz-90.11", "wgs-84"} {
		b.step("3.6", "Choose the datum "+datum+". "+readOutAction)
		b.set(gnssDatum, datum)
		b.requireReceiver("The receiver's ellipsoid is that of", datum, func(s receiver.State) string {
			return map[float64]string{0: "wgs-84", 6378137: "wgs-84", 6378136: "pz-90.11"}[s.Axis]
		})
		b.requireReceiver("DTM, which names the datum, is", "sent", func(s receiver.State) string { return either(s.Every["DTM"] > 0, "sent", "not sent") })
		b.readOut()
	}
}

func updateInterval(b *bench) {
	b.step("3.9", "Drive for 2 min, and simulate an automatic call, for which the unit records its track.")
	b.drive(testSpeed)
	b.ready()
	b.wait(2 * time.Minute)
	b.readOut()
	b.wait(setUpTime)
	b.step("3.9", "Read the track with the diagnostic program, and compare neighbours.")
	sets := b.memory().CrashData
	b.require("The unit holds a track", len(sets) == 1 && len(sets[0].Track) > 60, "%d sets of crash data", len(sets))
	track, least, most := sets[0].Track, math.Inf(1), 0.0
	for i, later := range track[1:] {
		from, _ := offset(positionOf(track[i].Place), b.incident.drive)
		to, _ := offset(positionOf(later.Place), b.incident.drive)
		least, most = min(least, from-to), max(most, from-to)
	}
	b.require("No fix is repeated or dropped: each lies a second's way from the last", least > 0.9*float64(testSpeed) && most < 1.1*float64(testSpeed),
		"%d fixes, %.1f to %.1f m apart at %.0f m/s", len(track), least, most, testSpeed)
}

func coldStart(b *bench) {
	b.step("3.11", "Drive, then erase the ephemerides and the almanacs.")
	b.drive(testSpeed)
	b.ready()
	b.wait(runUp)
	b.erasePosition()
	b.step("3.11", "After 1 min give the receiver a fix. "+readOutAction)
	b.wait(time.Minute)
	b.setSky(true)
	b.readOut()
}

// withFastReceiverPort has room for ten fixes a second.
func withFastReceiverPort(o *world.Options) { o.Settings["gnss.baud"] = "115200" }

func dataRate(b *bench) {
	b.step("3.13", "Connect the unit to the bench, and drive.")
	b.drive(testSpeed)
	b.ready()
	for _, rate := range []int{10, 5, 2, 1} {
		b.step("3.13", fmt.Sprintf("Set %d fixes a second. %s", rate, readOutAction))
		b.setNumber(gnssDataRate, rate)
		b.requireReceiver("The receiver's period is", (time.Second / time.Duration(rate)).String(), func(s receiver.State) string { return s.Period.String() })
		b.readOut()
	}
}

func elevationMask(b *bench) {
	b.step("3.14", connectAction)
	b.ready()
	for _, degrees := range []int{5, 15} {
		b.step("3.14", fmt.Sprintf("Set the least elevation to %d°.", degrees))
		b.setNumber(gnssMinElevation, degrees)
		b.requireReceiver("The receiver's mask is", strconv.Itoa(degrees), func(s receiver.State) string { return strconv.Itoa(s.MinElevation) })
	}
}

func receiverPowerOff(b *bench) {
	const usual, longer, tolerance = 500 * time.Millisecond, 10 * time.Second, 250 * time.Millisecond
	b.step("3.15", "Read the receiver's power-off time, and set it to 10 s.")
	b.ready()
	b.requireTime(gnssPowerOffTime, usual)
	b.setTime(gnssPowerOffTime, longer)
	b.requirePin(pins.GNSSPower, true)
	b.step("3.15", "Switch the ignition off, and time gnss_power.")
	off := time.Now()
	b.setIgnition(false)
	b.within(2*longer, func() bool { return !b.output(pins.GNSSPower).active() })
	power := b.output(pins.GNSSPower)
	took := power[len(power)-1].Sub(off)
	b.require("It falls after 10 s", (took-longer).Abs() <= tolerance, "%s", either(power.active(), "it stays active", Lasting(took)))
	b.step("3.15", "Restore the value.")
	b.setTime(gnssPowerOffTime, usual)
}

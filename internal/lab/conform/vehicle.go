package conform

import (
	"context"
	"strconv"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/supply"
	"github.com/eravd/eravd/internal/pins"
)

const (
	pressTime = 400 * time.Millisecond
	// longPress is over the 10 s for which the manual has AUX held.
	longPress = 11 * time.Second
	// lossTime lets the unit find that its supply is gone, or its battery low.
	lossTime = 20 * time.Second
	// reactionTime is allowed for what the standard wants at once.
	reactionTime = 5 * time.Second
	bootTime     = 30 * time.Second
)

// An incident is a trigger, as the bench gave it.
type incident struct {
	at        time.Time
	automatic bool
	// drive is the vehicle's place and motion then.
	drive receiver.Drive
}

// prepareVehicle parks it with the ignition off. A unit on a bench stands still.
func (b *bench) prepareVehicle() {
	b.Sky.Steer(0, 0)
	b.Board.Set(pins.Ignition, false)
}

func (b *bench) drive(speed core.MetresPerSecond) {
	b.did("drives on a course of %.0f° at %.0f m/s", testCourse, speed)
	b.Sky.Steer(testCourse, speed)
}

func (b *bench) setIgnition(on bool) {
	b.did("switches the ignition %s", either(on, "on", "off"))
	b.ignition.set(time.Now(), on)
	b.Board.Set(pins.Ignition, on)
}

func (b *bench) setSupply(on bool) {
	b.did("%s external power", either(on, "applies", "removes"))
	b.supply.set(time.Now(), on)
	b.must("The bench's supply switches", b.Supplies.Set(supply.Online, either(on, "1", "0")))
}

func (b *bench) setBattery(percent int) {
	b.did("has the battery's gauge read %d %%", percent)
	b.must("The bench's battery takes a charge", b.Supplies.Set(supply.Capacity, strconv.Itoa(percent)))
}

// powerOn applies external power and the ignition.
func (b *bench) powerOn() {
	if !b.supply.active() {
		b.setSupply(true)
	}
	if !b.ignition.active() {
		b.setIgnition(true)
	}
	if !b.booted {
		b.must("The unit starts", b.boot())
		b.booted = true
		b.awaitUnit()
	}
}

// powerOff removes both, since the bench's ignition hangs on its supply (GOST 33467,
// annex A). The unit goes on, on its battery.
func (b *bench) powerOff() {
	b.setSupply(false)
	b.setIgnition(false)
	b.wait(lossTime)
}

func (b *bench) restart() {
	b.did("restarts the unit")
	b.must("The unit restarts", b.reboot())
	b.awaitUnit()
}

func (b *bench) press(button pins.Pin, hold time.Duration) {
	b.did("presses %v for %s", button, Lasting(hold))
	b.Board.Press(context.Background(), button, hold)
}

func (b *bench) pressAUX() { b.press(pins.Aux, pressTime) }

func (b *bench) pressSOS() {
	b.incident = incident{at: time.Now(), drive: b.Sky.Drive()}
	b.press(pins.SOS, pressTime)
}

// simulateCrash uses the maker's protected method (GOST 33467 6.1.1.4).
func (b *bench) simulateCrash() {
	b.incident = incident{at: time.Now(), automatic: true, drive: b.Sky.Drive()}
	b.did("simulates a crash with the diagnostic program")
	b.must("The diagnostic program triggers an automatic call", b.diag.SimulateCrash())
}

// requirePin allows the unit a moment to set the output.
func (b *bench) requirePin(pin pins.Pin, active bool) {
	met := b.within(reactionTime, func() bool { return b.Board.Level(pin) == active })
	b.require(pin.String()+" is "+either(active, "active", "inactive"), met, "%s", either(b.Board.Level(pin), "active", "inactive"))
}

// requirePinStays watches the output for a time.
func (b *bench) requirePinStays(pin pins.Pin, active bool, d time.Duration) {
	before := len(b.output(pin))
	b.wait(d)
	history := b.output(pin)
	b.require(pin.String()+" stays "+either(active, "active", "inactive")+" for "+Lasting(d), history.active() == active && len(history) == before,
		"%s, with %d changes", either(history.active(), "active", "inactive"), len(history)-before)
}

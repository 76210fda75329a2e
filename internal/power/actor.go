// Package power watches the external supply and the backup battery through the
// kernel's power_supply class, and switches the charger.
//
// Doubt never reads as no power: a supply that cannot be read counts as present,
// and a battery as unknown. What to do about either is for core.
package power

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

const (
	pollPeriod = time.Second
	// batteryPeriod is longer, because each attribute may be a transfer on I²C.
	batteryPeriod = 10 * time.Second
	// confirmTime outlasts a failed transfer, or the sag under a burst of the modem.
	confirmTime = 5 * time.Second
)

// Actor emits [core.PowerChanged], and raises [core.FaultBattery] and [core.FaultPower].
type Actor struct {
	config Config
	class  Class
	emit   core.Emit
	log    *zap.Logger

	chargerOff    atomic.Bool
	switched      chan struct{}
	outsideLimits bool
	noSwitch      sync.Once

	external, defect, unreadable steady[condition]
	charge                       steady[charge]
	battery                      batteryReading
	batteryErr                   error
	batteryDue                   time.Time

	reported *core.PowerChanged
	faults   map[core.Fault]bool
}

// New returns the actor of the supplies that cfg names.
func New(cfg Config, class Class, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{config: cfg, class: class, emit: emit, log: log, switched: make(chan struct{}, 1)}
}

// Do obeys [core.SetPower] for [core.PartCharger].
func (a *Actor) Do(action core.SetPower) {
	if action.Part == core.PartCharger && a.chargerOff.Swap(!action.On) == action.On {
		select {
		case a.switched <- struct{}{}:
		default:
		}
	}
}

// Run polls until ctx ends. A supply that is lost is a fault, and no reason to
// stop watching the other.
func (a *Actor) Run(ctx context.Context) error {
	a.faults = map[core.Fault]bool{} // the supervisor may have raised one
	ticker := time.NewTicker(pollPeriod)
	defer ticker.Stop()
	for {
		a.poll()
		select {
		case <-ticker.C:
		case <-a.switched:
			a.batteryDue = time.Time{}
		case <-ctx.Done():
			return nil
		}
	}
}

func (a *Actor) poll() {
	externalErr := a.pollExternal()
	if !time.Now().Before(a.batteryDue) || a.charge.waiting() || a.defect.waiting() || a.unreadable.waiting() {
		a.batteryDue = time.Now().Add(batteryPeriod)
		a.batteryErr = cmp.Or(a.pollBattery(), a.steerCharger())
	}
	err := cmp.Or(externalErr, a.batteryErr)
	a.unreadable.add(badIf(err != nil), confirmTime)
	a.reportSupplies()

	if err == nil {
		a.report(core.FaultPower, "")
	} else if a.unreadable.value == bad {
		a.report(core.FaultPower, err.Error())
	}
	if a.defect.value == bad || (a.battery.checked && a.battery.defect == "") {
		a.report(core.FaultBattery, a.battery.defect)
	}
}

func (a *Actor) pollExternal() error {
	if a.config.External == "" {
		return nil
	}
	const programmable = 2 // online too
	online, err := a.number(a.config.External, "online", 0, programmable)
	a.external.add(badIf(err == nil && online == 0), a.config.LossDelay)
	return err
}

func (a *Actor) pollBattery() error {
	if a.config.Battery == "" {
		return nil
	}
	reading, err := a.readBattery()
	if err != nil && a.batteryErr == nil {
		a.charge.add(a.charge.value, 0) // one failure changes nothing, and confirms nothing
		return err
	}
	if reading.charge == enough && a.charge.value == unknown {
		a.charge.add(enough, 0)
	}
	a.charge.add(reading.charge, confirmTime)
	if reading.checked || reading.defect != "" {
		a.battery = reading
		a.defect.add(badIf(reading.defect != ""), confirmTime)
	}
	return err
}

func (a *Actor) reportSupplies() {
	if a.reported == nil && a.external.waiting() {
		return // the unit may have started in a dip
	}
	now := core.PowerChanged{External: a.external.value == good, Battery: a.charge.value.battery()}
	if a.reported == nil || *a.reported != now {
		a.reported = &now
		a.emit(now)
	}
}

// report raises a fault that has a detail, and clears one that has none.
func (a *Actor) report(fault core.Fault, detail string) {
	active := detail != ""
	if was, said := a.faults[fault]; !said || was != active {
		a.faults[fault] = active
		a.emit(core.FaultChanged{Fault: fault, Active: active, Detail: detail})
	}
}

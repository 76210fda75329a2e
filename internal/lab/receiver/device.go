package receiver

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// Model is a receiver's set of commands.
type Model string

// The models.
const (
	UBloxM8  Model = "u-blox M8"  // knows no configuration keys
	UBloxM10 Model = "u-blox M10" // knows only those
	MTK      Model = "MTK"
	PAIR     Model = "Airoha"
)

// The versions that a receiver reports. An Airoha has only the second.
const (
	Hardware = "LAB0001"
	Software = "LAB 1.0"
)

// Settings are what commands change, and a restart undoes.
type Settings struct {
	Period       time.Duration
	MinElevation int
	Automotive   bool
	// Others is Galileo or BeiDou.
	GPS, GLONASS, Others bool
	// Axis is that of the user datum's ellipsoid, in metres; 0 is WGS-84.
	Axis float64
	// Every says with which fixes a type of sentence is sent: 0 none, 1 all.
	Every map[string]int
}

func (s Settings) clone() Settings {
	s.Every = maps.Clone(s.Every)
	return s
}

// Manner is how a receiver takes commands.
type Manner uint8

// The manners.
const (
	Obliging Manner = iota
	Refusing
	Deaf
	Crashing // restarts at each setting
)

// Device is a receiver in a moving car. It refuses a command that is malformed,
// out of range or another model's, and ignores one with a bad checksum.
type Device struct {
	Model  Model
	Manner Manner
	Drive  Drive

	mu         sync.Mutex
	started    time.Time
	settings   Settings
	stopped    bool // navigation is off; commands are heard
	asleep     bool // the next byte wakes it, and is lost
	fixes      int
	restarts   int
	coldStarts int
	pending    []byte
	wake       chan struct{}
}

// bootTime is how long a receiver is deaf after waking.
const bootTime = 200 * time.Millisecond

// State is what can be seen of a [Device].
type State struct {
	Settings
	Navigating bool
	Restarts   int
	ColdStarts int
}

// State returns the device as it is now.
func (d *Device) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return State{d.settings.clone(), !d.stopped && !d.asleep, d.restarts, d.coldStarts}
}

// Restart is a dip in the supply: the settings are lost.
func (d *Device) Restart() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.restart()
}

func (d *Device) restart() {
	d.restarts++
	d.reset()
	d.say(map[Model]string{UBloxM8: ubloxBanner, UBloxM10: ubloxBanner, MTK: "PMTK010,001", PAIR: "PAIR010,1,-1"}[d.Model])
}

// startCold is counted, but the next fix comes as soon as ever.
func (d *Device) startCold() {
	d.coldStarts++
	d.restart()
}

const ubloxBanner = "GNTXT,01,01,02,u-blox AG - www.u-blox.com"

func (d *Device) reset() {
	d.stopped, d.asleep = false, false
	d.settings = Settings{
		Period: time.Second, MinElevation: 10, GPS: true, GLONASS: true, Others: true,
		Every: map[string]int{"RMC": 1, "VTG": 1, "GGA": 1, "GSA": 1, "GSV": 1, "GLL": 1},
	}
}

func (d *Device) say(body string) { d.send([]byte(Sentence(body))) }

func (d *Device) send(wire []byte) {
	d.pending = append(d.pending, wire...)
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// change applies a command to a copy of the settings, and keeps it if all of the
// command was good.
func (d *Device) change(apply func(*Settings) bool) bool {
	if d.Manner == Crashing {
		d.restart()
	}
	next := d.settings.clone()
	if d.Manner != Obliging || !apply(&next) || (!next.GPS && !next.GLONASS && !next.Others) {
		return false
	}
	d.settings = next
	return true
}

// Serve is the receiver on one opening of its port, until that or ctx ends. It
// closes the port. The settings last from one opening to the next.
func (d *Device) Serve(ctx context.Context, port io.ReadWriteCloser) {
	ctx, cancel := context.WithCancel(ctx)
	var listening sync.WaitGroup
	defer listening.Wait()
	defer cancel()
	context.AfterFunc(ctx, func() { _ = port.Close() })
	wake := make(chan struct{}, 1)
	d.mu.Lock()
	if d.wake = wake; d.started.IsZero() {
		d.started = time.Now()
		d.reset()
	}
	d.mu.Unlock()
	listening.Go(func() {
		defer cancel()
		d.listen(bufio.NewReader(port))
	})
	next := time.NewTimer(0)
	defer next.Stop()
	for {
		select {
		case <-next.C:
			next.Reset(d.navigate())
		case <-wake:
			d.mu.Lock()
			wire := d.pending
			d.pending = nil
			d.mu.Unlock()
			if _, err := port.Write(wire); err != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

func (d *Device) listen(r *bufio.Reader) {
	var deafUntil time.Time
	for {
		first, err := r.ReadByte()
		if err != nil {
			return
		}
		if d.rouse() {
			deafUntil = time.Now().Add(bootTime)
		}
		var obey func()
		switch ublox := d.Model == UBloxM8 || d.Model == UBloxM10; {
		case d.Manner == Deaf || time.Now().Before(deafUntil):
		case ublox && first == ubxSync[0]:
			obey = d.readUBX(r)
		case !ublox && first == '$':
			obey = d.readNMEA(r)
		}
		if obey != nil {
			d.mu.Lock()
			obey()
			d.mu.Unlock()
		}
	}
}

// rouse reports whether the receiver slept. A u-blox wakes with its settings lost.
func (d *Device) rouse() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	slept := d.asleep
	if d.asleep = false; slept && d.Model != MTK {
		d.restart()
	}
	return slept
}

// navigate sends an epoch, and returns the time to the next.
func (d *Device) navigate() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stopped || d.asleep {
		return d.settings.Period
	}
	now := d.Drive.Time.Add(time.Since(d.started))
	datum := "W84"
	if d.settings.Axis != 0 {
		datum = "999"
	}
	lines := slices.Concat(
		[]string{Sentence("GNDTM," + datum + ",,0.0,N,0.0,E,0.0,W84")},
		slices.Collect(strings.Lines(string(d.Drive.Epoch(now)))),
		[]string{
			Sentence("GNGSA,A,3,05,12,20,25,,,,,,,,,1.5,0.8,1.2"), Sentence("GPGSV,1,1,02,05,40,100,44,12,60,200,47"),
			Sentence(fmt.Sprintf("GNGBS,%s,1.8,2.4,4.0,,,,", now.UTC().Format(timeLayout))),
		})
	for _, line := range lines {
		if every := d.settings.Every[line[3:6]]; every > 0 && d.fixes%every == 0 {
			d.send([]byte(line))
		}
	}
	d.fixes++
	return d.settings.Period
}

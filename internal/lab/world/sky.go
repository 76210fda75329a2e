package world

import (
	"bytes"
	"context"
	"io"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/receiver"
)

// Antenna is the state of the receiver's antenna and its cable.
type Antenna string

// The states, as a u-blox receiver words them.
const (
	AntennaGood    Antenna = "OK"
	AntennaOpen    Antenna = "OPEN"
	AntennaShorted Antenna = "SHORT"
)

// Sky is the vehicle's way over the earth and the receiver that follows it. At
// first the vehicle leaves Moscow to the north-east at 15 m/s, with a good fix.
// It is safe for concurrent use.
type Sky struct {
	plug
	// Receiver takes the unit's commands, and decides which sentences go when.
	// Its own drive is not used.
	Receiver *receiver.Device

	mu        sync.Mutex
	drive     receiver.Drive
	blocked   bool
	quality   FixQuality
	antenna   Antenna
	announced Antenna
	unpowered bool
}

func newSky(model receiver.Model) *Sky {
	return &Sky{
		Receiver: &receiver.Device{Model: model}, antenna: AntennaGood, announced: AntennaGood,
		drive: receiver.Drive{Time: time.Now(), Latitude: 55.7522, Longitude: 37.6156, Course: 44, Speed: 15},
	}
}

// Drive returns the vehicle's place and motion now.
func (s *Sky) Drive() receiver.Drive {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.present()
}

func (s *Sky) present() receiver.Drive {
	d := s.drive
	d.Time = time.Now()
	d.Latitude, d.Longitude = s.drive.Position(d.Time)
	return d
}

// SetDrive puts the vehicle at d's place now, whatever d.Time says.
func (s *Sky) SetDrive(d receiver.Drive) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d.Time = time.Now()
	s.drive = d
}

// Steer has the vehicle go on from where it is. A speed of 0 parks it.
func (s *Sky) Steer(course core.Degrees, speed core.MetresPerSecond) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drive = s.present()
	s.drive.Course, s.drive.Speed = course, speed
}

// SetSignal hides the satellites, as a tunnel does, or shows them again.
func (s *Sky) SetSignal(visible bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.blocked = !visible
}

// SetAntenna breaks or mends the antenna. With a bad one there is no fix.
func (s *Sky) SetAntenna(a Antenna) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.antenna = a
}

// setPower follows gnss_power.
func (s *Sky) setPower(on bool) {
	s.mu.Lock()
	restored := on && s.unpowered
	s.unpowered = !on
	if restored {
		s.announced = "" // a u-blox reports its antenna as it starts
	}
	s.mu.Unlock()
	if restored {
		s.Receiver.Restart()
	}
}

// Serve is the receiver on one opening of its port, until that fails or ctx ends.
// It closes the port.
func (s *Sky) Serve(ctx context.Context, port io.ReadWriteCloser) {
	ctx, cancel := s.while(ctx)
	defer cancel()
	s.Receiver.Serve(ctx, skyPort{port, s})
}

// skyPort puts what the antenna sees into the receiver's sentences.
type skyPort struct {
	io.ReadWriteCloser
	sky *Sky
}

func (p skyPort) Write(wire []byte) (int, error) {
	if seen := p.sky.revise(wire); len(seen) > 0 {
		if _, err := p.ReadWriteCloser.Write(seen); err != nil {
			return 0, err
		}
	}
	return len(wire), nil
}

func (s *Sky) revise(wire []byte) (revised []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unpowered {
		return nil
	}
	if s.announced != s.antenna {
		s.announced = s.antenna
		revised = append(revised, receiver.Sentence("GNTXT,01,01,02,ANTSTATUS="+string(s.antenna))...)
	}
	const head = len("$GNRMC,")
	epoch := s.epoch()
	for line := range bytes.Lines(wire) {
		// A binary answer may stand before the sentence.
		if at := bytes.LastIndex(line, []byte("$GN")); at >= 0 && len(line) >= at+head {
			if own := bytes.Index(epoch, line[at:at+head]); own >= 0 {
				revised = append(revised, line[:at]...)
				line = epoch[own:][:bytes.IndexByte(epoch[own:], '\n')+1]
			}
		}
		revised = append(revised, line...)
	}
	return revised
}

func (s *Sky) epoch() []byte {
	now := time.Now().UTC()
	clock := now.Format("150405.00")
	if !s.blocked && s.antenna == AntennaGood {
		return s.quality.epoch(s.drive, now)
	}
	var epoch []byte
	for _, body := range []string{
		"GNRMC," + clock + ",V,,,,,,," + now.Format("020106") + ",,,N,V", "GNVTG,,,,,,,,,N", "GNGGA," + clock + ",,,,,0,00,99.99,,,,,,",
		"GNGST," + clock + ",,,,,,,", "GNGSA,A,1,,,,,,,,,,,,,99.99,99.99,99.99", "GNGBS," + clock + ",,,,,,,",
	} {
		epoch = append(epoch, receiver.Sentence(body)...)
	}
	return epoch
}

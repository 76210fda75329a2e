package can_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/busvalue/bustest"
	"github.com/eravd/eravd/internal/can"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/canbus"
)

const (
	period  = 100 * time.Millisecond
	timeout = 2 * time.Second

	ignitionID = 0x100
	crashID    = 0x50
	beltsID    = 0x18FEF100
)

// signal is in the low two bits of the second byte: 0 inactive, 1 active.
func signal(item busvalue.Item, id uint32) can.Signal {
	return can.Signal{
		Field:   can.Field{Frame: can.ID{Number: id}, Start: 8, Length: 2, Order: can.LittleEndian},
		Meaning: busvalue.Meaning{Item: item, Active: busvalue.Values{{First: 1, Last: 1}}, Inactive: busvalue.Values{{}}, Agreeing: 2},
	}
}

func onlyWhenActive(s can.Signal) can.Signal {
	s.OnlyWhenActive = true
	return s
}

var (
	ignition = signal(busvalue.Ignition, ignitionID)
	crash    = signal(busvalue.Crash, crashID)
	belts    = can.Signal{
		Field:   can.Field{Frame: can.ID{Number: beltsID, Extended: true}, Start: 8, Length: 5, Order: can.LittleEndian},
		Meaning: busvalue.Meaning{Item: busvalue.Belts, Coding: busvalue.Mask, Agreeing: 2},
	}
	mute = &can.Mute{
		Field: can.Field{Frame: can.ID{Number: 0x3F0}, Start: 9, Length: 2, Order: can.BigEndian},
		Data:  []byte{0xAA, 0xFF}, On: 1, Period: period,
	}
)

type car struct {
	*bustest.Story
	*can.Actor
	bus canbus.Bus
}

func inCar(t *testing.T, config can.Config, story func(*car)) {
	synctest.Test(t, func(t *testing.T) {
		c := &car{Story: &bustest.Story{T: t}}
		config.Timeout = timeout
		c.Actor = can.New(config, c.bus.Open, c.Emit)
		c.Start(c.Run)
		story(c)
	})
}

func reading(signals ...can.Signal) can.Config { return can.Config{Signals: signals} }

// frames gives the second byte of each frame, by identifier.
type frames map[uint32]byte

func (c *car) repeat(times int, f frames) {
	for range times {
		for _, id := range []uint32{ignitionID, crashID, beltsID | canbus.Extended} {
			if value, sent := f[id]; sent {
				c.bus.Send(id, 0xFF, value)
			}
		}
		time.Sleep(period)
	}
}

// wiredIgnition is the ignition from another source.
func (c *car) wiredIgnition(on bool) {
	c.Overhear(func(core.Event) {})(core.InputChanged{Input: core.InputIgnition, Active: on})
}

func (c *car) expectSent(within time.Duration, count int, want string) {
	c.T.Helper()
	time.Sleep(within)
	synctest.Wait()
	var got []string
	for _, f := range c.bus.Received() {
		got = append(got, fmt.Sprintf("%X#%X", f.ID, f.Data))
	}
	if !slices.Equal(got, slices.Repeat([]string{want}, count)) {
		c.T.Errorf("sent %q, want %d of %q", got, count, want)
	}
}

func TestADay(t *testing.T) { // R-ZH.1.1a, R-ZH.1.1d, R-6.18
	inCar(t, reading(ignition, crash, belts), func(c *car) {
		c.Expect(time.Hour, "initial ignition off") // asleep: no fault, and no check passed
		c.repeat(2, frames{ignitionID: 1, crashID: 0, beltsID | canbus.Extended: 0b10011})
		c.Expect(0, "ok can", "initial ignition on", "initial crash off", "belts 3")
		c.repeat(50, frames{ignitionID: 0, crashID: 3})
		c.Expect(time.Hour, "ignition off", "lost crash", "lost belts")
		c.expectSent(0, 0, "")
	})
}

func TestCrashNeedsAgreeingFrames(t *testing.T) {
	inCar(t, reading(crash), func(c *car) {
		for _, value := range []byte{0, 0, 1, 0, 1, 3, 1, 2, 2, 3, 3, 1} {
			c.repeat(1, frames{crashID: value})
		}
		c.Expect(0, "ok can", "initial crash off")
		c.bus.Send(crashID, 0, 1)
		c.Expect(0, "crash on")
	})
}

func TestOldCrashIsNoEdge(t *testing.T) {
	inCar(t, reading(crash), func(c *car) {
		c.repeat(3, frames{crashID: 3})
		c.repeat(3, frames{crashID: 1})
		c.repeat(3, frames{crashID: 0})
		c.Expect(time.Minute, "ok can", "initial crash on", "crash off", "lost crash")
		c.repeat(3, frames{crashID: 1})
		c.Expect(0, "initial crash on")
	})
}

func TestCrashFrameThatComesOnlyInACrash(t *testing.T) {
	inCar(t, reading(onlyWhenActive(crash)), func(c *car) {
		c.wiredIgnition(true)
		c.repeat(50, frames{crashID: 1}) // since before the daemon started
		c.Expect(time.Hour, "ok can", "initial crash on", "initial crash off")
		for range 3 {
			c.repeat(1, frames{crashID: 1}) // too far apart to agree
			c.Expect(time.Minute)
		}
		c.bus.SetDown(true)
		c.Expect(0, "error: receive: network is down")
		c.bus.SetDown(false)
		c.Start(c.Run)
		c.repeat(2, frames{crashID: 1})
		c.Expect(0, "ok can", "crash on")
	})
}

func TestStrayFramesChangeNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &car{Story: &bustest.Story{T: t}}
		unfiltered := func(ctx context.Context, _ []unix.CanFilter) (can.Socket, error) {
			return c.bus.Open(ctx, []unix.CanFilter{{}})
		}
		c.Start(can.New(can.Config{Signals: []can.Signal{crash}, Timeout: timeout}, unfiltered, c.Emit).Run)
		c.repeat(2, frames{crashID: 1})
		c.Expect(0, "ok can", "initial crash on")
		for _, id := range []uint32{crashID | canbus.Remote, crashID | canbus.Extended, crashID + 1} {
			c.bus.Send(id, 0, 0)
			c.bus.Send(id, 0, 0)
		}
		for range 2 {
			c.bus.Send(crashID, 0) // the kernel pads it with zeros
		}
		c.Expect(period)
	})
}

func TestErrorFrameIsNoData(t *testing.T) {
	inCar(t, reading(onlyWhenActive(signal(busvalue.Crash, unix.CAN_ERR_PROT))), func(c *car) {
		c.Expect(time.Minute, "initial crash off")
		for range 5 {
			c.bus.Send(canbus.Error|unix.CAN_ERR_PROT, 0, 1)
		}
		c.Expect(time.Minute)
	})
}

func TestKernelPassesOnlyMappedFrames(t *testing.T) {
	inCar(t, reading(crash, belts), func(c *car) {
		for id := range uint32(can.MaxID + 1) {
			if c.bus.Send(id) != (id == crashID) || c.bus.Send(id|canbus.Extended) || c.bus.Send(id|canbus.Remote) {
				c.T.Errorf("the filters are wrong about 0x%X", id)
			}
		}
		if !c.bus.Send(beltsID|canbus.Extended) || c.bus.Send(beltsID^1<<28|canbus.Extended) {
			c.T.Error("the filters are wrong about the extended frame")
		}
	})
}

func TestWireCutWhileDrivingIsNotIgnitionOff(t *testing.T) {
	inCar(t, reading(ignition), func(c *car) {
		c.repeat(5, frames{ignitionID: 1})
		c.Expect(time.Hour, "ok can", "initial ignition on", "lost ignition", "fault can: ignition: frame 0x100 does not come")
		c.repeat(2, frames{ignitionID: 1})
		c.Expect(0, "ok can", "initial ignition on")
	})
}

func TestIgnitionFrameThatJustStops(t *testing.T) {
	inCar(t, reading(onlyWhenActive(ignition), crash), func(c *car) {
		c.repeat(50, frames{ignitionID: 1, crashID: 0})
		c.Expect(timeout-2*period, "ok can", "initial ignition on", "initial crash off")
		c.Expect(time.Hour, "lost crash", "initial ignition off")
	})
}

func TestWrongIgnitionIdentifierIsNotIgnitionOff(t *testing.T) {
	inCar(t, reading(ignition, crash), func(c *car) {
		c.repeat(50, frames{crashID: 0})
		c.Expect(0, "ok can", "initial crash off", "fault can: ignition: frame 0x100 does not come")
	})
}

func TestLastingInvalidValueIsAFault(t *testing.T) {
	inCar(t, reading(ignition), func(c *car) {
		c.repeat(2, frames{ignitionID: 1})
		c.repeat(100, frames{ignitionID: 3})
		c.Expect(0, "ok can", "initial ignition on", "lost ignition", "fault can: ignition: frame 0x100 is too short or has no valid value")
	})
}

func TestSilenceIsAFaultOnlyWithTheIgnitionOn(t *testing.T) {
	inCar(t, reading(crash), func(c *car) {
		c.wiredIgnition(false)
		c.Expect(time.Hour)
		c.wiredIgnition(true)
		c.Expect(timeout - period)
		c.Expect(period, "fault can: crash: frame 0x50 does not come")
		c.repeat(2, frames{crashID: 0})
		c.Expect(0, "ok can", "initial crash off")
	})
}

func TestLinkThatGoesDown(t *testing.T) {
	inCar(t, reading(ignition), func(c *car) {
		c.repeat(2, frames{ignitionID: 0})
		c.bus.SetDown(true)
		c.Expect(0, "ok can", "initial ignition off", "lost ignition", "error: receive: network is down")
		c.Start(c.Run)
		c.Expect(time.Minute, "error: receive: network is down")
		c.bus.SetDown(false)
		c.Start(c.Run)
		c.Expect(time.Minute, "initial ignition off", "ok can")
	})
}

func TestBusOffIsAFaultAndNotSleep(t *testing.T) {
	inCar(t, reading(onlyWhenActive(ignition)), func(c *car) {
		c.repeat(2, frames{ignitionID: 1})
		c.bus.Send(canbus.Error | unix.CAN_ERR_BUSOFF)
		c.Expect(time.Minute, "ok can", "initial ignition on", "fault can: the controller is bus-off", "lost ignition",
			"fault can: the controller is bus-off; ignition: frame 0x100 does not come")
		c.repeat(2, frames{ignitionID: 1})
		c.Expect(0, "ok can", "initial ignition on")
	})
}

func TestMute(t *testing.T) { // R-ZH.1.1e
	const off, on = "3F0#AAFC", "3F0#AAFD"
	inCar(t, can.Config{Mute: mute}, func(c *car) {
		c.expectSent(time.Second+period/2, 11, off)
		c.Do(core.SetOutput{Output: core.OutputECallMode, Active: true})
		c.expectSent(0, 0, "")
		c.Do(core.SetOutput{Output: core.OutputRadioMute, Active: true})
		c.expectSent(0, 1, on)
		c.wiredIgnition(false)
		c.expectSent(time.Minute, 600, on)
		c.Do(core.SetOutput{Output: core.OutputRadioMute})
		c.expectSent(time.Hour, 20, off) // and then the bus may sleep
		c.wiredIgnition(true)
		c.expectSent(0, 1, off)
		c.Expect(0, "ok can")
	})
}

func TestFullQueueLeavesTheInputsWorking(t *testing.T) {
	inCar(t, can.Config{Signals: []can.Signal{crash}, Mute: mute}, func(c *car) {
		c.repeat(2, frames{crashID: 0})
		c.Expect(0, "ok can", "initial crash off")
		c.bus.SetJammed(true)
		c.Expect(period, "fault can: radio_mute: no buffer space available")
		c.repeat(2, frames{crashID: 1})
		c.bus.SetJammed(false)
		c.Expect(2*period, "crash on", "ok can")
	})
}

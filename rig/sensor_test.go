//go:build rig

package rig

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"sort"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
)

// Events of /dev/uhid, from <linux/uhid.h>.
const (
	uhidGetReport      = 9
	uhidGetReportReply = 10
	uhidCreate         = 11
	uhidInput          = 12
	uhidSetReport      = 13
	uhidSetReportReply = 14

	uhidEventSize = 4380
)

const reportID = 1

// accelerometerReports describes the sensor in the terms of the HID Sensor Usages.
var accelerometerReports = []byte{
	0x05, 0x20, 0x09, 0x73, 0xa1, 0x00, 0x85, reportID, // a 3D accelerometer
	0x15, 0x00, 0x26, 0xff, 0x7f, 0x75, 32, 0x95, 1, // fields of 32 bits
	0x0a, 0x16, 0x03, 0xb1, 0x02, // feature: reporting state
	0x0a, 0x19, 0x03, 0xb1, 0x02, // feature: power state
	0x0a, 0x0e, 0x03, 0xb1, 0x02, // feature: interval, in ms
	0x17, 0x01, 0x00, 0x00, 0x80, 0x27, 0xff, 0xff, 0xff, 0x7f, 0x55, 0x0d, // signed thousandths
	0x0a, 0x53, 0x04, 0x81, 0x02, // x, in g
	0x0a, 0x54, 0x04, 0x81, 0x02, // y
	0x0a, 0x55, 0x04, 0x81, 0x02, // z
	0x55, 0x0a, 0x75, 64, 0x0a, 0x29, 0x05, 0x81, 0x02, // the time, in µs
	0xc0,
}

// An accelerometer is a HID sensor at 1 kHz, of which the kernel makes an IIO device.
type accelerometer struct {
	uhid   *os.File
	traces chan sensor.Trace
}

func plugAccelerometer(t *testing.T) *accelerometer {
	uhid, err := os.OpenFile("/dev/uhid", os.O_RDWR, 0)
	must(t, err)
	a := &accelerometer{uhid, make(chan sensor.Trace, 1)}
	create := struct {
		name                              [256]byte
		reportsSize, bus                  uint16
		vendor, product, version, country uint32
	}{reportsSize: uint16(len(accelerometerReports)), bus: 3} // USB
	copy(create.name[:], "rig")
	must(t, a.send(uhidCreate, create, accelerometerReports))

	var running sync.WaitGroup
	running.Go(a.answer)
	running.Go(func() { a.sample(t.Context()) })
	t.Cleanup(func() {
		uhid.Close()
		running.Wait()
	})
	return a
}

func (a *accelerometer) send(kind uint32, fields ...any) (err error) {
	event := binary.LittleEndian.AppendUint32(nil, kind)
	for _, field := range fields {
		if event, err = binary.Append(event, binary.LittleEndian, field); err != nil {
			return err
		}
	}
	_, err = a.uhid.Write(event)
	return err
}

// answer keeps the feature report for the driver.
func (a *accelerometer) answer() {
	const noError uint16 = 0
	feature := []byte{reportID, 1, 0, 0, 0, 1, 0, 0, 0, 10, 0, 0, 0}
	event := make([]byte, uhidEventSize)
	for _, err := a.uhid.Read(event); err == nil; _, err = a.uhid.Read(event) {
		// A reply fails only once the device is closed.
		switch request := event[4:8]; binary.LittleEndian.Uint32(event) {
		case uhidGetReport:
			_ = a.send(uhidGetReportReply, request, noError, uint16(len(feature)), feature)
		case uhidSetReport:
			copy(feature, event[12:])
			_ = a.send(uhidSetReportReply, request, noError)
		}
	}
}

func (a *accelerometer) sample(ctx context.Context) {
	const reportSize uint16 = 1 + 3*4 + 8
	var trace sensor.Trace
	var now, traceStart time.Duration
	for start := time.Now(); ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		select {
		case trace = <-a.traces:
			traceStart = now
		default:
		}
		for due := time.Since(start); now < due; now += time.Millisecond {
			var g motion.Vector
			if i := sort.Search(len(trace), func(i int) bool { return trace[i].Time >= now-traceStart }); i < len(trace) {
				g = trace[i].Acceleration
			}
			g[2]++ // gravity
			var milli [3]int32
			for axis := range milli {
				milli[axis] = int32(g[axis]*1000) + rand.Int32N(21) - 10 // a sensor with no noise is taken for frozen
			}
			if a.send(uhidInput, reportSize, uint8(reportID), milli[:], (time.Second+now).Microseconds()) != nil {
				return
			}
		}
	}
}

package alsa

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A direction is the last letter of a device's name.
type direction byte

const (
	capture  direction = 'c'
	playback direction = 'p'
)

// A format is a card's rate, as a multiple of ours, and its channels.
type format struct{ factor, channels int }

// formats are tried in this order: the least conversion first.
var formats = []format{{1, 1}, {1, 2}, {2, 1}, {2, 2}, {6, 1}, {6, 2}, {4, 1}, {4, 2}}

func (f format) frames(d time.Duration) uint32 {
	return uint32(d * time.Duration(sampleRate*f.factor) / time.Second)
}

func (f format) between(least, most time.Duration) interval {
	return interval{min: f.frames(least), max: f.frames(most)}
}

const ms = time.Millisecond

// prefill is played out of the buffer while the next frames are late.
const prefill = 60 * ms

// timings returns the periods and buffers to try. Of a range the kernel takes
// the shortest period and the longest buffer, which costs delay only in playback.
func (f format) timings(d direction) [2]struct{ period, buffer interval } {
	longest := 500 * ms
	if d == playback {
		longest = 160 * ms
	}
	return [...]struct{ period, buffer interval }{
		{f.between(20*ms, 20*ms), f.between(80*ms, longest)},
		{f.between(4*ms, 64*ms), f.between(40*ms, 260*ms)},
	}
}

// setUp agrees on a format with the card, and leaves it prepared.
func setUp(n node, d direction) (format, error) {
	for _, f := range formats {
		for _, timing := range f.timings(d) {
			hw := newHWParams()
			hw.intervals[intervalChannels] = interval{min: uint32(f.channels), max: uint32(f.channels)}
			hw.intervals[intervalRate] = f.between(time.Second, time.Second)
			hw.intervals[intervalPeriodSize], hw.intervals[intervalBufferSize] = timing.period, timing.buffer
			err := n.ioctl(ioctlHWParams, unsafe.Pointer(hw))
			if err == nil {
				return f, setThresholds(n, d, f, hw)
			}
			if !errors.Is(err, unix.EINVAL) {
				return format{}, fmt.Errorf("set the format: %w", err)
			}
		}
	}
	return format{}, errors.New("the card offers no S16_LE in mono or stereo at 8, 16, 32 or 48 kHz with a buffer of 40 ms or more")
}

func setThresholds(n node, d direction, f format, hw *hwParams) error {
	period, buffer := hw.intervals[intervalPeriodSize].min, hw.intervals[intervalBufferSize].min
	sw := &swParams{periodStep: 1, availMin: uintptr(period), startThreshold: 1, stopThreshold: uintptr(buffer)}
	if d == playback {
		sw.startThreshold = uintptr(min(max(f.frames(prefill), 2*period), buffer))
	}
	if err := n.ioctl(ioctlSWParams, unsafe.Pointer(sw)); err != nil {
		return fmt.Errorf("set the thresholds: %w", err)
	}
	if err := n.ioctl(ioctlPrepare, nil); err != nil {
		return fmt.Errorf("prepare: %w", err)
	}
	return nil
}

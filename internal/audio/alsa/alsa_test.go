package alsa

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

// The figures are those of <sound/asound.h> in C.
func TestLayoutIsTheKernels(t *testing.T) {
	var hw hwParams
	var sw swParams
	got := []uintptr{
		ioctlHWParams, ioctlSWParams, unsafe.Offsetof(hw.intervals), unsafe.Offsetof(hw.rmask),
		unsafe.Offsetof(sw.availMin), unsafe.Offsetof(sw.startThreshold), unsafe.Offsetof(sw.stopThreshold),
	}
	want := map[uintptr][]uintptr{
		8: {0xc2604111, 0xc0884113, 260, 512, 16, 32, 40},
		4: {0xc25c4111, 0xc0684113, 260, 512, 12, 20, 24},
	}[unsafe.Sizeof(uintptr(0))]
	if !slices.Equal(got, want) {
		t.Errorf("got %#x, want %#x", got, want)
	}
}

type cardState uint8

const (
	stateOpen cardState = iota
	stateSetUp
	statePrepared
	stateRunning
	stateClosed
)

// A card follows the kernel's state machine. It has one format, and moves at
// most 100 of its frames at a time.
type card struct {
	rate, channels uint32
	period         uint32 // the only one that it has
	path           string

	state  cardState
	buffer uint32
	sw     swParams
	data   []byte // to be captured, or played
	// trouble comes when that many calls have moved data.
	trouble      error
	troubleAfter int
	persistent   bool // PREPARE does not end it
}

func (c *card) kernel() kernel {
	sound := fstest.MapFS{"card0/id": {Data: []byte("PCH\n")}, "card12/id": {Data: []byte("EG25G\n")}}
	return kernel{sound, func(path string) (node, error) { c.path = path; return c, nil }}
}

func (c *card) ioctl(request uintptr, arg unsafe.Pointer) error {
	switch {
	case request == ioctlHWParams && c.state == stateOpen:
		return c.choose((*hwParams)(arg))
	case request == ioctlSWParams && c.state == stateSetUp:
		if c.sw = *(*swParams)(arg); c.sw.availMin == 0 {
			return unix.EINVAL
		}
	case request == ioctlPrepare && c.state != stateOpen:
		if c.state = statePrepared; c.troubleAfter == 0 && !c.persistent {
			c.trouble = nil
		}
	case request == ioctlStart && c.state == statePrepared:
		c.state = stateRunning
	default:
		return unix.EBADFD
	}
	return nil
}

func (c *card) choose(hw *hwParams) error {
	c.buffer = hw.intervals[9].max / c.period * c.period
	if hw.masks[0][0] != 1<<3 || hw.masks[1][0] != 1<<2 || hw.masks[2][0] != 1 || c.buffer < 2*c.period {
		return unix.EINVAL
	}
	for parameter, value := range map[int]uint32{8: 16, 10: c.channels, 11: c.rate, 13: c.period, 17: c.buffer} {
		i := &hw.intervals[parameter-8]
		if value < i.min || value > i.max {
			return unix.EINVAL
		}
		i.min, i.max = value, value
	}
	c.state = stateSetUp
	return nil
}

func (c *card) movable(p []byte, ready bool) (int, error) {
	switch {
	case !ready:
		return 0, unix.EBADFD
	case len(p)%int(2*c.channels) != 0:
		return 0, unix.EINVAL
	case c.trouble != nil && c.troubleAfter == 0:
		return 0, &fs.PathError{Op: "transfer", Path: c.path, Err: c.trouble}
	}
	c.troubleAfter--
	return min(len(p), int(200*c.channels)), nil
}

func (c *card) Read(p []byte) (int, error) {
	n, err := c.movable(p, c.state == stateRunning)
	c.data = c.data[copy(p[:n], c.data):]
	return n, err
}

func (c *card) Write(p []byte) (int, error) {
	n, err := c.movable(p, c.state == statePrepared)
	c.data = append(c.data, p[:n]...)
	return n, err
}

func (c *card) Close() error                     { c.state = stateClosed; return nil }
func (c *card) SetWriteDeadline(time.Time) error { return nil }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var first = Address{card: "0"}

func TestEveryFormatIsFoundAndConverted(t *testing.T) {
	level := Frame(slices.Repeat([]int16{1000}, frameSamples))
	for _, model := range []card{
		{rate: 8000, channels: 1, period: 160}, {rate: 8000, channels: 2, period: 256},
		{rate: 16000, channels: 1, period: 320}, {rate: 32000, channels: 2, period: 160},
		{rate: 48000, channels: 2, period: 1024},
	} {
		speaker, microphone := model, model
		out := must(speaker.kernel().openPlayback(first, nil))
		in := must(microphone.kernel().openCapture(first, nil))
		if microphone.state == stateRunning {
			t.Error("recording before the first read")
		}
		var got Frame
		err := errors.Join(out.WriteFrame(&level), out.WriteFrame(&level))
		microphone.data = speaker.data
		if err := errors.Join(err, in.ReadFrame(&got), in.ReadFrame(&got)); err != nil {
			t.Fatal(err)
		}
		if got != level || len(speaker.data) != int(2*model.rate*model.channels/25) || len(microphone.data) != 0 {
			t.Errorf("%+v: %d bytes played, %d not read, samples %v", model, len(speaker.data), len(microphone.data), got[:4])
		}
		if sw := speaker.sw; sw.stopThreshold != uintptr(speaker.buffer) || sw.startThreshold > sw.stopThreshold ||
			sw.startThreshold < uintptr(model.rate/25) {
			t.Errorf("%+v: thresholds %+v", model, sw)
		}
		speaker.data = make([]byte, 0, 1<<20)
		if n := testing.AllocsPerRun(20, func() { _, _ = out.WriteFrame(&level), in.ReadFrame(&got) }); n > 0 {
			t.Errorf("%+v: %v allocations a frame", model, n)
		}
	}
}

func TestXrunsAreMendedAndRemovalIsAnError(t *testing.T) {
	var ramp Frame
	for i := range ramp {
		ramp[i] = int16(i * 200)
	}
	wire := must(binary.Append(nil, binary.LittleEndian, ramp))
	for _, tt := range []struct {
		trouble    error
		persistent bool
		xruns      int
	}{{unix.EPIPE, false, 2}, {unix.ESTRPIPE, false, 2}, {unix.EPIPE, true, 2 * maxXruns}, {unix.ENODEV, true, 0}} {
		speaker := card{rate: 8000, channels: 1, period: 160, trouble: tt.trouble, troubleAfter: 1, persistent: tt.persistent}
		microphone := speaker
		microphone.data = wire
		xruns := 0
		var got Frame
		writeErr := must(speaker.kernel().openPlayback(first, func() { xruns++ })).WriteFrame(&ramp)
		readErr := must(microphone.kernel().openCapture(first, func() { xruns++ })).ReadFrame(&got)
		mended := writeErr == nil && readErr == nil && got == ramp && slices.Equal(speaker.data, wire)
		failed := errors.Is(writeErr, tt.trouble) && errors.Is(readErr, tt.trouble)
		if xruns != tt.xruns || mended == tt.persistent || failed != tt.persistent {
			t.Errorf("%+v: %d xruns, write: %v, read: %v", tt, xruns, writeErr, readErr)
		}
	}
}

func TestUnfitCardIsRefusedAndClosed(t *testing.T) {
	c := card{rate: 44100, channels: 2, period: 882}
	if _, err := c.kernel().openCapture(first, nil); !strings.Contains(fmt.Sprint(err), "hw:0,0 capture: the card offers no") || c.state != stateClosed {
		t.Errorf("%v, state %d", err, c.state)
	}
}

func TestFileThatIsNoCardIsRefused(t *testing.T) {
	plain := filepath.Join(t.TempDir(), "pcm")
	if err := os.WriteFile(plain, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	k := kernel{open: func(string) (node, error) { return openFile(plain) }}
	if _, err := k.openPlayback(first, nil); !errors.Is(err, unix.ENOTTY) && !errors.Is(err, unix.ENOSYS) {
		t.Errorf("got %v", err)
	}
}

func TestAddresses(t *testing.T) {
	for text, want := range map[string]string{
		"hw:1,2":              "/dev/snd/pcmC1D2c",
		"HW:01":               "/dev/snd/pcmC1D0c",
		"hw:eg25g, 1":         "/dev/snd/pcmC12D1c",
		"hw:CARD=EG25G,DEV=0": "/dev/snd/pcmC12D0c",
		"hw:Android,0":        `no sound card has the id "Android"; present: PCH, EG25G`,
		"plughw:0,0":          "plugins",
		"hw:../x,0":           "want",
		"hw:0,256":            "want",
		"hw:0,0,0":            "want",
	} {
		var path string
		a, err := ParseAddress(text)
		if err == nil {
			path, err = a.node(new(card).kernel().sound, capture)
		}
		if path != want && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q = %q, %v; want %s", text, path, err, want)
		}
	}
}

func readsBack(text string) bool {
	a, err := ParseAddress(text)
	again, _ := ParseAddress(a.String())
	return again == a && (err != nil) == a.IsZero()
}

func TestAddressesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if !readsBack(rapid.StringMatching(`hw:(CARD=)?\w{0,5}(, ?(DEV=)?\d{0,3})?`).Draw(t, "address")) {
			t.Fail()
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	f.Add("hw:CARD=EG25G,DEV=0")
	f.Fuzz(func(t *testing.T, text string) {
		if !readsBack(text) {
			t.Fail()
		}
	})
}

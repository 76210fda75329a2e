package iio

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/motion"
	_ "github.com/eravd/eravd/internal/testenv"
)

type attributes map[string]string

const absent = "(absent)"

func channel(name string, index int, form string) attributes {
	return attributes{scanAttribute(name, "en"): "0", scanAttribute(name, "index"): fmt.Sprint(index), scanAttribute(name, "type"): form}
}

func axes(form string) attributes {
	a := attributes{}
	for i, name := range axisChannels {
		maps.Copy(a, channel(name, i, form))
	}
	return a
}

type fixture struct {
	cfg   Config
	sysfs node
	fifo  *os.File
}

// newFixture makes iio:device3, in which a count is 1 g, with the given changes.
func newFixture(t *testing.T, changes ...attributes) fixture {
	t.Helper()
	f := fixture{cfg: Config{Name: "chip", SysfsDir: t.TempDir(), DevDir: t.TempDir()}}
	f.sysfs = node(filepath.Join(f.cfg.SysfsDir, "iio:device3"))
	all := attributes{
		"name": "chip", "in_accel_scale": "9.80665", "sampling_frequency": "100",
		"buffer/enable": "1", "buffer/length": "2", "buffer/watermark": "1", "../iio:device0/name": "chip",
	}
	for _, c := range append([]attributes{axes("le:s16/16>>0")}, changes...) {
		maps.Copy(all, c)
	}
	for name, value := range all {
		if value != absent {
			must(t, os.MkdirAll(filepath.Dir(f.sysfs.path(name)), 0o700))
			must(t, os.WriteFile(f.sysfs.path(name), []byte(value+"\n"), 0o600))
		}
	}
	path := filepath.Join(f.cfg.DevDir, "iio:device3")
	must(t, unix.Mkfifo(path, 0o600))
	var err error
	f.fifo, err = os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { f.fifo.Close() })
	return f
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f fixture) open(t *testing.T) motion.Sensor {
	t.Helper()
	s, err := Opener(f.cfg, zap.NewNop())(t.Context())
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func (f fixture) send(t *testing.T, scans string) {
	t.Helper()
	_, err := f.fifo.WriteString(scans)
	must(t, err)
}

func TestLayouts(t *testing.T) {
	const second = "\x00\xca\x9a\x3b\x00\x00\x00\x00"
	for name, tt := range map[string]struct {
		changes []attributes
		scan    string // of (1, -2, 3)
		time    time.Duration
	}{
		"no timestamp":    {nil, "\x01\x00\xfe\xff\x03\x00", 2 * time.Millisecond},
		"big-endian":      {[]attributes{axes("be:s16/16>>0")}, "\x00\x01\xff\xfe\x00\x03", 2 * time.Millisecond},
		"12 bits, padded": {[]attributes{axes("le:s12/16>>4"), channel(timestampChannel, 3, "le:s64/64>>0")}, "\x1f\x00\xe5\xff\x31\x00##" + second, time.Second},
		"unsigned":        {[]attributes{axes("le:u8/8>>0"), {"in_accel_offset": "-128"}}, "\x81\x7e\x83", 2 * time.Millisecond},
		"by index, by axis": {
			[]attributes{channel("in_accel_x", 10, "be:s20/32>>4"), {"in_accel_x_scale": "4.903325", "in_accel_z_offset": "1"}},
			"\xfe\xff\x02\x00\xf0\x00\x00\x2f", 2 * time.Millisecond,
		},
		"another channel was on": {
			[]attributes{channel("in_temp", 3, "le:s16/16>>0"), {"scan_elements/in_temp_en": "1"}},
			"\x01\x00\xfe\xff\x03\x00", 2 * time.Millisecond,
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, tt.changes...)
			f.send(t, "stale")
			s := f.open(t)
			f.send(t, tt.scan+tt.scan[:2])
			_, err := s.Read(0)
			must(t, err)
			f.send(t, tt.scan[2:])
			got, err := s.Read(0)
			if want := (motion.Sample{Time: tt.time, Acceleration: motion.Vector{1, -2, 3}}); err != nil || len(got) != 1 || got[0] != want {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestSettings(t *testing.T) {
	triggers := attributes{
		"trigger/current_trigger": "", "../trigger0/name": "chip-dev3-peak", "../trigger1/name": "chip-dev3",
		"../trigger2/name": "timer", "../trigger2/sampling_frequency": "100",
	}
	for name, tt := range map[string]struct {
		trigger      string
		before, want attributes
	}{
		"a typical chip": {
			before: attributes{
				"in_accel_scale": "0.009", "in_accel_scale_available": "0.009 0.957000 0.038",
				"sampling_frequency_available": "3200 100 800 1600.0", "current_timestamp_clock": "realtime\x00",
			},
			want: attributes{
				"in_accel_scale": "0.957000", "sampling_frequency": "1600.0", "current_timestamp_clock": "monotonic",
				"buffer/enable": "1", "buffer/length": "6400", "buffer/watermark": "32",
			},
		},
		"a slow chip":      {before: attributes{"sampling_frequency_available": "12.5 50"}, want: attributes{"sampling_frequency": "50", "buffer/watermark": "1"}},
		"a range of rates": {before: attributes{"sampling_frequency_available": "[0 300 3000]"}, want: attributes{"sampling_frequency": "1200"}},
		"its own trigger":  {before: triggers, want: attributes{"trigger/current_trigger": "chip-dev3"}},
		"a timer":          {"timer", triggers, attributes{"trigger/current_trigger": "timer", "../trigger2/sampling_frequency": "1000"}},
	} {
		f := newFixture(t, tt.before)
		f.cfg.Trigger = tt.trigger
		f.open(t)
		for attribute, want := range tt.want {
			if got := f.sysfs.text(attribute); got != want {
				t.Errorf("%s: %s is %q, want %q", name, attribute, got, want)
			}
		}
	}
}

func TestInfo(t *testing.T) {
	for text, mounting := range map[string]motion.Matrix{
		"0, -1, 0; 1, 0, 0; 0, 0, -1": {{0, -1, 0}, {1, 0, 0}, {0, 0, -1}}, "0, 0, 0; 0, 0, 0; 0, 0, 1": {}, "1, 0": {},
	} {
		f := newFixture(t, axes("le:s8/16>>0"), attributes{"label": "crash", "in_mount_matrix": text, "sampling_frequency_available": "400"})
		f.cfg.Name = "crash"
		if got, want := f.open(t).Info(), (motion.Info{Rate: 400, Range: 127, Step: 1, Mounting: mounting}); got != want {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, changes := range map[string]attributes{
		`those present are ["other"]`: {"name": "other"},
		"2 accelerometers":            {"../iio:device0/scan_elements/in_accel_x_en": "0"},
		"needs three axes":            {"scan_elements/in_accel_z_en": absent},
		"do not fit":                  axes("le:s16/16>>4"),
		"has no scale":                {"in_accel_scale": absent},
		"want a number":               {"in_accel_scale": "NaN"},
		"cannot read both ways":       axes("le:u16/16>>0"),
		"samples at 25 Hz":            {"sampling_frequency_available": "25"},
		"neither timestamps":          {"sampling_frequency": absent},
	} {
		if _, err := Opener(newFixture(t, changes).cfg, zap.NewNop())(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBacklogIsReadWholeAndWithNoAllocation(t *testing.T) {
	f := newFixture(t, attributes{"sampling_frequency": "1000"})
	s := f.open(t)
	const scans = 1010 // several reads, and no whole number of watermarks
	backlog := make([]byte, scans*6)
	allocations := testing.AllocsPerRun(3, func() {
		_, err := f.fifo.Write(backlog)
		must(t, err)
		for got := 0; got != scans; {
			samples, err := s.Read(0)
			must(t, err)
			got += len(samples)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestSilenceAndRemoval(t *testing.T) {
	f := newFixture(t)
	s := f.open(t)
	if got, err := s.Read(time.Millisecond); len(got) > 0 || err != nil {
		t.Errorf("a short wait gave %v, %v", got, err)
	}
	if _, err := s.Read(0); err == nil || !strings.Contains(err.Error(), "silent") {
		t.Errorf("silence gave %v", err)
	}
	must(t, f.fifo.Close())
	if _, err := s.Read(0); err == nil || !strings.Contains(err.Error(), "gone") {
		t.Errorf("removal gave %v", err)
	}
	must(t, s.Close())
	if f.sysfs.text("buffer/enable") != "0" {
		t.Error("the buffer was left on")
	}
}

func TestAnyElementReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		storage := 8 << rapid.IntRange(0, 3).Draw(t, "storage")
		bits := rapid.IntRange(1, storage).Draw(t, "bits")
		shift := rapid.IntRange(0, storage-bits).Draw(t, "shift")
		want := rapid.Int64().Draw(t, "value") >> (64 - bits)
		mask := uint64(math.MaxUint64) >> (64 - bits) << shift
		stored := uint64(want)<<shift&mask | rapid.Uint64().Draw(t, "other bits")&^mask
		for order, scan := range map[string][]byte{
			"le": binary.LittleEndian.AppendUint64(nil, stored), "be": binary.BigEndian.AppendUint64(nil, stored)[8-storage/8:],
		} {
			e, err := parseType(fmt.Sprintf("%s:s%d/%d>>%d", order, bits, storage, shift))
			if err != nil || e.value(scan) != want {
				t.Fatalf("%s: %+v, %v", order, e, err)
			}
		}
	})
}

func FuzzAttributes(f *testing.F) {
	f.Add("le:s12/16X3>>4")
	f.Add("0, 1, 0; -1, 0, 0; 0, 0, 1")
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := parseType(text); err == nil && e.value(make([]byte, arrange([]*element{&e}))) != 0 {
			t.Errorf("%+v reads zeros as something else", e)
		}
		if m, err := parseMatrix(text); err != nil && m != (motion.Matrix{}) {
			t.Errorf("a refused matrix is %v", m)
		}
	})
}

package psap

import (
	"encoding/binary"
	"io"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

// bench is a PSAP, a module, and a host with a cabin that hums.
type bench struct {
	*PSAP
	t      *testing.T
	module *cellular.Module
	story  *timeline.Timeline
	at     io.Writer

	mu       sync.Mutex
	ivs      *inband.IVS // the host's own modem, if it has one
	events   []string    // of that modem
	hum      int16
	speaker  int // frames of sound that were no modem's
	firstOut time.Time
}

func run(t *testing.T, dialect cellular.Dialect, opt Options, f func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, story: timeline.New()}
		opt.Timeline = b.story
		var err error
		b.PSAP, err = New(opt)
		b.must(err)
		b.module = cellular.New(cellular.Options{Dialect: dialect, FarEnd: b.PSAP, Timeline: b.story, Trace: true})
		defer func() {
			if b.module.Close(); t.Failed() {
				t.Logf("timeline:\n%v", b.story)
			}
		}()
		b.at, err = b.module.AT().Open(t.Context())
		b.must(err)
		pcm, err := b.module.PCM().Open(t.Context())
		b.must(err)
		go func() {
			var in, out cellular.Frame
			for binary.Read(pcm, binary.LittleEndian, &in) == nil {
				if b.frame(&in, &out); binary.Write(pcm, binary.LittleEndian, &out) != nil {
					return
				}
			}
		}()
		time.Sleep(time.Second)
		f(b)
		if r := b.module.Refusals(); len(r) > 0 {
			t.Errorf("refused: %+v", r)
		}
	})
}

func (b *bench) frame(in, out *cellular.Frame) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ivs != nil {
		for _, e := range b.ivs.Process(in, out) {
			if e.Kind == inband.EventStarted && b.firstOut.IsZero() {
				b.firstOut = time.Now().Add(cellular.FramePeriod) // when the module takes this frame
			}
			b.events = append(b.events, map[inband.EventKind]string{
				inband.EventStarted: "start", inband.EventACK: "ack", inband.EventHLACK: "al" + string('0'+rune(e.Value)),
			}[e.Kind])
		}
		if b.ivs.Sending() {
			return
		}
	} else if *in != (cellular.Frame{}) {
		b.speaker++
	}
	for i := range out {
		out[i] = b.hum * int16(i%20-10)
	}
}

func (b *bench) locked(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

// useOwnModem gives the host a modem that holds MSD 1.
func (b *bench) useOwnModem(push bool) {
	b.locked(func() {
		b.ivs = inband.NewIVS(inband.ProvisionalTables())
		b.must(b.ivs.SetMSD(encoded(b.t, 1)))
		if push {
			b.ivs.Push()
		}
	})
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) send(commands ...string) {
	for _, c := range commands {
		_, err := io.WriteString(b.at, c+"\r")
		b.must(err)
		synctest.Wait()
	}
}

// urcs returns the arguments of each URC with the given name, joined by spaces.
func (b *bench) urcs(name string) string {
	var args []string
	for _, match := range regexp.MustCompile(`< "`+regexp.QuoteMeta(name)+`: ?(.*)"`).FindAllStringSubmatch(b.story.String(), -1) {
		args = append(args, match[1])
	}
	return strings.Join(args, " ")
}

// wantMSDs checks the numbers of the MSDs received.
func (b *bench) wantMSDs(ids ...uint8) {
	b.t.Helper()
	got := b.MSDs()
	if len(got) != len(ids) {
		b.t.Fatalf("%d MSDs, want %d", len(got), len(ids))
	}
	for i, m := range got {
		if m.Err != nil || m.Message != message(ids[i]) {
			b.t.Errorf("MSD %d is %+v, %v", i, m.Message, m.Err)
		}
	}
}

func message(id uint8) msd.Message {
	vin, _ := msd.ParseVIN("XXXTEST0000000001")
	return msd.Message{
		Version: msd.Version1, ID: id, Automatic: true, VehicleType: msd.VehicleM1, VIN: vin,
		Propulsion: msd.Diesel, Timestamp: 1 << 30, Position: msd.PositionOf(55.75, 37.62), Direction: 45,
	}
}

func encoded(t *testing.T, id uint8) []byte {
	t.Helper()
	data, err := message(id).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

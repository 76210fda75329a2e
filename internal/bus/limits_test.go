package bus

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/godbus/dbus/v5"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/core"
)

// A busyUnit answers nothing but SOS.
type busyUnit struct {
	Unit
	waiting atomic.Int32
	entered chan struct{}
	release <-chan struct{}
}

func (u *busyUnit) Request(_ context.Context, event core.Event) error {
	if event == (core.SOSRequested{}) {
		return nil
	}
	u.waiting.Add(1)
	u.entered <- struct{}{}
	<-u.release
	return nil
}

func (*busyUnit) ImportImage(_ context.Context, image io.Reader) error {
	_, err := io.Copy(io.Discard, image)
	return err
}

func TestFloodsAreBoundedAndSOSGetsThrough(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open))
	busy := &busyUnit{entered: make(chan struct{}, 10_000), release: t.Context().Done()}
	u.unit = busy
	u.start().SetStatus(watching)
	for i := range waitingInAll/waitingPerClient + 1 {
		flooder := u.dial()
		for range 2 * rateOfClient.burst {
			flooder.conn.Object(Name, objectPath).Go(unitInterface+".StartTest", dbus.FlagNoReplyExpected, nil)
		}
		if err := flooder.SOS(); err != nil {
			t.Fatalf("SOS after a flood: %v", err)
		}
		want := min(waitingInAll, (i+1)*waitingPerClient)
		for range want - min(waitingInAll, i*waitingPerClient) {
			next(t, busy.entered)
		}
		if got := int(busy.waiting.Load()); got != want {
			t.Errorf("%d calls wait, want %d", got, want)
		}
		flooder.Close() // and dies with its calls unanswered
	}
	if n := runtime.NumGoroutine(); n > rateOfClient.burst+100 {
		t.Errorf("%d goroutines", n)
	}
	if _, err := u.dial().Properties(); err != nil {
		t.Errorf("status after the floods: %v", err)
	}
}

func TestHastyClientIsToldSo(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open))
	u.events = make(chan core.Event, 1000)
	conn := u.start().dial().conn
	// Enough to outrun the rate on a loaded machine, and too few to go unanswered.
	calls := make(chan *dbus.Call, rateOfUrgent.burst+waitingRefusals)
	for range cap(calls) {
		conn.Object(Name, objectPath).Go(unitInterface+".Cancel", 0, calls)
	}
	refused := 0
	for range cap(calls) {
		if errorName(next(t, calls).Err) == limitsError {
			refused++
		}
	}
	if refused == 0 || len(u.events) != cap(calls)-refused {
		t.Errorf("of %d calls, %d were refused and %d obeyed", cap(calls), refused, len(u.events))
	}
}

func TestGateKeepsItsRates(t *testing.T) {
	admitted := func(g *gate, clients int, urgent bool, from time.Time) (n int) {
		for ms := range 10_000 {
			for client := range clients {
				if g.admit(allowance{strconv.Itoa(client), urgent}, from.Add(time.Duration(ms)*time.Millisecond)) {
					n++
				}
			}
		}
		return n
	}
	g, now := newGate(), time.Now()
	for _, tt := range []struct {
		clients int
		urgent  bool
		want    int
	}{{1, false, 2199}, {20, false, 10_999}, {1, true, 119}} {
		if now = now.Add(time.Minute); admitted(g, tt.clients, tt.urgent, now) != tt.want || len(g.clients) > tt.clients {
			t.Errorf("%+v: admitted %d in 10 s, remembers %d", tt, admitted(newGate(), tt.clients, tt.urgent, now), len(g.clients))
		}
	}
}

func TestHugeCallIsDroppedAndTheNextIsServed(t *testing.T) {
	u := newUnit(t, bustest.Start(t, bustest.Open)).start()
	client := u.dial()
	huge := client.conn.Object(Name, objectPath).Go(unitInterface+".Cancel", 0, nil, make([]byte, maxMessage))
	if _, err := client.Properties(); err != nil || len(huge.Done) > 0 {
		t.Errorf("Properties: %v; answers to the huge call: %d", err, len(huge.Done))
	}
}

func sift(stream []byte) ([]byte, error) {
	return io.ReadAll(&sieve{from: bufio.NewReader(iotest.HalfReader(bytes.NewReader(stream)))})
}

func TestSieveKeepsAllButHugeMessages(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream, want := bytes.NewBufferString("REJECTED EXTERNAL\r\nOK 1B\r\n"), []byte("REJECTED EXTERNAL\r\nOK 1B\r\n")
		for _, size := range rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 5000, 7, maxMessage, maxTextMessage}), 0, 4).Draw(t, "sizes") {
			m := refusalOf(&dbus.Message{Headers: map[dbus.HeaderField]dbus.Variant{dbus.FieldSender: dbus.MakeVariant(":1." + strconv.Itoa(size))}})
			m.Body[0] = string(bytes.Repeat([]byte("l"), size))
			start := stream.Len()
			if err := m.EncodeTo(stream, rapid.SampledFrom([]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}).Draw(t, "order")); err != nil {
				t.Fatal(err)
			}
			if size < maxTextMessage {
				want = append(want, stream.Bytes()[start:]...)
			}
		}
		if got, err := sift(stream.Bytes()); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%d bytes, %v; want %d", len(got), err, len(want))
		}
	})
}

func FuzzSieve(f *testing.F) {
	f.Add([]byte("OK\r\nl\x01\x00\x01\xff\xff\xff\xff\x01\x00\x00\x00\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		if got, _ := sift(stream); len(stream) < maxMessage && !bytes.HasPrefix(stream, got) {
			t.Errorf("made up %q", got)
		}
	})
}

func TestImageOfADeadClientIsDiscarded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var desk imageDesk
		ctx, stop := context.WithCancel(t.Context())
		defer desk.close()
		defer stop()
		write := func(client dbus.Sender) error {
			return desk.with(client, func(t *imageTransfer) error { return t.write([]byte{1}) })
		}
		check := func(what string, got, want error) {
			if !errors.Is(got, want) {
				t.Errorf("%s: %v, want %v", what, got, want)
			}
		}
		check("begin", desk.begin(ctx, "a", &busyUnit{}), nil)
		for range 3 {
			time.Sleep(imageSilence - time.Second)
			check("a slow part", write("a"), nil)
		}
		check("another's part", write("b"), errNoImage)
		check("another's image", desk.begin(ctx, "b", &busyUnit{}), Refusal("another image is being sent"))
		time.Sleep(imageSilence + time.Second)
		check("a late part", write("a"), errImageSilent)
		check("a late end", desk.with("a", (*imageTransfer).finish), errImageSilent)
		check("the next image", desk.begin(ctx, "b", &busyUnit{}), nil)
	})
}

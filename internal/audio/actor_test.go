package audio

import (
	"context"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/inband"
)

const (
	lineOK, cabinOK = "line-audio: ok", "cabin-audio: ok"
	lineSilent      = "line-audio: no sound comes from the device"
)

var openVoice = core.SetVoice{Call: 1, Open: true}

func TestMSDThenSpeechThenAnotherMSD(t *testing.T) {
	for _, burst := range []int{1, 2, 5} {
		t.Run(fmt.Sprint(burst, " frames at a time"), func(t *testing.T) {
			inRig(t, func(r *rig) {
				r.burst = burst
				r.call()
				r.playUntil("1 app-ack")
				r.expect(lineOK, cabinOK, "1 started", "1 link-ack", "1 app-ack")
				r.Do(openVoice)
				r.play(3 * time.Second)
				if n := len(r.speakerHeard) - count(r.speakerHeard, frame{}) - count(r.speakerHeard, operator); n > 0 {
					t.Errorf("the cabin heard %d frames of the remaining HL-ACKs", n)
				}
				r.expectSpeech()

				r.Do(core.OfferMSD{Call: 1, MSD: testMSD(2)})
				r.Do(core.OfferMSD{Call: 1, MSD: make([]byte, inband.MSDSize+1)})
				r.Do(core.OfferMSD{Call: 9, MSD: testMSD(9)})
				_ = r.psap.SetHLACK(2)
				r.psap.Pull()
				r.playUntil("1 started")
				r.play(200 * time.Millisecond)
				r.Do(core.SetVoice{Call: 9, Open: true})
				r.play(10 * time.Second)
				if count(r.psapHeard, driver) > 0 || count(r.speakerHeard, frame{}) != len(r.speakerHeard) {
					t.Error("voice stayed open through the second transfer")
				}
				r.expect("1 started", "1 link-ack", "1 clear-down")
				r.expectMSDs(1, 2)
			})
		})
	}
}

func TestOpeningVoiceStopsTheModem(t *testing.T) {
	inRig(t, func(r *rig) {
		r.call()
		r.playUntil("1 started")
		r.Do(openVoice)
		r.play(400 * time.Millisecond)
		r.psap.Stop()
		r.expectSpeech()
		r.expectMSDs()
	})
}

func TestOrderThatCrossesTheStartDoesNotKillTheTransfer(t *testing.T) {
	inRig(t, func(r *rig) {
		r.call()
		r.playUntil("1 started")
		r.Do(openVoice)
		r.play(framePeriod)
		r.Do(core.SetVoice{Call: 1})
		r.playUntil("1 app-ack")
		r.expectMSDs(1)
		r.expect(lineOK, cabinOK, "1 started", "1 link-ack", "1 app-ack")
	})
}

func TestWithNoMSDTheModemStaysOut(t *testing.T) {
	inRig(t, func(r *rig) {
		r.line.absent = true
		r.Do(core.StartAudio{Call: 1, Push: true})
		r.Do(core.OfferMSD{Call: 1, MSD: testMSD(1)})
		r.run()
		r.play(4 * time.Second)
		r.line.with(func() { r.line.absent = false })
		r.psap.Pull()
		r.play(5 * time.Second)
		if count(r.psapHeard, frame{}) != len(r.psapHeard) {
			t.Error("the uplink is not silent")
		}
		r.expect("line-audio: unplugged", lineOK, cabinOK)
	})
}

func TestBadLineFailsTheTransferOnceAndVoiceStillComes(t *testing.T) {
	for fault, set := range map[string]func(*rig, bool){
		"line-audio: unplugged":                 func(r *rig, on bool) { r.line.absent = on },
		lineSilent:                              func(r *rig, on bool) { r.stalled = on },
		"line-audio: the device takes no sound": func(r *rig, on bool) { r.line.deaf = on },
		"line-audio: write: broken":             func(r *rig, on bool) { r.line.broken = on },
	} {
		t.Run(fault, func(t *testing.T) {
			inRig(t, func(r *rig) {
				set(r, true)
				start := time.Now()
				r.call()
				r.playUntil("1 failed")
				if took := time.Since(start); took < patience || took > patience+2*checkPeriod {
					t.Errorf("failed after %v", took)
				}
				r.Do(openVoice)
				r.play(10 * time.Second)
				r.line.with(func() { set(r, false) })
				r.expectSpeech()
				story := slices.DeleteFunc(r.story(true), func(e string) bool { return e == cabinOK })
				if !slices.Equal(story, []string{fault, "1 failed", lineOK}) {
					t.Errorf("events = %q", story)
				}
			})
		})
	}
}

func TestHopelessTransferFailsAtOnce(t *testing.T) {
	for name, spoil := range map[string]func(*rig){
		"no line":   func(r *rig) { r.Actor.line = Device{} },
		"no tables": func(r *rig) { r.config.Tables = nil },
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, func(r *rig) {
				spoil(r)
				r.call()
				r.expect("1 failed")
			})
		})
	}
}

func TestMSDSurvivesTrouble(t *testing.T) {
	afterStart := func(trouble func(*rig)) func(*rig) {
		return func(r *rig) {
			r.call()
			r.playUntil("1 started")
			r.play(500 * time.Millisecond)
			trouble(r)
		}
	}
	stall := func(r *rig) {
		r.stalled = true
		r.play(2 * time.Second)
		r.stalled = false
	}
	hang := func(ctx context.Context) (io.ReadWriteCloser, error) { <-ctx.Done(); return nil, ctx.Err() }
	for name, story := range map[string]func(*rig){
		"line starts late":   func(r *rig) { r.call(); stall(r) },
		"line stalls":        afterStart(stall),
		"line vanishes":      afterStart(func(r *rig) { r.line.conn.close() }),
		"line gains a byte":  afterStart(func(r *rig) { r.line.give([]byte{7}) }),
		"line has odd bytes": func(r *rig) { r.line.stale = make([]byte, 1001); r.call() },
		"no cabin":           func(r *rig) { r.Actor.cabin = Device{}; r.call() },
		"cabin unplugged":    func(r *rig) { r.cabin.absent = true; r.call() },
		"cabin takes none":   func(r *rig) { r.cabin.deaf = true; r.call() },
		"cabin never opens":  func(r *rig) { r.Actor.cabin = Stream(hang); r.call() },
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, func(r *rig) {
				story(r)
				r.playUntil("1 app-ack")
				r.expectMSDs(1)
				if slices.Contains(r.story(false), "1 failed") {
					t.Error("the transfer was reported as failed")
				}
			})
		})
	}
}

func TestEarlierCallInThePortIsNotHeard(t *testing.T) {
	inRig(t, func(r *rig) {
		r.psap.Pull()
		for range 100 {
			var f frame
			r.psap.Process(&f, &f)
			r.line.stale = append(r.line.stale, encode(&f)...)
		}
		r.psap.Reset()
		r.Do(core.StartAudio{Call: 1, MSD: testMSD(1)})
		r.run()
		if len(r.line.written) > 0 {
			t.Errorf("%d bytes of delay were put in the uplink", len(r.line.written))
		}
		r.play(2 * time.Second)
		r.expect(lineOK, cabinOK)
	})
}

func TestLineLostAfterTheAcknowledgementFailsNothing(t *testing.T) {
	inRig(t, func(r *rig) {
		r.call()
		if r.LineAlive() {
			t.Error("alive before any PCM")
		}
		r.playUntil("1 app-ack")
		r.story(true)
		r.stalled = true
		r.play(900 * time.Millisecond)
		alive := r.LineAlive()
		if r.play(200 * time.Millisecond); !alive || r.LineAlive() {
			t.Errorf("alive after 0.9 s: %v, after 1.1 s: %v", alive, r.LineAlive())
		}
		r.play(10 * time.Second)
		r.expect(lineSilent)
	})
}

func TestNewCallStartsAfresh(t *testing.T) {
	inRig(t, func(r *rig) {
		r.call()
		r.playUntil("1 app-ack")
		r.Do(openVoice)
		r.expectSpeech()
		r.story(true)
		r.Do(core.StartAudio{Call: 2, MSD: testMSD(2), Push: true})
		r.psap.Reset()
		r.playUntil("2 link-ack")
		r.expect("2 started", "2 link-ack")
		r.expectMSDs(1, 2)

		r.Do(core.StopAudio{})
		r.play(framePeriod)
		for _, j := range []*jack{&r.line, &r.cabin} {
			select {
			case <-j.conn.closed:
			default:
				t.Error("a device stays open after the call")
			}
		}
		if r.LineAlive() {
			t.Error("alive after the call")
		}
	})
}

func TestCabinFaultComesAndGoesInACall(t *testing.T) {
	inRig(t, func(r *rig) {
		r.cabin.absent = true
		r.Do(core.StartAudio{Call: 1})
		r.Do(openVoice)
		r.run()
		r.play(5 * time.Second)
		r.cabin.with(func() { r.cabin.absent = false })
		r.expectSpeech()
		r.expect(lineOK, "cabin-audio: unplugged", cabinOK)
	})
}

func TestSpeakerWorksWithoutTheMicrophone(t *testing.T) {
	inRig(t, func(r *rig) {
		microphone := newPart(func(context.Context, func()) (port, error) { return port{}, io.ErrClosedPipe })
		speaker := newPart(func(ctx context.Context, _ func()) (port, error) {
			conn, err := r.cabin.open(ctx)
			return port{write: (&rawWriter{w: conn}).write, Closer: conn}, err
		})
		r.Actor.cabin = Device{parts: []part{microphone, speaker}}
		r.Do(core.StartAudio{Call: 1})
		r.Do(openVoice)
		r.run()
		r.play(5 * time.Second)
		if heard := count(r.speakerHeard, operator); heard < 245 {
			t.Errorf("the driver heard %d of 250 frames", heard)
		}
		r.expect(lineOK, "cabin-audio: "+io.ErrClosedPipe.Error())
	})
}

func TestProbesBetweenCalls(t *testing.T) {
	inRig(t, func(r *rig) {
		r.cabin.absent = true
		r.run()
		r.expect("cabin-audio: unplugged")
		r.cabin.with(func() { r.cabin.absent = false })
		time.Sleep(probePeriodFaulty)
		r.expect(cabinOK)
		time.Sleep(time.Hour)
		r.expect()
		if r.cabin.opens != 14 || r.line.opens != 0 || len(r.cabin.written) > 0 {
			t.Errorf("in an idle hour: cabin opened %d times, line %d times", r.cabin.opens, r.line.opens)
		}
	})
	inRig(t, func(r *rig) {
		r.config.ProbeLine, r.line.absent, r.Actor.cabin = true, true, Device{}
		r.run()
		r.expect("line-audio: unplugged")
	})
}

package audio

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/bench"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
)

// wholeCall returns a step of a call with a PSAP, from bytes read to bytes written.
func wholeCall(tb testing.TB) (step func(), steps *[]core.TransferStep) {
	steps = new(make([]core.TransferStep, 0, 8))
	c := newCall(1, nil)
	if err := c.cabin.setUp(handsfree.Default()); err != nil {
		tb.Fatal(err)
	}
	c.report = func(s core.TransferStep) {
		*steps = append(*steps, s)
		c.setVoice(s == core.TransferAppAck)
	}
	psap := inband.NewPSAP(inband.ProvisionalTables())
	if err := c.startModem(inband.ProvisionalTables(), testMSD(1), true); err != nil || psap.SetHLACK(0) != nil {
		tb.Fatal(err)
	}
	wire := bytes.NewBuffer(make([]byte, 0, 2*frameBytes))
	r, w, f := &rawReader{r: wire}, &rawWriter{w: wire}, new(frame)
	return func() {
		psap.Process(f, f)
		if w.write(f) != nil || r.read(&c.frames.line) != nil {
			tb.Fatal("the wire failed")
		}
		c.cabin.in.put(&driver)
		c.step()
		c.line.out.take(f)
	}, steps
}

func TestAWholeCallAllocatesNothing(t *testing.T) {
	var steps *[]core.TransferStep
	allocations := testenv.OwnAllocations(func() float64 {
		warm, _ := wholeCall(t)
		var step func()
		step, steps = wholeCall(t)
		// AllocsPerRun calls the function once before it counts.
		next := []func(){warm, step}
		return testing.AllocsPerRun(1, func() {
			for range 600 {
				next[0]()
			}
			next = next[1:]
		})
	})
	if want := []core.TransferStep{core.TransferStarted, core.TransferLinkAck, core.TransferAppAck}; allocations > 0 || !slices.Equal(*steps, want) {
		t.Errorf("%v allocations in a call of %v", allocations, *steps)
	}
}

func BenchmarkSpeechFrame(b *testing.B) {
	c := newCall(1, nil)
	c.setVoice(true)
	pcm := encodeAll(sound(rand.New(rand.NewPCG(1, 2)), 1, 3000, 440, 300))
	wire := bytes.NewReader(nil)
	r, w := &rawReader{r: wire}, &rawWriter{w: io.Discard}
	times := bench.Best(bench.Dot, func() {
		wire.Reset(pcm)
		_ = r.read(&c.frames.line)
		c.step()
		_ = w.write(&c.frames.line)
	})
	bench.Report(b, "dots", times[1]/times[0])
}

// sound is a tone in noise, clipped at full scale.
func sound(random *rand.Rand, length int, amplitude, hertz, noise float64) []frame {
	frames := make([]frame, length)
	for i := range length * inband.FrameSamples {
		x := amplitude*math.Sin(2*math.Pi*hertz*float64(i)/inband.SampleRate) + noise*random.NormFloat64()
		frames[i/inband.FrameSamples][i%inband.FrameSamples] = int16(max(math.MinInt16, min(math.MaxInt16, x)))
	}
	return frames
}

func encodeAll(frames []frame) (pcm []byte) {
	for i := range frames {
		pcm = append(pcm, encode(&frames[i])...)
	}
	return pcm
}

func readAll(pcm []byte) (frames []frame) {
	r := &rawReader{r: bytes.NewReader(pcm)}
	for f := (frame{}); r.read(&f) == nil; {
		frames = append(frames, f)
	}
	return frames
}

func TestAlignedSoundIsNeverTouched(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		coarse := int16(rapid.SampledFrom([]int{0, 7, 255}).Draw(t, "unused low bits"))
		loudest := 40000
		if coarse == 0 {
			loudest = 16000 // see aligner
		}
		frames := sound(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), 30,
			float64(rapid.IntRange(0, loudest).Draw(t, "amplitude")), float64(rapid.IntRange(50, 3900).Draw(t, "hertz")),
			float64(rapid.IntRange(0, 20000).Draw(t, "noise")))
		for i := range len(frames) * inband.FrameSamples {
			frames[i/inband.FrameSamples][i%inband.FrameSamples] &^= coarse
		}
		if !slices.Equal(readAll(encodeAll(frames)), frames) {
			t.Error("the sound changed")
		}
	})
}

func TestSlippedSoundIsRealignedWithinOneMessage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		amplitude := rapid.IntRange(0, 5000).Draw(t, "amplitude")
		pcm := encodeAll(sound(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), 25,
			float64(amplitude), float64(rapid.IntRange(100, 1000).Draw(t, "hertz")),
			float64(rapid.IntRange(3+amplitude/100, 300).Draw(t, "noise")))) // no pure tone: see aligner
		got := encodeAll(readAll(pcm[1:]))
		if from := 20 * frameBytes; !bytes.Equal(got[from:], pcm[from:len(got)]) {
			t.Error("still one byte off")
		}
	})
}

func TestAlignmentOfRecordedCallsAndSpeech(t *testing.T) {
	files, _ := filepath.Glob(testenv.Vectors(t, "*", "*.wav"))
	if len(files) == 0 {
		t.Fatal("no recordings")
	}
	for _, file := range files {
		wav, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		_, pcm, _ := bytes.Cut(wav, []byte("data"))
		pcm = pcm[4:] // the chunk's length
		if got := encodeAll(readAll(pcm)); !bytes.HasPrefix(pcm, got) {
			t.Errorf("%s: changed although aligned", filepath.Base(file))
		}
		wrong := 0
		for i, f := range readAll(pcm[1:]) {
			if f != (frame{}) && !bytes.HasPrefix(pcm[i*frameBytes:], encode(&f)) {
				wrong++
			}
		}
		if wrong > 20 { // one message of the modem
			t.Errorf("%s: %d frames one byte off", filepath.Base(file), wrong)
		}
	}
}

func FuzzRawReader(f *testing.F) {
	f.Add(encodeAll(sound(rand.New(rand.NewPCG(1, 2)), 3, 100, 440, 10))[1:])
	f.Fuzz(func(t *testing.T, pcm []byte) {
		// Each frame takes all of its bytes from the stream, or all but one.
		if n := len(readAll(pcm)); n < len(pcm)/frameBytes || n > len(pcm)/(frameBytes-1) {
			t.Errorf("%d frames from %d bytes", n, len(pcm))
		}
	})
}

func TestQueueRidesOutDriftAndBursts(t *testing.T) {
	const steps = 30000 // ten minutes
	for _, ppm := range []int{-1000, 0, 1000} {
		for _, burst := range []int{1, 2, 5} {
			q, made, gaps, deepest := newQueue(), 0, 0, 0
			var trim trimmer
			for range 2 * queueLength { // from a stall
				q.put(&driver)
			}
			for step := range steps {
				for due := (step + step*ppm/1e6) / burst * burst; made < due; made++ {
					q.put(&driver)
				}
				var f frame
				trim.trim(q)
				if q.take(&f); f != driver {
					gaps++
				}
				if step > 2*trimWindow {
					deepest = max(deepest, len(q))
				}
			}
			if gaps > max(0, -ppm)*steps/1e6+burst || deepest > burst+spareFrames {
				t.Errorf("%d ppm in bursts of %d: %d gaps, up to %d frames of delay", ppm, burst, gaps, deepest)
			}
		}
	}
}

func TestEndlessModemSignalDoesNotKeepTheCabinMuted(t *testing.T) {
	for name, signal := range map[string]func(int) bool{
		"steady":   func(int) bool { return true },
		"flapping": func(i int) bool { return i%40 != 0 },
	} {
		var h hush
		muted := 0
		for i := range 3000 {
			if h.mutes(signal(i)) {
				muted++
			}
		}
		if muted < maxHush || muted > maxHush+20 {
			t.Errorf("%s: muted for %d frames of a minute", name, muted)
		}
	}
}

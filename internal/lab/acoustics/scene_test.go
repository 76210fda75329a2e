package acoustics

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/wav"
)

// An outsideScene is one of the vectors, with the figures of other programs.
type outsideScene struct {
	Scene
	peers map[string]map[string]*float64
}

func (s outsideScene) figure(peer string, m Measure) float64 {
	if figure := s.peers[peer][string(m)+"_"+m.Unit()]; figure != nil {
		return *figure
	}
	return math.Inf(1)
}

func outsideScenes(t *testing.T) (scenes []outsideScene) {
	read := func(name string) []int16 {
		if name == "" {
			return nil
		}
		file, err := os.Open(testenv.Vectors(t, "handsfree", name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		sound, err := wav.Read(file)
		if err != nil {
			t.Fatal(err)
		}
		return scaled(sound.Channels[0], fullScale)
	}
	for _, line := range testenv.Manifest[struct {
		Scene, Far, Mic, Near string
		Windows               map[Measure]Span
		Peers                 map[string]map[string]*float64
	}](t, "handsfree", "manifest.jsonl") {
		scenes = append(scenes, outsideScene{Scene{line.Scene, wav.Rate, read(line.Far), read(line.Mic), read(line.Near), line.Windows}, line.Peers})
	}
	return scenes
}

func speexFigures(t *testing.T, s Scene) map[Measure]float64 {
	return s.Score(Offline(newSpeex(t, s.Rate), s.Rate, handsfree.FrameSize(s.Rate), s.Far, s.Microphone))
}

// expectAtLeast holds the send path, with its defaults but no AGC, to a peer's figures.
func expectAtLeast(t *testing.T, s Scene, peer func(Measure) float64) {
	t.Helper()
	config := handsfree.Default()
	config.SendAGC = false
	out, err := Process(config, s.Rate, s.Far, s.Microphone)
	if err != nil {
		t.Fatal(err)
	}
	for m, figure := range s.Score(out) {
		report := t.Logf
		if !(m.Merit(figure) >= m.Merit(peer(m))) || s.Name == "noise" && m == ERLE && figure < 35 {
			report = t.Errorf
		}
		report("%s: %s is %.2f, and SpeexDSP's %.2f", s.Name, m, figure, peer(m))
	}
}

func TestOutsideScenesAgainstSpeexDSP(t *testing.T) {
	for _, s := range outsideScenes(t) {
		expectAtLeast(t, s.Scene, func(m Measure) float64 { return s.figure("speex", m) })
	}
}

// R-7.5.3.9: the scenes have double talk in quiet and in road noise.
func TestOwnScenesAgainstSpeexDSP(t *testing.T) {
	if testing.Short() {
		t.Skip("minutes of sound")
	}
	for seed, rate := range []int{8000, 8000, 8000, 8000, 8000, 16000} {
		t.Run(fmt.Sprint(seed, " at ", rate), func(t *testing.T) {
			seed := uint64(seed) + 300
			for _, s := range Scenes(rate, seed, Voice(rate, seed, nominal, sceneSeconds), Voice(rate, 2*seed, nominal, sceneSeconds)) {
				figures := speexFigures(t, s)
				expectAtLeast(t, s, func(m Measure) float64 { return figures[m] })
			}
		})
	}
}

// This shows that the measures, and the peer as it is loaded here, are the vectors'.
func TestMeasuresGiveTheOutsideFigures(t *testing.T) {
	for _, s := range outsideScenes(t) {
		for peer, figures := range map[string]map[Measure]float64{"unprocessed": s.Score(s.Microphone), "speex": speexFigures(t, s.Scene)} {
			for m, got := range figures {
				if want := s.figure(peer, m); got != want && !(math.Abs(got-want) <= map[string]float64{"db": 0.1, "s": 0.011}[m.Unit()]) {
					t.Errorf("%s, %s: %s is %.2f, want %g", s.Name, peer, m, got, want)
				}
			}
		}
	}
}

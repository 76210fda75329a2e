package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/internal/wav"
)

func saveWAV(t *testing.T, rate int, channels ...[]int16) string {
	t.Helper()
	var file bytes.Buffer
	path := filepath.Join(t.TempDir(), "sound.wav")
	if err := wav.Write(&file, rate, channels...); err != nil || os.WriteFile(path, file.Bytes(), 0o600) != nil {
		t.Fatal("cannot write ", path, err)
	}
	return path
}

func TestHandsfreeOutputIsInLineWithTheMicrophone(t *testing.T) {
	for _, rate := range []int{8000, 16000} {
		scene := acoustics.Scenes(rate, 1, acoustics.Voice(rate, 1, -22, 10), acoustics.Voice(rate, 2, -22, 10))[1]
		microphone, out := scene.Microphone[:len(scene.Microphone)-7], filepath.Join(t.TempDir(), "out.wav")
		got := eravlab(t, "", "handsfree", "--far", saveWAV(t, rate, scene.Far), "--mic", saveWAV(t, rate, microphone, microphone), "--out", out)
		if got != (outcome{}) {
			t.Fatalf("%+v", got)
		}
		gotRate, sounds, err := readTogether(t.Context(), &cli.Streams{}, out)
		if err != nil || gotRate != rate || len(sounds[0].Channels[0]) != len(microphone) {
			t.Fatalf("the output is at %d Hz, or of another length; %v", gotRate, err)
		}
		sent := mixDown(sounds[0])
		if figures := scene.Score(append(sent, make([]int16, 7)...)); figures[acoustics.ERLE] < 50 || figures[acoustics.NearSDR] < 25 {
			t.Errorf("at %d Hz: %v", rate, figures)
		}
		for i, v := range scene.Near[:len(sent)] {
			sent[i] -= v
		}
		if left := acoustics.Level(sent) - acoustics.Level(scene.Near); left > -15 {
			t.Errorf("at %d Hz the output differs from the occupant's speech by %.1f dB", rate, left)
		}
	}
}

func TestHandsfreeTakesTheDaemonsSettings(t *testing.T) {
	const settings = "[unit]\nconfigured = false\n[voice]\necho_canceller = false\nnoise_suppressor = false\nmicrophone_trim = -6\n"
	tone := saveWAV(t, 8000, acoustics.Tone(8000, 1000, -20, 1))
	got := eravlab(t, settings, "handsfree", "--config", "-", "--far", tone, "--mic", tone, "--out", "-")
	sound, err := wav.Read(strings.NewReader(got.stdout))
	if err != nil {
		t.Fatal(err, got.stderr)
	}
	if level := acoustics.Level(mixDown(sound)); level < -26.1 || level > -25.9 {
		t.Errorf("the tone left at %.1f dBov", level)
	}
}

func TestHandsfreeRefusesBadInput(t *testing.T) {
	good, out := saveWAV(t, 8000, make([]int16, 800)), filepath.Join(t.TempDir(), "out.wav")
	for _, tt := range []struct {
		status int
		want   string
		args   []string
	}{
		{cli.StatusUsage, "--mic", []string{"--far", good, "--out", out}},
		{cli.StatusUsage, "only one", []string{"--far", "-", "--mic", "-", "--out", out}},
		{cli.StatusFailure, "absent.wav", []string{"--far", "absent.wav", "--mic", good, "--out", out}},
		{cli.StatusFailure, "stdin: not a WAV", []string{"--far", good, "--mic", "-", "--out", out}},
		{cli.StatusFailure, "cannot write", []string{"--far", good, "--mic", good, "--out", out + "/x"}},
		{cli.StatusUsage, "--buffer", []string{"bench", "--buffer", "2s"}},
		{cli.StatusUsage, "--drift", []string{"bench", "--drift", "NaN"}},
		{cli.StatusUsage, "--endure", []string{"bench", "--endure", "2h"}},
	} {
		got := eravlab(t, "just some words", append([]string{"handsfree"}, tt.args...)...)
		if got.status != tt.status || !strings.Contains(got.stderr, tt.want) || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%q: %+v", tt.args, got)
		}
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("a file was left")
	}
}

func TestHandsfreeBench(t *testing.T) {
	args := []string{"handsfree", "bench", "--endure", "10s", "--buffer", "120ms", "--drift=-100"}
	var figures []acoustics.Figure
	if got := eravlab(t, "", append(args, "--json")...); json.Unmarshal([]byte(got.stdout), &figures) != nil ||
		!slices.ContainsFunc(figures, func(f acoustics.Figure) bool { return f.Name == "TCLw" && f.Value >= 50 && f.Met }) {
		t.Errorf("%+v", got)
	}
	got := eravlab(t, "[unit]\nconfigured = false\n[voice]\necho_canceller = false\n", append(args, "--config", "-")...)
	if !strings.Contains(got.stdout, "MISSED") || !strings.Contains(got.stdout, "not a vehicle's") {
		t.Errorf("%+v", got)
	}
}

package receiver

import (
	"bytes"
	"context"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/text/encoding/unicode"
)

var drive = Drive{Time: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), Latitude: 60, Longitude: 179.999, Course: 90, Speed: 20}

func TestSentenceHasTheChecksumOfARealReceiver(t *testing.T) {
	if got := Sentence("GPTXT,DEFAULT PVT CONFIGURATION"); !strings.HasSuffix(got, "*2A\r\n") {
		t.Errorf("got %q", got)
	}
}

func TestPastEndsAtThePlace(t *testing.T) {
	var played bytes.Buffer
	if err := drive.Past(time.Minute).Play(t.Context(), &played); err != nil {
		t.Fatal(err)
	}
	got := Log(played.Bytes()).Summary()
	if got.Sentences != 61*4 || got.Noise != 0 || !got.Last.Time.Equal(drive.Time) || math.Abs(float64(got.Last.Longitude)-179.999) > 1e-6 {
		t.Errorf("got %+v, %+v", got, got.Last)
	}
}

func TestLiveDrivesOverTheDateLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 10500*time.Millisecond)
		defer cancel()
		var sent bytes.Buffer
		if err := drive.Live(ctx, &sent); err != nil {
			t.Fatal(err)
		}
		// At 60° a degree of longitude is 55.6 km, so 200 m is 0.0036°.
		got := Log(sent.Bytes()).Summary()
		if got.Sentences != 11*4 || got.Last.Time.Sub(drive.Time) != 10*time.Second || math.Abs(float64(got.Last.Longitude)+179.9974) > 1e-5 {
			t.Errorf("got %+v, %+v", got, got.Last)
		}
	})
}

func TestOnlyWideTextIsTranscoded(t *testing.T) {
	clean := string(drive.Epoch(drive.Time))
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	binary := "\xff\xfe$\x00\xb5\x62\r" + clean
	for file, want := range map[string]string{wide: strings.ReplaceAll(clean, "\r", ""), binary: binary} {
		if got, err := ReadLog("-", strings.NewReader(file)); err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestDeadReckoningIsNotTheLastFix(t *testing.T) {
	log := append(drive.Epoch(drive.Time),
		Sentence("GPGLL,6100.0,N,17900.0,E,000001,A")+Sentence("GPGGA,000001,6100.0,N,17900.0,E,6")...)
	if got := log.Summary().Last; got.Latitude != 60 {
		t.Errorf("got %+v", got)
	}
}

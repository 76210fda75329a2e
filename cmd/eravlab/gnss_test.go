package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/testenv"
)

func TestGNSSVectors(t *testing.T) {
	type row struct {
		File   string
		Expect *fixReport
	}
	for _, row := range testenv.Manifest[row](t, "nmea", "manifest.jsonl") {
		out := eravlab(t, "", "gnss", "--json", testenv.Vectors(t, "nmea", row.File))
		var got *fixReport
		if err := json.Unmarshal([]byte(out.stdout), &got); err != nil || !sameFix(got, row.Expect) {
			t.Errorf("%s: %+v, want %+v", row.File, out, row.Expect)
		}
	}
}

func sameFix(a, b *fixReport) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Time != nil && a.Time.Equal(*b.Time) && math.Abs(a.Latitude-b.Latitude) < 2e-6 && math.Abs(a.Longitude-b.Longitude) < 2e-6 &&
		(a.Course == nil) == (b.Course == nil) && (a.Course == nil || math.Abs(*a.Course-*b.Course) < 0.1)
}

func TestGNSSOutput(t *testing.T) {
	undated := receiver.Sentence("GPGGA,120000,5545.0,N,03730.0,W,1,08,2.0")
	for log, want := range map[string]string{
		undated:                                  `{"time":null,"lat":55.75,"lon":-37.5,"course":null,"speed_kmh":null,"radius_m":30}`,
		receiver.Sentence("GPRMC,,V,,,,,,,,,,N"): "null",
	} {
		if got := eravlab(t, log, "gnss", "--json", "-"); got != (outcome{stdout: want + "\n"}) {
			t.Errorf("got %+v, want %s", got, want)
		}
	}
	if got := eravlab(t, "xx"+undated, "gnss", "-"); !strings.Contains(got.stdout, "55.750000, -37.500000") || !strings.Contains(got.stdout, "2 bytes") {
		t.Errorf("got %+v", got)
	}
	if got := eravlab(t, "\xfe\x80", "gnss", "-"); got.status != cli.StatusFailure || !strings.Contains(got.stderr, "baud rate") {
		t.Errorf("got %+v", got)
	}
}

func TestGNSSGivesBothDatums(t *testing.T) {
	log := receiver.Sentence("GPDTM,P90,,0,N,0,E,0,W84") + receiver.Sentence("GPGGA,120000,5545.0,N,03730.0,E,1,08,2.0")
	const asSent = `"lat":55.75,"lon":37.5,`
	if got := eravlab(t, log, "gnss", "--json", "--pz90", "-"); !strings.Contains(got.stdout, asSent) {
		t.Errorf("PZ-90.11: got %+v", got)
	}
	if got := eravlab(t, log, "gnss", "--json", "-"); !strings.Contains(got.stdout, `"lat":55.75000041,`) {
		t.Errorf("WGS-84: got %+v", got)
	}
}

package gnss_test

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
)

func TestDoubtedFixIsNeverTrusted(t *testing.T) {
	modeless := "GPGLL," + place + ",120000,A"
	void := strings.Replace(rmc("120000", ""), ",A,", ",V,", 1)
	for name, tt := range map[string]struct {
		bodies  []string
		trusted bool
	}{
		"unmasked as a simulation":       {[]string{modeless, "GPGGA,120000," + place + ",8"}, false},
		"denied afterwards":              {[]string{modeless, "GPGGA,120000," + place + ",0"}, false},
		"denied before":                  {[]string{void, gga("120000")}, false},
		"denied for another system":      {[]string{gga("120000"), "GLGGA,120000," + place + ",0"}, true},
		"denied in the epoch before":     {[]string{void, gga("120001")}, true},
		"unsafe":                         {[]string{rmc("120000", "") + ",U"}, false},
		"unsafe in GNS":                  {[]string{"GNGNS,120000," + place + ",AA,07,1.2,,,,,U"}, false},
		"unsafe, and the next GGA first": {[]string{rmc("120000", "") + ",U", gga("120001")}, false},
		"unsafe, then no verdict":        {[]string{rmc("120000", "") + ",U", rmc("120001", "") + ",V"}, true},
		"unsafe long ago":                {[]string{rmc("120000", "") + ",U", gga("120009")}, true},
		"caution":                        {[]string{rmc("120000", "") + ",C"}, true},
	} {
		if got := !lastFix(t, tt.bodies...).Estimated; got != tt.trusted {
			t.Errorf("%s: trusted = %v", name, got)
		}
	}
}

func TestDamageThatKeepsTheChecksumGivesNoPosition(t *testing.T) {
	for _, lost := range [][2]string{{"5545.0", "45.0"}, {"03737.5", "0.5"}, {"03737.5", "07337.5"}} {
		good := wire(gga("120001"))
		damaged := strings.Replace(good, lost[0], lost[1], 1)
		fixes, counts := decode(wire(gga("120000")) + damaged + wire(gga("120002")))
		if counts.Sentences != 3 || len(fixes) != 2 || fixes[1].Time.Second() != 2 {
			t.Errorf("%q: %d sentences, fixes %+v", damaged, counts.Sentences, fixes)
		}
	}
	if fixes, _ := decode(wire("GPGGA,120000,55.7500,N,37.6250,E,1")); len(fixes) > 0 {
		t.Errorf("decimal degrees gave %+v", fixes)
	}
}

func TestTrueJumpIsTakenFromItsSecondSentence(t *testing.T) {
	away := func(body string) string { return strings.Replace(body, "5545", "5945", 1) }
	if fix := lastFix(t, gga("120000"), away(rmc("120001", "010125")), away(gga("120001"))); fix.Latitude != 59.75 || !fix.Dated || !fix.HasCourse {
		t.Errorf("got %+v", fix)
	}
}

func TestHugeErrorIsNotNoEstimate(t *testing.T) {
	if got := lastFix(t, gga("120000"), "GNGST,120000,1,,,,4294967295,4294967295,1").Radius; got < 1e9 {
		t.Errorf("radius = %v", got)
	}
}

func TestDatums(t *testing.T) { // U-A9.3.6.4
	const latitude, longitude = 55.75, 37.625
	for dtm, want := range map[string]core.Fix{
		"W84,C":                         {Latitude: latitude, Longitude: longitude},
		",,,,,,,":                       {Latitude: latitude, Longitude: longitude},
		"999,,0.0,N,0.0,E,1.0,W84":      {Latitude: latitude, Longitude: longitude},
		"P90":                           {Latitude: latitude + 4.1e-7, Longitude: longitude + 1e-8},
		"999,,0.06,N,0.12,W,-47.7,W84":  {Latitude: latitude - 0.001, Longitude: longitude + 0.002},
		"S42,,0.06,S,0.12,E,-4.7,P90":   {Latitude: latitude + 0.001 + 4.1e-7, Longitude: longitude - 0.002 + 1e-8},
		"999,,,,,,,W84":                 {Latitude: latitude, Longitude: longitude, Estimated: true},
		"S42,,0.0,N,0.0,E,0.0,W84":      {Latitude: latitude, Longitude: longitude, Estimated: true},
		"999,,0.06,N,0.12,W,-47.7,W72":  {Latitude: latitude, Longitude: longitude, Estimated: true},
		"999,,99.06,N,0.12,W,-47.7,W84": {Latitude: latitude, Longitude: longitude, Estimated: true},
	} {
		for _, order := range [][]string{{"GPDTM," + dtm, gga("120000")}, {gga("120000"), "GPDTM," + dtm}} {
			got := lastFix(t, order...)
			if math.Hypot(float64(got.Latitude-want.Latitude), float64(got.Longitude-want.Longitude)) > 1e-8 || got.Estimated != want.Estimated {
				t.Errorf("%q: got %+v, want %+v", order, got, want)
			}
		}
	}
}

// The abridged Molodensky formulas reach the shift by another road. They lack
// the rotations, which come to 1.5 mm.
func TestPZ90AgreesWithMolodensky(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		latitude, longitude := rapid.Float64Range(-89, 89).Draw(t, "latitude"), rapid.Float64Range(-179.9, 179.9).Draw(t, "longitude")
		const a, f, da, df, dx, dy, radian = 6378137, 1 / 298.257223563, -1, 1/298.257839303 - 1/298.257223563, 0.003, 0.001, math.Pi / 180
		sinLat, cosLat := math.Sincos(latitude * radian)
		sinLon, cosLon := math.Sincos(longitude * radian)
		north, east := -sinLat*(dx*cosLon+dy*sinLon)+(a*df+f*da)*2*sinLat*cosLat, dy*cosLon-dx*sinLon

		gotLatitude, gotLongitude := gnss.ToPZ90(core.Degrees(latitude), core.Degrees(longitude))
		gotNorth, gotEast := (float64(gotLatitude)-latitude)*radian*a, (float64(gotLongitude)-longitude)*radian*a*cosLat
		if math.Hypot(gotNorth-north, gotEast-east) > 0.002 {
			t.Fatalf("moved %.4f m north and %.4f m east, want %.4f and %.4f", gotNorth, gotEast, north, east)
		}
	})
}

package gnss_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/lab/receiver"
	_ "github.com/eravd/eravd/internal/testenv"
)

const place = "5545.0000,N,03737.5000,E"

func rmc(clock, date string) string {
	return "GPRMC," + clock + ",A," + place + ",10.0,90.0," + date + ",,,A"
}

func gga(clock string) string { return "GPGGA," + clock + "," + place + ",1,08,2.0,150,M,14,M,," }

func wire(bodies ...string) (text string) {
	for _, body := range bodies {
		text += receiver.Sentence(body)
	}
	return text
}

func decode(text string) (fixes []core.Fix, counts gnss.Counts) {
	var d gnss.Decoder
	d.Feed([]byte(text), func(f core.Fix) { fixes = append(fixes, f) })
	return fixes, d.Counts()
}

func lastFix(t *testing.T, bodies ...string) core.Fix {
	t.Helper()
	fixes, _ := decode(wire(bodies...))
	if len(fixes) == 0 {
		t.Fatalf("no fix in %q", bodies)
	}
	return fixes[len(fixes)-1]
}

func near[T ~float64](a, b T) bool { return math.Abs(float64(a-b)) < 1e-6 }

func TestRMCGivesEveryField(t *testing.T) {
	got := lastFix(t, "GNRMC,235959.25,A,3330.0000,S,07045.0000,W,36.0,360.0,290224,1.5,W,D,V")
	if !near(got.Speed, 18.52) {
		t.Errorf("speed = %v", got.Speed)
	}
	want := core.Fix{
		Time: time.Date(2024, 2, 29, 23, 59, 59, 250e6, time.UTC), Dated: true, Latitude: -33.5, Longitude: -70.75,
		Speed: got.Speed, HasSpeed: true, HasCourse: true, Variation: -1.5, HasVariation: true,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestValidity(t *testing.T) {
	rmcEnding := func(status, end string) string { return "GPRMC,120000," + status + "," + place + ",0,,010125," + end }
	at := func(p string) string { return "GPGLL," + p + ",120000,A,A" }
	for want, bodies := range map[string][]string{
		"fix": {
			rmcEnding("A", ","), rmcEnding("A", ",,A,C"), rmcEnding("A", ",,F,V"), rmcEnding("A", "0,A"),
			rmcEnding("A", "3.0,E"), rmcEnding("A", "3.0,W"), "GPGGA,120000," + place + ",2", "BDGLL," + place + ",120000,A",
			"GNGNS,120000," + place + ",NEA,07,1.2,,,,,V", at("0000.0000,N,03737.5,E"), at("9000.0,S,18000.0,W"),
		},
		"estimate": {rmcEnding("A", ",,E"), rmcEnding("A", ",E"), "GPGGA,120000," + place + ",6", "GNGNS,120000," + place + ",NE"},
		"none": {
			"GPTXT,DEFAULT PVT CONFIGURATION", "GPRMC,,V,,,,,,,,,,N", "GPRMC", "GPRMC,", "GAGSV,1,1,01,05,20,100,33,B",
			rmcEnding("V", ",,A"), rmcEnding("V", ",,E"), rmcEnding("", ",,A"), rmcEnding("A", ",,N"), rmcEnding("A", ",,S"),
			rmcEnding("A", ",,M"), rmcEnding("A", "0,N"), "PGRMC" + rmcEnding("A", ",,A")[5:],
			"GPGGA,120000," + place + ",0", "GPGGA,120000," + place + ",7", "GPGGA,120000," + place + ",8", "GPGGA,120000," + place,
			"GNGNS,120000," + place + ",NNNN", "GNGNS,120000," + place, "GPGLL," + place + ",120000,N",
			at(",,,"), at("0000.0000,N,00000.0000,E"), at("36000.0000,N,03737.5,E"), at("9000.1,N,03737.5,E"),
			at("5575.0,N,03737.5,E"), at("NaN,N,03737.5,E"), at("1e3,N,03737.5,E"), at("-5545.0,N,03737.5,E"),
			at("5545.0,E,03737.5,N"), at("5545.0,,03737.5,E"), at("5545.0,N,18000.1,E"),
			gga("250000"), gga("126000"), gga("120060"), gga("1200"), gga(""),
		},
	} {
		for _, body := range bodies {
			got := "none"
			if fixes, _ := decode(wire(body)); len(fixes) > 0 {
				got = map[bool]string{false: "fix", true: "estimate"}[fixes[0].Estimated]
			}
			if got != want {
				t.Errorf("%s: got %s, want %s", body, got, want)
			}
		}
	}
}

func TestOneSentenceUnmasksItsEpoch(t *testing.T) {
	modeless := "GPGLL," + place + ",120000,A"
	if !lastFix(t, "GPGGA,120000,"+place+",6", modeless).Estimated {
		t.Error("dead reckoning passed for a fix")
	}
	if fixes, _ := decode(wire("GPGGA,120000,"+place+",8", modeless)); len(fixes) > 0 {
		t.Error("a simulation passed for a fix")
	}
}

func TestFraming(t *testing.T) {
	one, two := strings.TrimSpace(wire(gga("120000"))), strings.TrimSpace(wire(gga("120001")))
	for name, tt := range map[string]struct {
		text         string
		fixes, noise int
	}{
		"run together":       {one + two, 2, 0},
		"torn by the next":   {one[:30] + two, 1, 30},
		"torn and joined":    {one[:30] + two[10:], 0, 20 + len(two)},
		"after binary":       {"\xb5\x62$\x01\x00" + one + "\x00\x00\r\n", 1, 7},
		"doubled dollar":     {"$" + one, 1, 1},
		"no checksum":        {one[:len(one)-3] + "\r\n", 0, len(one) - 3},
		"bad checksum":       {strings.Replace(one, "55", "56", 1), 0, len(one)},
		"endless":            {"$GPGGA" + strings.Repeat("1", 1e5) + one, 1, 1e5 + 6},
		"long":               {wire(gga("120000") + strings.Repeat("0", 150)), 1, 0},
		"no address":         {"$*00", 0, 4},
		"lower-case sum":     {"$GPTXT,DEFAULT PVT CONFIGURATION*2a" + one, 1, 0},
		"the same, repeated": {one + one + one, 1, 0},
	} {
		if fixes, counts := decode(tt.text); len(fixes) != tt.fixes || counts.Noise != uint64(tt.noise) {
			t.Errorf("%s: %d fixes and %d bytes of noise, want %d and %d", name, len(fixes), counts.Noise, tt.fixes, tt.noise)
		}
	}
}

func TestDates(t *testing.T) {
	const undated = "0001-01-01T"
	for name, tt := range map[string]struct {
		bodies []string
		want   string
	}{
		"GGA alone":                  {[]string{gga("120000.5")}, undated + "12:00:00.5Z"},
		"GGA crosses midnight first": {[]string{rmc("235959", "311224"), gga("000000")}, "2025-01-01T00:00:00Z"},
		"a step back over midnight":  {[]string{rmc("000000", "010125"), gga("235959")}, "2024-12-31T23:59:59Z"},
		"a leap second":              {[]string{rmc("235960", "311216"), gga("000000.5")}, "2017-01-01T00:00:00.5Z"},
		"rolled over, as sent":       {[]string{rmc("120000", "220899")}, "1999-08-22T12:00:00Z"},
		"year -1":                    {[]string{rmc("120000", "2208-1")}, undated + "12:00:00Z"},
		"30 February":                {[]string{rmc("120000", "300225")}, undated + "12:00:00Z"},
		"month 13":                   {[]string{rmc("120000", "011325")}, undated + "12:00:00Z"},
		"cold RMC":                   {[]string{"GPRMC,115959,V,,,,,,,060180,,,N", gga("120000")}, undated + "12:00:00Z"},
		"cold ZDA":                   {[]string{"GPGGA,115959,,,,,0", "GPZDA,115959,06,01,1980,,", gga("120000")}, undated + "12:00:00Z"},
		"ZDA first":                  {[]string{"GPZDA,120000.00,05,03,2025,,", gga("120000")}, "2025-03-05T12:00:00Z"},
		"ZDA last":                   {[]string{gga("120000"), "GPZDA,120000,05,03,2025,,"}, "2025-03-05T12:00:00Z"},
		"ZDA off the epoch":          {[]string{gga("235959.6"), "GPZDA,000000,06,03,2025,,"}, "2025-03-05T23:59:59.6Z"},
		"a day in a garage":          {[]string{rmc("120000", "050325"), "GPGGA,230000,,,,,0", gga("120001")}, undated + "12:00:01Z"},
	} {
		fix := lastFix(t, tt.bodies...)
		if got := fix.Time.Format(time.RFC3339Nano); got != tt.want || fix.Dated == strings.HasPrefix(tt.want, undated) {
			t.Errorf("%s: %s, dated %v; want %s", name, got, fix.Dated, tt.want)
		}
	}
}

func TestRadius(t *testing.T) {
	const gst = "GNGST,120000,235111,,,,3,4,9"
	for name, tt := range map[string]struct {
		bodies []string
		want   core.Metres
	}{
		"unknown":                {[]string{rmc("120000", "")}, 0},
		"HDOP":                   {[]string{gga("120000")}, 30},
		"GST over HDOP":          {[]string{gga("120000"), gst}, 10},
		"GST first":              {[]string{gst, gga("120000")}, 10},
		"GBS naming a satellite": {[]string{gga("120000"), "GNGBS,120000,0.3,0.4,1,04,,73.7,45.5,1,1"}, 1},
		"the worse of the two":   {[]string{gga("120000"), "GNGBS,120000,300,400,1,,,,", gst}, 1000},
		"empty and zero errors":  {[]string{gga("120000"), "GNGBS,120000,,,,,,,", "GNGST,120000,0,,,,0.0,0.0,0"}, 30},
		"from the epoch before":  {[]string{gga("120000"), gst, rmc("120001", "")}, 10},
		"too old":                {[]string{gga("120000"), gst, rmc("120003", "")}, 0},
	} {
		if got := lastFix(t, tt.bodies...).Radius; !near(got, tt.want) {
			t.Errorf("%s: %v m, want %v", name, got, tt.want)
		}
	}
}

func TestCourse(t *testing.T) {
	const vtg, none = "GPVTG,45.0,T,,M,,N,36.0,K,A", -1
	for name, tt := range map[string]struct {
		bodies []string
		want   core.Degrees
	}{
		"VTG":                   {[]string{gga("120000"), vtg}, 45},
		"RMC over VTG":          {[]string{gga("120000"), vtg, rmc("120000", "")}, 90},
		"the next epoch's VTG":  {[]string{rmc("120000", ""), vtg}, 90},
		"VTG with no fix":       {[]string{gga("120000"), "GPVTG,45.0,T,,M,1,N,2,K,N"}, none},
		"VTG after losing time": {[]string{gga("120000"), "GPGGA,,,,,,0", "GPVTG,0,T,,M,0,N,0,K"}, none},
		"not held":              {[]string{rmc("120000", ""), gga("120001")}, none},
		"out of range":          {[]string{strings.Replace(rmc("120000", ""), "90.0", "361", 1)}, none},
	} {
		if fix := lastFix(t, tt.bodies...); fix.HasCourse != (tt.want != none) || (fix.HasCourse && fix.Course != tt.want) {
			t.Errorf("%s: %+v, want course %v", name, fix, tt.want)
		}
	}
}

func TestCombinedPositionWins(t *testing.T) {
	combined, glonass := "GN"+gga("120000")[2:], "GLGGA,120000,5545.1,N,03737.5,E,1"
	for _, order := range [][]string{{combined, glonass}, {glonass, combined}} {
		if got := lastFix(t, order...).Latitude; got != 55.75 {
			t.Errorf("%q: latitude %v", order, got)
		}
	}
}

func TestAnyDriveSurvivesNoiseAndChunking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		drive := receiver.Drive{
			Time:      time.Unix(rapid.Int64Range(4e8, 3e9).Draw(t, "time"), 0).UTC(),
			Latitude:  core.Degrees(rapid.Float64Range(-85, 85).Draw(t, "latitude")),
			Longitude: core.Degrees(rapid.Float64Range(0.1, 179.9).Draw(t, "longitude") * rapid.SampledFrom([]float64{1, -1}).Draw(t, "side")),
			Course:    core.Degrees(rapid.IntRange(0, 359).Draw(t, "course")), Speed: 20,
		}
		var stream []byte
		for line := range bytes.Lines(drive.Past(2 * time.Second)) {
			stream = slices.Concat(stream, rapid.SliceOf(rapid.Byte()).Draw(t, "noise"), line)
		}
		var d gnss.Decoder
		var got core.Fix
		for chunk := range slices.Chunk(stream, rapid.IntRange(1, 100).Draw(t, "chunk")) {
			d.Feed(chunk, func(f core.Fix) { got = f })
		}
		if !got.Time.Equal(drive.Time) || !near(got.Latitude, drive.Latitude) || !near(got.Longitude, drive.Longitude) ||
			got.Course != drive.Course || !near(got.Radius, 6) {
			t.Fatalf("got %+v for %+v", got, drive)
		}
	})
}

func TestNoiseAllocatesNothing(t *testing.T) {
	noise := []byte(strings.Repeat("$GPRMC,\xff$GPGGA"+strings.Repeat("9", 300), 10) + wire("GPGSV,1,1,00"))
	var d gnss.Decoder
	if n := testing.AllocsPerRun(10, func() { d.Feed(noise, nil) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// FuzzDecoder also gives each line its checksum, to get past the framer.
func FuzzDecoder(f *testing.F) {
	f.Add(rmc("235959", "311224") + "\n" + gga("000000") + "\nGPZDA,000000,01,01,2025,,\nGPVTG,45.0,T,,M,,N,36.0,K,A")
	f.Add("GNGNS,120000," + place + ",AE,7,1.2\nGNGST,120000,1,,,,3,4,9\nGNGBS,120000,1,1,1\nGPGLL," + place + ",120001,A")
	f.Add("GPDTM,999,,59,S,59,W,0,P90\nGPGGA,120000,8959.9,N,17959.9,E,1\nPCD,11,3\nPMTK001,220,3\nPAIR001,050,1\nGPTXT,1,1,2,ANT_OK")
	f.Fuzz(func(t *testing.T, text string) {
		fixes, _ := decode(text + wire(strings.Split(text, "\n")...))
		for _, fix := range fixes {
			inRange := math.Abs(float64(fix.Latitude)) <= 90 && math.Abs(float64(fix.Longitude)) <= 180 &&
				fix.Course >= 0 && fix.Course < 360 && fix.Speed >= 0 && fix.Radius >= 0 && fix.Dated == (fix.Time.Year() > 1)
			if !inRange {
				t.Errorf("%+v", fix)
			}
		}
	})
}

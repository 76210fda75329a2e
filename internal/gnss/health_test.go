package gnss_test

import (
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
)

func clock(second int) string { return time.Unix(int64(second), 0).UTC().Format("150405") }

func TestRAIM(t *testing.T) { // R-6.17.6d, G-6.8.26
	const at = "TTTTTT"
	status := func(letter string) []string { return []string{gga(at), rmc(at, "010125") + "," + letter} }
	gbs := func(errors string) string { return "GNGBS," + at + "," + errors + ",1,04,,73.7,45.5" }
	safe, unsafe, noFix := status("S"), status("U"), []string{"GPGGA," + at + ",,,,,0", gbs("9999,9999")}
	type spell struct {
		seconds int
		epoch   []string
	}
	for name, tt := range map[string]struct {
		spells []spell
		want   []bool
	}{
		"no RAIM":               {[]spell{{99, status("V")}, {99, status("C")}, {99, append(status(""), gbs(","))}}, nil},
		"no fix":                {[]spell{{200, noFix}}, nil},
		"status":                {[]spell{{9, safe}, {65, unsafe}, {9, safe}}, []bool{false, true, false}},
		"GBS":                   {[]spell{{65, append(status("V"), gbs("90,90"))}, {9, append(status("V"), gbs("2,3"))}}, []bool{true, false}},
		"GBS against status":    {[]spell{{65, append(status("S"), gbs("90,90"))}}, []bool{true}},
		"tall houses":           {[]spell{{50, unsafe}, {2, safe}, {50, unsafe}}, nil},
		"both ends of a tunnel": {[]spell{{9, unsafe}, {200, noFix}, {9, unsafe}}, nil},
		"one sound fix":         {[]spell{{65, unsafe}, {1, safe}, {9, unsafe}}, []bool{true}},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, gnss.Config{}, nil, func(r *rig) {
				second := 0
				for _, s := range tt.spells {
					for range s.seconds {
						for _, body := range s.epoch {
							r.say(strings.Replace(body, at, clock(second), 1))
						}
						r.wait(time.Second)
						second++
					}
				}
				r.wantFault(core.FaultRAIM, tt.want...)
			})
		})
	}
}

func TestAntenna(t *testing.T) { // R-6.17.6f, G-6.8.26
	for prefix, words := range map[string][4]string{
		"GNTXT,01,01,02,ANTSTATUS=": {"OK", "OPEN", "SHORT", "DONTKNOW"},
		"GPTXT,01,01,01,ANTENNA":    {" OK", " OPEN", " SHORT", ""},
		"GNTXT,01,01,01,ANT_":       {"OK", "OPEN", "SHORT", "INIT"},
		"PGTOP,11,":                 {"3", "2", "1", "0"},
		"PCD,11,":                   {"2", "1", "3", "4"},
		"PSTMANTENNASTATUS,":        {"0,0,0,0", "1,0,0,0", "2,0,0,0", "10,1,1,1"},
	} {
		good, open, short, unknown := prefix+words[0], prefix+words[1], prefix+words[2], prefix+words[3]
		t.Run(prefix, func(t *testing.T) {
			withRig(t, gnss.Config{}, nil, func(r *rig) {
				r.say(unknown)
				r.wantFault(core.FaultGNSSAntenna)
				r.say(good, good, open, unknown, open, good, short, good)
				r.power(false)
				r.say(open)
				r.wantFault(core.FaultGNSSAntenna, false, true, false, true, false)
			})
			withRig(t, gnss.Config{PassiveAntenna: true}, nil, func(r *rig) {
				r.say(open)
				r.wantFault(core.FaultGNSSAntenna)
				r.say(short, open, open)
				r.wantFault(core.FaultGNSSAntenna, true, false)
			})
		})
	}
}

package sensor

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/motion"
)

const header = "t_s,ax_g,ay_g,az_g\n"

func TestFormsThatPeopleSave(t *testing.T) {
	want := Trace{{Acceleration: motion.Vector{-1.5, 0, 2}}, {Time: time.Millisecond, Acceleration: motion.Vector{3, 0.25, 0}}}
	for name, text := range map[string]string{
		"clean":           header + "0,-1.5,0,2\n0.001,3,0.25,0\n",
		"semicolons":      "sep=;\r\nT_S;AX_G;AY_G;AZ_G;\r\n0;-1,5;0;2;\r\n;;;;\r\n1,00E-03;3;0,25;0;",
		"quoted commas":   `"t_s","ax_g","ay_g","az_g"` + "\n" + `"0", "-1,5",0,2` + "\n" + `"0,001",3,"0,25",0`,
		"tabs, any order": "note\taz (g)\tAy [g]\tax_g\tt, s\n\t2\t0\t−1.5\t5\n\"a b\"\t0\t.25\t+3\t5.001\n",
		"units row":       header + "[s],[g],[g],[g]\n0,-1.5,0,2\n0.001,3,0.25,0\n",
		"spaces":          "t_s  ax_g ay_g az_g\n 0  -1.5 0 2\n0.001 3 0.25 0\n",
		"padded":          " t_s , ax_g , ay_g , az_g \n0, -1.5, 0, 2\n0.001, 3, 0.25, 0\n",
		"padded on left":  "t_s, ax_g, ay_g, az_g\n0,-1.5,0,2\n0.001,3,0.25,0\n",
		"titles":          "\xd3\xe4\xe0\xf0, \"1\n\naxle test,,,\n" + header + "0,-1.5,0,2\n# note\n" + header + "0.001,3,0.25,0\n\n",
	} {
		if got, err := ReadTrace("-", strings.NewReader(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "no header",
		"0,1,2,3\n":                           "no header",
		"t_ms,ax_g,ay_g,az_g\n":               "line 1: no column t_s",
		header + "ms,g,g,g\n":                 `line 2, column 1 (t_s): "ms"`,
		"t_s,ax,ay,az\n":                      "line 1: no column ax_g",
		"t_s,ax_g,ay_g,az_g,AX_G\n":           "two columns are called ax_g",
		header + "0,1,2,3\n":                  "at least 2 rows",
		header + "0,1,NaN,3\n":                `line 2, column 3 (ay_g): "NaN" is not a number`,
		header + "0,1,2\n":                    "line 2, column 4 (az_g): the value is missing",
		header + "0,001,1,5,2,3\n":            "line 2: 6 values under 4 columns",
		header + "0,1e9,0,0\n":                "is it in g",
		header + "1,0,0,0\n\n1,0,0,0\n":       "line 4, column 1 (t_s): 1 is not later",
		header + "0,0,0,0\n1e300,0,0,0\n":     "over an hour",
		header + "0,0,0,0\n1,0,0,0\n":         "t_s in seconds",
		header + "0,1.5,0,0\n1,\"1,234\",0,0": "ambiguous",
		strings.Repeat("x", 1<<17):            "line 1 is over 64 KiB",
	} {
		if _, err := ReadTrace("-", strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestAnyTableReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		order := rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "order")
		separator := rapid.SampledFrom([]string{",", ";", "\t", "|"}).Draw(t, "separator")
		mark := rapid.SampledFrom([]string{".", ","}).Draw(t, "mark")
		quote := ""
		if mark == separator || rapid.Bool().Draw(t, "quoted") {
			quote = `"`
		}
		row := func(cells ...any) string {
			var out []string
			for _, i := range order {
				out = append(out, quote+strings.ReplaceAll(fmt.Sprint(cells[i]), ".", mark)+quote)
			}
			return strings.Join(out, separator) + "\n"
		}
		text, value := row("t_s", "ax_g", "ay_g", "az_g"), rapid.Float64Range(-500, 500)
		want := make(Trace, rapid.IntRange(2, 6).Draw(t, "rows"))
		for i := range want {
			a := motion.Vector(rapid.SliceOfN(value, 3, 3).Draw(t, "acceleration"))
			want[i] = motion.Sample{Time: time.Duration(i) * 80 * time.Microsecond, Acceleration: a}
			text += row(want[i].Time.Seconds(), a[0], a[1], a[2])
		}
		if got, err := parseTrace(text); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s: %v, %v", text, got, err)
		}
	})
}

func FuzzTrace(f *testing.F) {
	f.Add(header + "0,-1.5,0,2\n0.001,3,0.25,0\n")
	f.Add("title\nT_S;ax_g;ay_g;az_g\n0;\"-100,5\";0;2\n0,02;-300;0;0\n")
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := parseTrace(text)
		if err != nil {
			return
		}
		for _, fullScale := range []motion.G{0, 16} {
			if asi15 := trace.Judge(fullScale).ASI15; !(asi15 >= 0 && asi15 < maxAcceleration) {
				t.Errorf("ASI15 = %v", asi15)
			}
		}
	})
}

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/testenv"
)

const sampleMSDJSON = `{"version":1,"message_id":1,"automatic":true,"test_call":false,"position_trusted":true,
"vehicle_type":1,"vin":"XTESTVEH1CLE00042","propulsion":["diesel"],"timestamp":1800000000,
"latitude_mas":216000000,"longitude_mas":109800000,"direction":23,
"additional":{"oid":"1.4.1","era":{"asi15_x100":230,"crash":{"front":true}}}}`

// wantRefusal checks for status 1, no result, and one line that names the cause.
func wantRefusal(t *testing.T, got outcome, cause string) {
	t.Helper()
	if got.status != cli.StatusFailure || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, cause) {
		t.Errorf("got %+v, want a refusal with %q", got, cause)
	}
}

func decodedJSON(t *testing.T, text string) (v any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return v
}

func TestMSDThereAndBack(t *testing.T) {
	file := filepath.Join(t.TempDir(), "msd.json")
	asWindowsSavesIt := "\ufeff" + strings.ReplaceAll(sampleMSDJSON, "\n", "\r\n")
	if err := os.WriteFile(file, []byte(asWindowsSavesIt), 0o600); err != nil {
		t.Fatal(err)
	}
	encoded := eravlab(t, "", "msd", "encode", file)
	decoded := eravlab(t, encoded.stdout, "msd", "decode", "--json", "-")
	if again := eravlab(t, decoded.stdout, "msd", "encode", "-"); again != encoded || again.status != cli.StatusOK || again.stderr != "" {
		t.Errorf("%+v became %+v, then %+v", encoded, decoded, again)
	}
	shown := eravlab(t, "", "msd", "decode", encoded.stdout[:2], strings.ToUpper(encoded.stdout[2:]))
	for _, want := range []string{"60.00000° N, 30.50000° E", "ASI15 2.30", "front"} {
		if !strings.Contains(shown.stdout, want) {
			t.Errorf("no %q in %+v", want, shown)
		}
	}

	edited := eravlab(t, strings.Replace(decoded.stdout, ":230", ":99", 1), "msd", "encode", "-")
	if edited.stdout != encoded.stdout || !strings.Contains(edited.stderr, `remove "data"`) {
		t.Errorf("with era edited beside data: %+v", edited)
	}
}

func TestMSDRefusals(t *testing.T) {
	for cause, text := range map[string]string{
		"is empty":              " \n",
		"is null":               "null",
		"must be a JSON object": "[]",
		"line 2: not JSON":      "{\n,}",
		"line 4: not JSON":      sampleMSDJSON + "{}",
		`unknown key "speed"`:   strings.Replace(sampleMSDJSON, `"direction"`, `"speed"`, 1),
		"direction: is 180":     strings.Replace(sampleMSDJSON, `"direction":23`, `"direction":180`, 1),
		"limit is 64 KiB":       sampleMSDJSON + strings.Repeat(" ", maxMSDFile),
	} {
		wantRefusal(t, eravlab(t, text, "msd", "encode", "-"), cause)
	}
	wantRefusal(t, eravlab(t, "", "msd", "decode", "07"), "version, bit 0: is 7")
	wantRefusal(t, eravlab(t, "", "msd", "decode", "--json", "0z"), "no hex digit")
}

func TestMSDCommandsOnVectors(t *testing.T) {
	type vector struct {
		Name, Hex        string
		Valid, Canonical bool
		MSD              json.RawMessage
	}
	for _, v := range testenv.Manifest[vector](t, "msd", "vectors.jsonl") {
		got := eravlab(t, "", "msd", "decode", "--json", v.Hex)
		if !v.Valid {
			wantRefusal(t, got, "")
			continue
		}
		if !reflect.DeepEqual(decodedJSON(t, got.stdout), decodedJSON(t, string(v.MSD))) {
			t.Errorf("%s: decoded %+v", v.Name, got)
		}
		if got := eravlab(t, "", "msd", "decode", v.Hex); got.status != cli.StatusOK {
			t.Errorf("%s: shown %+v", v.Name, got)
		}
		if got := eravlab(t, string(v.MSD), "msd", "encode", "-"); v.Canonical && got != (outcome{stdout: v.Hex + "\n"}) {
			t.Errorf("%s: encoded %+v", v.Name, got)
		}
	}
}

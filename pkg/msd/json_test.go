package msd_test

import (
	"strings"
	"testing"

	"github.com/eravd/eravd/pkg/msd"
)

const (
	typicalData = `"data":"50e68080",`
	typicalERA  = `{"asi15_x100":230,"diagnostics":null,"crash":{"front":true},"coordinate_system":"wgs84"}`
	typicalJSON = `{"version":2,"message_id":1,"automatic":true,"test_call":false,"position_trusted":true,` +
		`"vehicle_type":1,"vin":"XTESTVEH1CLE00042","propulsion":["gasoline"],"timestamp":1800000000,` +
		`"latitude_mas":215780400,"longitude_mas":109137600,"direction":23,"n1":{"lat":-5,"lon":-31},` +
		`"n2":{"lat":-4,"lon":-33},"passengers":3,"additional":{"oid":"1.4.2",` + typicalData + `"era":` + typicalERA + `}}`
)

func TestJSONForm(t *testing.T) {
	m, _ := typical(t)
	equal(t, string(marshal(t, m)), typicalJSON)
	for _, text := range []string{
		typicalJSON,
		strings.Replace(typicalJSON, typicalData, "", 1),
		strings.Replace(typicalJSON, "1800000000", "1.8e9", 1),
		strings.Replace(typicalJSON, ":230", ":1", 1), // data wins
		strings.NewReplacer(`"vin"`, `"VIN"`, "wgs", "WGS", "50e6", "50E6", `"diagnostics":null,`, "").Replace(typicalJSON),
	} {
		equal(t, fromJSON(t, []byte(text)), m)
	}
}

func TestJSONRefusalsNameTheKey(t *testing.T) {
	for want, edits := range map[string][]string{
		`unknown key "lattitude_mas"`:                 {"latitude_mas", "lattitude_mas"},
		`additional.era.crash: unknown key "frontal"`: {"front", "frontal"},
		`the key "direction" is given twice`:          {`"direction":23`, `"direction":23,"direction":1`},
		"test_call: is required":                      {`"test_call":false,`, ""},
		"propulsion: is required":                     {`["gasoline"]`, "null"},
		"n2.lon: is required":                         {`,"lon":-33`, ""},
		"automatic: must be true or false":            {`"automatic":true`, `"automatic":1`},
		"version: must be a whole number from 1 to 3": {`"version":2`, `"version":"2"`},
		"message_id: must be a whole number from 0":   {`"message_id":1`, `"message_id":256`},
		"latitude_mas: must be a whole number":        {"215780400", "59.939"},
		"timestamp: must be a whole number":           {"1800000000", "-1"},
		"n1.lat: must be a whole number from -512":    {`"lat":-5`, `"lat":-513`},
		"n1: must be a JSON object":                   {`{"lat":-5,"lon":-31}`, "[1,2]"},
		"vin: has 16 characters":                      {"00042", "0042"},
		`propulsion: "steam" is no energy store`:      {"gasoline", "steam"},
		"additional.oid: has the arc":                 {"1.4.2", "1..2"},
		"additional.data: must be pairs of hex":       {"50e68080", "50e"},
		"additional.data: takes 108 bytes":            {"50e68080", strings.Repeat("00", 105)},
		"additional.era.asi15_x100: must be":          {":230", ":2048"},
		"additional.era.coordinate_system: must be":   {"wgs84", "sk42"},
		"additional.era: needs the OID":               {typicalData, "", "1.4.2", "8.1"},
		"PZ-90 needs format 2":                        {typicalData, "", "1.4.2", "1.4.1", "wgs84", "pz90"},
		`additional: needs "data" or "era"`:           {typicalData, "", typicalERA, "null"},
	} {
		var m msd.Message
		wantError(t, m.UnmarshalJSON([]byte(strings.NewReplacer(edits...).Replace(typicalJSON))), want)
		equal(t, m, msd.Message{})
	}
}

func FuzzJSON(f *testing.F) {
	f.Add([]byte(typicalJSON))
	f.Add([]byte(strings.Replace(typicalJSON, typicalData, "", 1)))
	f.Fuzz(func(t *testing.T, text []byte) {
		var m msd.Message
		if m.UnmarshalJSON(text) == nil && m.Version != 0 {
			equal(t, fromJSON(t, marshal(t, m)), m)
		}
	})
}

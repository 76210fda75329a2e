package main

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/internal/wav"
	"github.com/eravd/eravd/pkg/inband"
)

const recordedMSD = "01540680e60a68e65a30a600000000001416955b9008bf68c8088126b202d815f90103010401067ffe00820a22"

// recordTransfer returns a WAV file of half a second's silence and a transfer.
func recordTransfer(t *testing.T, tables *inband.Tables) string {
	t.Helper()
	var wire [inband.MSDSize]byte
	var file strings.Builder
	_, err := hex.Decode(wire[:], []byte(recordedMSD))
	signal := append(make([]int16, 4000), recording.Transmit(tables, wire, inband.Fast)...)
	if err := cmp.Or(err, wav.Write(&file, inband.SampleRate, signal[:30000])); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func wantOutcome(t *testing.T, got outcome, status int, phrases ...string) {
	t.Helper()
	if got.status != status || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(got.stdout+got.stderr, p) }) {
		t.Errorf("got %+v\nwant status %d and %q", got, status, phrases)
	}
}

func fileContent(t *testing.T, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestInbandDecode(t *testing.T) {
	t.Chdir(t.TempDir())
	call := recordTransfer(t, inband.ProvisionalTables())
	wantOutcome(t, eravlab(t, call, "inband", "decode", "--picture", "a.PNG", "-"), cli.StatusOK,
		"0.500 s  vehicle  sync frame, fast mode", recordedMSD, "ERATESTCAR0000001")
	if _, err := png.Decode(bytes.NewReader(fileContent(t, "a.PNG"))); err != nil {
		t.Error(err)
	}

	wantOutcome(t, eravlab(t, call, "inband", "decode", "--json", "--picture", "a.svg", "-"), cli.StatusOK,
		`{"seconds":0.5,"sample":4000,"channel":1,"frame":25,"event":"sync","mode":"fast"}`, `"hex":"`+recordedMSD, `"msd":{`)
	var svg struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(fileContent(t, "a.svg"), &svg); err != nil || !slices.Contains(svg.Texts, "MSD, fast mode: decoded in rv0") {
		t.Errorf("got %q, %v", svg.Texts, err)
	}

	wantOutcome(t, eravlab(t, call[:4000], "inband", "decode", "-"), cli.StatusFailure, "cut off", "silence")
	wantOutcome(t, eravlab(t, call[:44]+call[20000:], "inband", "decode", "-"), cli.StatusFailure, "no signal of the in-band modem")
	wantOutcome(t, eravlab(t, call, "inband", "decode", "--picture", "a.wav", "-"), cli.StatusUsage, ".svg or .png")
}

func TestInbandTablesImportAndVerify(t *testing.T) {
	t.Chdir(t.TempDir())
	d := inband.ProvisionalTables().Description()
	c := &d.Coding
	c.LSBFirst, c.CRCGenerator = true, 0x1234ABCD
	slices.Reverse(c.Scrambler)
	slices.Reverse(c.RVs[0])
	standard, err := inband.NewTables(d)
	source := strings.NewReplacer(" ", ",", "[", "{", "]", "}").Replace(fmt.Sprintf("a=%v;\nb=%v;\nc=%v;", c.Scrambler, c.Interleaver, c.RVs))
	if err := cmp.Or(err, os.WriteFile("rom.c", []byte(source), 0o644), os.WriteFile("part.c", []byte(source[:9000]), 0o644)); err != nil {
		t.Fatal(err)
	}
	call := recordTransfer(t, standard)
	wantOutcome(t, eravlab(t, call, "inband", "decode", "-"), cli.StatusOK, "provisional tables cannot read real equipment")

	wantOutcome(t, eravlab(t, "", "inband", "tables", "import", "part.c", "-o", "t.json"), cli.StatusFailure, "no redundancy versions", "not written")
	if _, err := os.Stat("t.json"); err == nil {
		t.Error("a refused import wrote its file")
	}
	wantOutcome(t, eravlab(t, "", "inband", "tables", "import", "rom.c", "-o", "rom.c"), cli.StatusFailure, "exists")
	wantOutcome(t, eravlab(t, "", "inband", "tables", "import", "rom.c", "-o", "t.json"), cli.StatusOK, "rom.c:2 b", "status imported")

	imported := fileContent(t, "t.json")
	wantOutcome(t, eravlab(t, call, "inband", "tables", "verify", "t.json", "-"), cli.StatusFailure, "the CRC does not hold", "unchanged")
	if !bytes.Equal(fileContent(t, "t.json"), imported) {
		t.Error("a failed verification changed the file")
	}
	raw := call[44:]
	wantOutcome(t, eravlab(t, raw, "inband", "tables", "verify", "--crc", "0x234abcd", "t.json", "-"), cli.StatusOK, recordedMSD, "status verified")
	wantOutcome(t, eravlab(t, call, "inband", "--tables", "t.json", "decode", "-"), cli.StatusOK, "verified tables", "ERATESTCAR0000001")
	wantOutcome(t, eravlab(t, "", "inband", "tables", "import", "rom.c", "-o", "t.json"), cli.StatusFailure, "verified tables")
}

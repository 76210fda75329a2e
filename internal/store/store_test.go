package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	_ "github.com/eravd/eravd/internal/testenv" // seeds rapid
)

var noon = time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC)

func fixedClock() (core.Now, Boot) {
	return core.Now{Steady: noon, Wall: noon.Add(time.Minute)}, Boot{ID: "first", Uptime: time.Hour}
}

// fullRecord sets every field.
func fullRecord(id core.RecordID) core.Record {
	return core.Record{
		ID: id, Began: noon, MSD: []byte{1, 0x5c, 0, 0xff}, Delivery: core.Pending, SendAt: noon.Add(time.Hour), SMSFailures: 2, HasCrashData: true,
		Session: &core.Session{
			Owed: true, Automatic: true, Cancellable: true, Push: true, MessageID: 3,
			DialUntil: noon.Add(5 * time.Minute), AttemptsLeft: 9, Drops: 1, ConnectedAt: noon.Add(time.Second), Callback: true, Found: true,
			AnswerUntil: noon.Add(20 * time.Minute), RegisteredUntil: noon.Add(2 * time.Hour), Obeyed: []uint64{1<<64 - 1},
		},
	}
}

var (
	place         = core.Place{Latitude: 55.75, Longitude: -37.5}
	fullState     = core.UnitState{Garage: true, GarageOrigin: &place, LastPlace: &place, LastHeading: new(core.Degrees(44))}
	fullCrashData = core.CrashData{
		Record: 7, ProfileStart: -3500, Profile: []core.ProfileSample{{X: -2400, Y: 1, Z: 2}, {Millis: 5}},
		Track: []core.TrackPoint{{Millis: -1000, Place: place, Speed: new(core.MetresPerSecond(15)), Course: new(core.Degrees(0))}},
	}
)

// flush gives the work to a new actor, runs it to the end and returns its events.
func flush(disk Disk, loaded Contents, work func(*Actor)) (events []core.Event, err error) {
	a := New(disk, loaded, fixedClock, func(e core.Event) { events = append(events, e) })
	work(a)
	err = a.drain()
	return events, err
}

func filled(t *testing.T, ids ...core.RecordID) Directory {
	t.Helper()
	dir := Directory(filepath.Join(t.TempDir(), "state"))
	if _, err := flush(dir, Contents{}, func(a *Actor) {
		for _, id := range ids {
			a.Do(core.SaveRecord{Record: fullRecord(id)})
		}
	}); err != nil {
		t.Fatal(err)
	}
	return dir
}

// loadAndTidy does what a start does.
func loadAndTidy(dir Directory) Contents {
	c := Load(dir, time.Minute)
	must(flush(dir, c, func(*Actor) {}))
	return c
}

func loadedIDs(c Contents) (ids []core.RecordID) {
	for _, r := range c.Records {
		ids = append(ids, r.ID)
	}
	return ids
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// The files of testdata/v1 are what users' units hold. They never change.
func TestVersion1OpensWhole(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	got := Load(Directory(dir), time.Minute)
	want := Contents{
		Records: []core.Record{fullRecord(7)}, Config: "[unit]\n# да\n", Parameters: Parameters{"sms.number": `"+70000000001"`},
		State: fullState, CrashData: []core.CrashData{fullCrashData},
		latest: stamp{noon, noon.Add(time.Minute), Boot{ID: "first", Uptime: time.Hour}}, highestID: 7,
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("loaded %+v\nwant %+v", got, want)
	}

	again := Directory(t.TempDir())
	must(flush(again, Contents{}, func(a *Actor) {
		a.Do(core.SaveRecord{Record: got.Records[0]})
		a.Do(core.SaveState{State: got.State})
		a.Do(core.SaveCrashData{Data: got.CrashData[0]})
		a.SaveConfig(got.Config)
		a.SaveParameters(got.Parameters)
	}))
	if got := Load(again, time.Minute); !reflect.DeepEqual(got, want) {
		t.Errorf("written again, it loads as %+v", got)
	}
}

// The names are a promise, so the files are written out here.
func TestFieldsOfTheLinkAndOfDiagnostics(t *testing.T) {
	dir := Directory(t.TempDir())
	must(flush(dir, Contents{}, func(a *Actor) {
		for name, content := range map[string]string{
			recordName(7): `{"id":7,"msd":"AQ==","delivery":"pending","has_crash_data":true,` +
				`"profile_upload":{"sent":950},"track_upload":{"wanted":true,"sent":3}}`,
			crashName(7): `{"record":7,"trigger":"2027-03-01T12:00:00Z"}`,
			stateName:    `{"notices":["download-aborted"],"failed_before_update":5}`,
		} {
			must(0, write(a, name, json.RawMessage(content)))
		}
		a.SaveParameters(Parameters{"unit.id": "1"})
		a.SaveDiagnosticParameters(Parameters{"unit.id": "2"})
	}))
	must(dir.Read("diagnostic-parameters"))
	got := Load(dir, time.Minute)
	if len(got.Records) != 1 || got.Records[0].ProfileUpload != (core.Upload{Sent: 950}) ||
		got.Records[0].TrackUpload != (core.Upload{Wanted: true, Sent: 3}) || !got.CrashData[0].Trigger.Equal(noon) ||
		!reflect.DeepEqual(got.State, core.UnitState{Notices: []core.Notice{core.NoticeDownloadAborted}, FailedBeforeUpdate: 5}) ||
		got.Parameters["unit.id"] != "1" || got.DiagnosticParameters["unit.id"] != "2" {
		t.Errorf("loaded %+v", got)
	}
}

func TestDamageCostsOneRecord(t *testing.T) {
	dir := filled(t, 1, 2, 3)
	whole := must(dir.Read(recordName(2)))
	rapid.Check(t, func(t *rapid.T) {
		damaged := slices.Clone(whole)
		if at := rapid.IntRange(0, len(whole)-1).Draw(t, "at"); rapid.Bool().Draw(t, "cut") {
			damaged = damaged[:at]
		} else {
			damaged[at] ^= byte(rapid.IntRange(1, 255).Draw(t, "flip"))
		}
		if _, err := decode[core.Record](damaged); err == nil {
			t.Fatalf("%q was accepted", damaged)
		}
	})

	if err := os.WriteFile(dir.path(recordName(2)), whole[:50], 0o600); err != nil {
		t.Fatal(err)
	}
	c := loadAndTidy(dir)
	if !slices.Equal(loadedIDs(c), []core.RecordID{1, 3}) || !slices.Equal(c.Damaged, []string{"msd-0000000002: wrong checksum"}) {
		t.Errorf("records %v, damaged %q", loadedIDs(c), c.Damaged)
	}
	if kept := must(dir.Read(recordName(2) + damagedSuffix)); !bytes.Equal(kept, whole[:50]) {
		t.Errorf("set aside: %q", kept)
	}
	if c = Load(dir, time.Minute); len(c.Damaged) != 0 {
		t.Errorf("reported again: %q", c.Damaged)
	}
	must(flush(dir, c, (*Actor).EraseDamaged))
	if names := must(dir.List()); len(names) != 2 {
		t.Errorf("after erasing: %q", names)
	}
}

func TestCrashDataGoesWithItsRecord(t *testing.T) {
	dir := filled(t, 6, 7)
	must(flush(dir, Contents{}, func(a *Actor) {
		for _, id := range []core.RecordID{5, 6, 7} {
			a.Do(core.SaveCrashData{Data: core.CrashData{Record: id}})
		}
	}))
	must(flush(dir, Contents{}, func(a *Actor) { a.Do(core.EraseCrashData{Record: 6}) }))
	c := loadAndTidy(dir)
	if names := must(dir.List()); len(c.CrashData) != 1 || !slices.Equal(names[:2], []string{crashName(5) + damagedSuffix, crashName(7)}) {
		t.Errorf("loaded %+v from %q", c.CrashData, names)
	}
}

func TestLaterFormatIsKeptAndNamed(t *testing.T) {
	dir := filled(t, 1)
	later := bytes.Replace(must(dir.Read(recordName(1))), []byte("store 1"), []byte("store 2"), 1)
	if err := dir.Write(recordName(1), later); err != nil {
		t.Fatal(err)
	}
	if c := Load(dir, time.Minute); len(c.Damaged) != 1 || !strings.Contains(c.Damaged[0], "format version 2") {
		t.Errorf("damaged: %q", c.Damaged)
	}
}

func TestWriteCutOffBeforeItsRename(t *testing.T) {
	dir := filled(t, 1, 2)
	if err := errors.Join(dir.Rename(recordName(2), recordName(2)+partialSuffix),
		os.WriteFile(dir.path(recordName(1)+partialSuffix), []byte("eravd-st"), 0o600)); err != nil {
		t.Fatal(err)
	}
	c := loadAndTidy(dir)
	if !slices.Equal(loadedIDs(c), []core.RecordID{1, 2}) || len(c.Damaged) != 0 {
		t.Errorf("records %v, damaged %q", loadedIDs(c), c.Damaged)
	}
	if names := must(dir.List()); !slices.Equal(names, []string{recordName(1), recordName(2)}) {
		t.Errorf("files: %q", names)
	}
}

func TestOldBytesAreOverwritten(t *testing.T) {
	for name, action := range map[string]core.StoreAction{
		"erased": core.EraseRecord{ID: 1}, "replaced": core.SaveRecord{Record: fullRecord(1)},
	} {
		dir, witness := filled(t, 1), filepath.Join(t.TempDir(), "same-blocks")
		if err := os.Link(dir.path(recordName(1)), witness); err != nil {
			t.Fatal(err)
		}
		must(flush(dir, Contents{}, func(a *Actor) { a.Do(action) }))
		if left := must(os.ReadFile(witness)); len(left) == 0 || len(bytes.Trim(left, "\x00")) != 0 {
			t.Errorf("%s: the old blocks hold %q", name, left)
		}
	}
}

type troubledDisk struct {
	Disk
	full    bool
	release chan struct{} // List and Write wait for it, if it is set
}

func (d *troubledDisk) List() ([]string, error) {
	if d.release != nil {
		<-d.release
	}
	return d.Disk.List()
}

func (d *troubledDisk) Write(name string, data []byte) error {
	if d.release != nil {
		<-d.release
	}
	if d.full {
		return errors.New("no space left on device")
	}
	return d.Disk.Write(name, data)
}

func TestFullDiskIsToldAtOnceAndTriedAgain(t *testing.T) {
	disk := &troubledDisk{Disk: filled(t), full: true}
	var actor *Actor
	events, err := flush(disk, Contents{}, func(a *Actor) {
		actor = a
		a.SaveConfig("x")
		a.Do(core.SaveRecord{Record: fullRecord(1)})
		a.Do(core.SaveRecord{Record: fullRecord(2)})
	})
	if want := []core.Event{core.RecordSaved{ID: 2, Failed: true}, core.RecordSaved{ID: 1, Failed: true}}; err == nil ||
		!slices.Equal(events, want) {
		t.Fatalf("events %+v, error %v", events, err)
	}
	disk.full = false
	if err := actor.drain(); err != nil {
		t.Fatal(err)
	}
	if c := Load(disk, time.Minute); !slices.Equal(loadedIDs(c), []core.RecordID{1, 2}) || c.Config != "x" {
		t.Errorf("loaded %+v", c)
	}
}

func TestStuckDiskIsAFaultAndCostsNoOldRecord(t *testing.T) {
	dir := filled(t, 1, 2)
	synctest.Test(t, func(t *testing.T) {
		disk := &troubledDisk{Disk: dir, release: make(chan struct{})}
		loaded := Load(disk, time.Second)
		if loaded.Err == nil {
			t.Fatal("a stuck disk was loaded")
		}
		time.AfterFunc(time.Minute, func() { close(disk.release) })
		events := make(chan core.Event, 10)
		a := New(disk, loaded, fixedClock, func(e core.Event) { events <- e })
		a.Do(core.SaveRecord{Record: fullRecord(1)})
		if err := a.drain(); err != nil {
			t.Fatal(err)
		}
		if fault, ok := (<-events).(core.FaultChanged); !ok || !fault.Active {
			t.Errorf("first event: %+v", fault)
		}
	})
	if ids := loadedIDs(Load(dir, time.Minute)); !slices.Equal(ids, []core.RecordID{1, 2, 3}) {
		t.Errorf("records %v", ids)
	}
}

func TestLoadChangesNothing(t *testing.T) {
	dir := filled(t, 1)
	partial := recordName(1) + partialSuffix
	if err := errors.Join(dir.Rename(recordName(1), partial), dir.Write(recordName(2)+partialSuffix, []byte("half"))); err != nil {
		t.Fatal(err)
	}
	Load(dir, time.Minute)
	if names := must(dir.List()); !slices.Equal(names, []string{partial, recordName(2) + partialSuffix}) {
		t.Errorf("files: %q", names)
	}
}

func TestSteadyClockResumes(t *testing.T) {
	unset := time.Unix(100, 0)
	last := stamp{noon, noon.Add(time.Minute), Boot{ID: "first", Uptime: time.Hour}}
	for _, tt := range []struct {
		name string
		last stamp
		wall time.Time
		boot Boot
		away time.Duration
		lost bool
	}{
		{"empty store", stamp{}, noon, Boot{}, 0, false},
		{"same boot, the clock stepped", last, unset, Boot{"first", time.Hour + time.Second}, time.Second, false},
		{"new boot with a clock", last, last.Wall.Add(72 * time.Hour), Boot{"second", time.Minute}, 72 * time.Hour, false},
		{"new boot with none", last, unset, Boot{"second", time.Minute}, time.Minute, true},
		{"a clock set only since", stamp{noon, unset, last.Boot}, noon, Boot{"second", time.Minute}, time.Minute, true},
	} {
		if steady, lost := tt.last.resume(tt.wall, tt.boot); steady.Sub(noon) != tt.away || lost != tt.lost {
			t.Errorf("%s: away %v, lost %v", tt.name, steady.Sub(noon), lost)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(must(encode(envelope[core.Record]{Content: fullRecord(1)})))
	f.Fuzz(func(t *testing.T, file []byte) {
		e, err := decode[core.Record](file)
		if err != nil {
			return
		}
		if again, err := decode[core.Record](must(encode(e))); err != nil || again.Content.ID != e.Content.ID {
			t.Errorf("%q does not survive rewriting: %v", file, err)
		}
	})
}

package store

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// The files of the store.
const (
	recordPrefix   = "msd-"
	crashPrefix    = "crash-"
	stateName      = "unit-state"
	configName     = "last-good-config"
	parametersName = "remote-parameters"
	diagnosticName = "diagnostic-parameters"
	damagedSuffix  = ".damaged"
	// LoadLimit is how long a stuck disk may delay the start.
	LoadLimit = 3 * time.Second
	// maxDamaged bounds the files kept for examination.
	maxDamaged = 20
)

func recordName(id core.RecordID) string { return fmt.Sprintf("%s%010d", recordPrefix, id) }

func crashName(id core.RecordID) string { return fmt.Sprintf("%s%010d", crashPrefix, id) }

// recordID also reads the name of a record that is partial or set aside.
func recordID(name string) (core.RecordID, bool) {
	base, _, _ := strings.Cut(name, ".")
	digits, isRecord := strings.CutPrefix(base, recordPrefix)
	id, err := strconv.ParseUint(digits, 10, 63)
	return core.RecordID(id), isRecord && err == nil
}

// Parameters are the values that lie over the configuration file, as TOML by key.
type Parameters map[string]string

// Contents is what the store held at start-up.
type Contents struct {
	Records   []core.Record
	CrashData []core.CrashData
	State     core.UnitState
	// Config is the text of the last configuration that was good, or empty.
	Config string
	// Parameters are the operator's, and DiagnosticParameters the diagnostic interface's.
	Parameters, DiagnosticParameters Parameters
	// Damaged names each file that was set aside, with the cause.
	Damaged []string
	// Err says why nothing could be read.
	Err error

	latest stamp
	// highestID counts damaged records too.
	highestID core.RecordID
	// chores are left to the actor: a disk that hangs on every change can still be read.
	chores []chore
}

// A chore renames a file or, with no new name, erases it.
type chore struct{ name, newName string }

func (c *Contents) setAside(name string) {
	c.chores = append(c.chores, chore{name, name + damagedSuffix})
}

// Resume returns the time on the steady clock, which goes on from the last
// write. lost says that the board was off for a time that it cannot tell.
func (c Contents) Resume(wall time.Time, boot Boot) (steady time.Time, lost bool) {
	return c.latest.resume(wall, boot)
}

// Load reads the whole store, and gives up on a disk that has not answered
// within limit. It changes nothing. Damage costs one file and no more.
func Load(disk Disk, limit time.Duration) Contents {
	done := make(chan Contents, 1)
	go func() { done <- load(disk) }()
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case contents := <-done:
		return contents
	case <-timer.C:
		return Contents{Err: fmt.Errorf("the disk did not answer within %v", limit)}
	}
}

// Readable reports whether [Load] would find the store. It may take any time.
func Readable(disk Disk) bool { return load(disk).Err == nil }

func load(disk Disk) Contents {
	names, err := disk.List()
	if err != nil {
		return Contents{Err: err}
	}
	slices.Sort(names)
	var c Contents
	var damaged []string
	for _, name := range names {
		if id, isRecord := recordID(name); isRecord {
			c.highestID = max(c.highestID, id)
		}
		if strings.HasSuffix(name, damagedSuffix) {
			damaged = append(damaged, name)
		} else if err := c.read(disk, name); err != nil {
			c.setAside(name)
			c.Damaged = append(c.Damaged, fmt.Sprintf("%s: %v", name, err))
		}
	}
	c.dropOrphans()
	for _, name := range damaged[:max(0, len(damaged)-maxDamaged)] {
		c.chores = append(c.chores, chore{name: name})
	}
	return c
}

// dropOrphans sets aside crash data whose record is gone, which core would never
// erase.
func (c *Contents) dropOrphans() {
	c.CrashData = slices.DeleteFunc(c.CrashData, func(data core.CrashData) bool {
		owned := slices.ContainsFunc(c.Records, func(r core.Record) bool { return r.ID == data.Record && r.HasCrashData })
		if !owned {
			c.setAside(crashName(data.Record))
		}
		return !owned
	})
}

func (c *Contents) read(disk Disk, name string) error {
	id, isRecord := recordID(name)
	switch {
	case strings.HasSuffix(name, partialSuffix):
		return c.readPartial(disk, name)
	case name == configName:
		return readInto(c, disk, name, &c.Config)
	case name == stateName:
		return readInto(c, disk, name, &c.State)
	case strings.HasPrefix(name, crashPrefix):
		var data core.CrashData
		err := readInto(c, disk, name, &data)
		if err == nil {
			c.CrashData = append(c.CrashData, data)
		}
		return err
	case name == parametersName:
		return readInto(c, disk, name, &c.Parameters)
	case name == diagnosticName:
		return readInto(c, disk, name, &c.DiagnosticParameters)
	case isRecord && name == recordName(id):
		return c.readRecord(disk, name, id)
	}
	return nil // not ours, or of a later release
}

// readPartial finishes a write that was cut off before its rename, if the file
// is whole: it may hold an MSD that exists nowhere else.
func (c *Contents) readPartial(disk Disk, name string) error {
	final := strings.TrimSuffix(name, partialSuffix)
	if id, isRecord := recordID(name); isRecord && c.readRecord(disk, name, id) == nil {
		c.chores = append(c.chores, chore{name, final})
	} else if isRecord || strings.HasPrefix(name, crashPrefix) || slices.Contains([]string{configName, parametersName, stateName}, final) {
		c.chores = append(c.chores, chore{name: name})
	}
	return nil
}

func (c *Contents) readRecord(disk Disk, name string, id core.RecordID) error {
	var r core.Record
	if err := readInto(c, disk, name, &r); err != nil {
		return err
	}
	if r.ID != id || len(r.MSD) == 0 {
		return errors.New("not the record that its name says")
	}
	c.Records = append(slices.DeleteFunc(c.Records, func(older core.Record) bool { return older.ID == id }), r)
	return nil
}

func readInto[T any](c *Contents, disk Disk, name string, content *T) error {
	file, err := disk.Read(name)
	if err != nil {
		file, err = disk.Read(name) // flash often gives the second time what it failed the first
	}
	if err != nil {
		return err
	}
	e, err := decode[T](file)
	if err != nil {
		return err
	}
	*content = e.Content
	if e.Written.Steady.After(c.latest.Steady) {
		c.latest = e.Written
	}
	return nil
}

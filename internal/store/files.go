package store

import (
	"errors"
	"strings"

	"github.com/eravd/eravd/internal/core"
)

func write[T any](a *Actor, name string, content T) error {
	var written stamp // a time on another clock than the store's would mislead the next daemon
	if now, boot := a.clock(); a.aligned {
		written = stamp{now.Steady.Add(a.clockOffset), now.Wall.UTC(), boot}
	}
	file, err := encode(envelope[T]{Written: written, Content: content})
	if err != nil {
		return err
	}
	return a.disk.Write(name, file)
}

func (a *Actor) saveRecord(r core.Record) error {
	if err := a.align(); err != nil {
		return err
	}
	r.ID += a.idOffset
	return write(a, recordName(r.ID), r.Shifted(a.clockOffset))
}

func (a *Actor) saveCrashData(data core.CrashData) error {
	if err := a.align(); err != nil {
		return err
	}
	data.Record += a.idOffset
	return write(a, crashName(data.Record), data)
}

func (a *Actor) erase(name func(core.RecordID) string, id core.RecordID) error {
	if err := a.align(); err != nil {
		return err
	}
	return a.disk.Erase(name(id + a.idOffset))
}

// align finds the offsets of a store that could not be read at the start.
func (a *Actor) align() error {
	if a.aligned {
		return nil
	}
	c := load(a.disk)
	if c.Err != nil {
		return c.Err
	}
	a.aligned, a.idOffset = true, c.highestID
	if now, boot := a.clock(); !c.latest.Steady.IsZero() {
		steady, _ := c.Resume(now.Wall, boot)
		a.clockOffset = steady.Sub(now.Steady)
	}
	return nil
}

func (a *Actor) eraseDamaged() error {
	names, err := a.disk.List()
	for _, name := range names {
		if strings.HasSuffix(name, damagedSuffix) {
			err = errors.Join(err, a.disk.Erase(name))
		}
	}
	return err
}

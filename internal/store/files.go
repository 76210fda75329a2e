package store

import (
	"errors"
	"strings"

	"github.com/eravd/eravd/internal/core"
)

func write[T any](a *Actor, name string, content T) error {
	now, boot := a.clock()
	file, err := encode(envelope[T]{Written: stamp{now.Steady, now.Wall.UTC(), boot}, Content: content})
	if err != nil {
		return err
	}
	return a.disk.Write(name, file)
}

func (a *Actor) saveRecord(r core.Record) error {
	if err := a.findOffset(); err != nil {
		return err
	}
	r.ID += a.offset
	return write(a, recordName(r.ID), r)
}

func (a *Actor) saveCrashData(data core.CrashData) error {
	if err := a.findOffset(); err != nil {
		return err
	}
	data.Record += a.offset
	return write(a, crashName(data.Record), data)
}

func (a *Actor) erase(name func(core.RecordID) string, id core.RecordID) error {
	if err := a.findOffset(); err != nil {
		return err
	}
	return a.disk.Erase(name(id + a.offset))
}

func (a *Actor) findOffset() error {
	if a.offsetKnown {
		return nil
	}
	names, err := a.disk.List()
	for _, name := range names {
		if id, isRecord := recordID(name); isRecord {
			a.offset = max(a.offset, id)
		}
	}
	a.offsetKnown = err == nil
	return err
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

package slots

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	raucName      = "de.pengutronix.rauc"
	raucInstaller = "de.pengutronix.rauc.Installer"
	compatible    = "eravlab"
	// raucInstallTime is short, for a bus runs in real time.
	raucInstallTime = 600 * time.Millisecond
)

// ServeRAUC answers as RAUC 1.8 does, until conn closes. Its bundles are files
// on the real disk that hold an image of this package.
func (s *Slots) ServeRAUC(conn *dbus.Conn) error {
	r := &rauc{system: s, conn: conn}
	if err := errors.Join(
		conn.ExportMethodTable(map[string]any{
			"Info": r.info, "InstallBundle": r.install, "GetSlotStatus": r.status, "Mark": r.mark,
		}, "/", raucInstaller),
		conn.ExportMethodTable(map[string]any{"Get": r.property}, "/", "org.freedesktop.DBus.Properties"),
	); err != nil {
		return err
	}
	reply, err := conn.RequestName(raucName, dbus.NameFlagDoNotQueue)
	if err == nil && reply != dbus.RequestNameReplyPrimaryOwner {
		err = errors.New(raucName + " is taken")
	}
	return err
}

type rauc struct {
	system *Slots
	conn   *dbus.Conn

	mu        sync.Mutex
	busy      bool
	percent   uint8
	lastError string
}

type dictionary = map[string]dbus.Variant

// failure has the name that GLib gives RAUC's errors.
func failure(err error) *dbus.Error {
	if err == nil {
		return nil
	}
	return dbus.NewError("org.gtk.GDBus.UnmappedGError.Quark._g_2dio_2derror_2dquark.Code30", []any{err.Error()})
}

func checkFile(path string) (string, error) {
	image, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	return Check(image)
}

func (*rauc) info(path string) (meantFor, version string, _ *dbus.Error) {
	version, err := checkFile(path)
	return compatible, version, failure(err)
}

func (r *rauc) install(path string, _ dictionary) *dbus.Error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.busy {
		return failure(errors.New("already processing a different method"))
	}
	r.busy, r.percent, r.lastError = true, 0, ""
	go r.write(r.conn.Context(), path)
	return nil
}

func (r *rauc) write(ctx context.Context, path string) {
	version, err := checkFile(path)
	if err == nil {
		err = r.system.write(ctx, version, raucInstallTime, func(percent uint8) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.percent = percent
		})
	}
	var status int32
	r.mu.Lock()
	if r.busy = false; err != nil {
		status, r.lastError = 1, err.Error()
	}
	r.mu.Unlock()
	_ = r.conn.Emit("/", raucInstaller+".Completed", status) // fails only once the connection has gone
}

type slotStatus struct {
	Name   string
	Status dictionary
}

func (r *rauc) status() ([]slotStatus, *dbus.Error) {
	running, other := r.system.State()
	return []slotStatus{
		{other.Name, dictionary{"state": dbus.MakeVariant("inactive")}},
		{running.Name, dictionary{"state": dbus.MakeVariant("booted")}},
	}, nil
}

func (r *rauc) mark(state, which string) (slot, message string, _ *dbus.Error) {
	if which != "booted" || state != "good" && state != "bad" {
		return "", "", failure(errors.New("only the booted slot can be marked, good or bad"))
	}
	running, _ := r.system.State()
	return running.Name, "marked slot " + running.Name + " as " + state, failure(updater{r.system}.Mark(r.conn.Context(), state == "good"))
}

func (r *rauc) property(_, name string) (dbus.Variant, *dbus.Error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case name == "Operation" && r.busy:
		return dbus.MakeVariant("installing"), nil
	case name == "Operation":
		return dbus.MakeVariant("idle"), nil
	case name == "Compatible":
		return dbus.MakeVariant(compatible), nil
	case name == "LastError":
		return dbus.MakeVariant(r.lastError), nil
	case name == "Progress":
		return dbus.MakeVariant(struct {
			Percent int32
			Message string
			Depth   int32
		}{int32(r.percent), "Copying image", 1}), nil
	}
	return dbus.MakeVariant(""), dbus.NewError("org.freedesktop.DBus.Error.InvalidArgs", []any{"no such property"})
}

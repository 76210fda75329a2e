package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/godbus/dbus/v5"
)

const (
	passiveError = "org.eravd.Error.Passive"
	offError     = "org.eravd.Error.Off"
	garageError  = "org.eravd.Error.Garage"
	refusedError = "org.eravd.Error.Refused"
	failedError  = "org.eravd.Error.Failed"

	standardError    = "org.freedesktop.DBus.Error."
	invalidArgsError = standardError + "InvalidArgs"
	limitsError      = standardError + "LimitsExceeded"
	timeoutError     = standardError + "Timeout"
)

func newError(name, format string, args ...any) *dbus.Error {
	return dbus.NewError(name, []any{mend(fmt.Sprintf(format, args...))})
}

// errorName returns the name of a D-Bus error, and "" for any other.
func errorName(err error) string {
	named, _ := errors.AsType[dbus.Error](err)
	return named.Name
}

// toBusError names an error of the [Unit].
func toBusError(err error) *dbus.Error {
	_, refused := errors.AsType[Refusal](err)
	switch {
	case err == nil:
		return nil
	case refused:
		return newError(refusedError, "%v", err)
	case errors.Is(err, context.DeadlineExceeded):
		return newError(timeoutError, "eravd did not finish in time, but may yet act on the request")
	}
	return newError(failedError, "%v", err)
}

// Why a [Client] did not get through.
var (
	ErrNotRunning = errors.New("eravd is not running, or is not on this bus")
	ErrDenied     = errors.New("access denied: the bus lets in root and the group eravd-diag, " +
		"and the group eravd-hmi for all but diagnostics")
)

// forPeople rewords the error of a client's call.
func forPeople(err error) error {
	switch errorName(err) {
	case standardError + "ServiceUnknown", standardError + "NameHasNoOwner", standardError + "NoReply":
		return ErrNotRunning
	case standardError + "AccessDenied":
		return ErrDenied
	case refusedError:
		return fmt.Errorf("refused: %w", Refusal(err.Error()))
	case "":
		if errors.Is(err, errStalled) {
			return fmt.Errorf("eravd gave %w, but may yet act on the request", err)
		} else if err != nil {
			return errBusGone
		}
	}
	return err
}

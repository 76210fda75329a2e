package update

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/eravd/eravd/pkg/egts"
)

// A refusal is an error with the status that a platform gets for it.
type refusal struct {
	result egts.Result
	why    string
}

func (r refusal) Error() string { return r.why }

var (
	errNoUpdater = refusal{egts.ResultServiceDenied, "no updater is configured"}
	errAborted   = refusal{egts.ResultProcessingDenied, "the download was aborted"}
	errStopped   = refusal{egts.ResultProcessingDenied, "the daemon is stopping"}
	errLinkOff   = refusal{egts.ResultProcessingDenied, "the link was switched off"}
	errReplaced  = refusal{egts.ResultProcessingDenied, "another object took its place"}
	errStalled   = refusal{egts.ResultTTLExpired, "no progress for " + stallLimit.String()}
	errBusy      = refusal{egts.ResultNoResources, "another image is being received"}
	errNotReady  = refusal{egts.ResultModuleFault, "the updater or the disk is not ready"}
	errChecksum  = refusal{egts.ResultDataChecksum, "the object's checksum is wrong"}
	errEmpty     = refusal{egts.ResultBadData, "the image is empty"}
)

func tooLarge(limit int64) error {
	return refusal{egts.ResultNoResources, fmt.Sprintf("the object is larger than the limit of %d bytes", limit)}
}

func diskRefusal(err error) error {
	result := egts.ResultIOError
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		result = egts.ResultNoResources
	}
	return refusal{result, "the image cannot be stored: " + err.Error()}
}

func resultOf(err error) egts.Result {
	if err == nil {
		return egts.ResultOK
	}
	if r, ok := errors.AsType[refusal](err); ok {
		return r.result
	}
	return egts.ResultProcessingDenied
}

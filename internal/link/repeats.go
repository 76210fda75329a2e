package link

import (
	"hash/maphash"
	"slices"

	"github.com/eravd/eravd/pkg/egts"
)

const maxRemembered = 2 * maxRecords

var digestSeed = maphash.MakeSeed()

// repeats remembers the platform's last good records. A repeat has the number
// and the content of the first: platforms reuse either alone.
type repeats struct {
	taken []takenRecord
	count uint64 // of all ever taken
	// heard is how many of them the platform is known to have the answer to.
	heard uint64
}

type takenRecord struct {
	digest, serial uint64
	service        egts.Service
	status         egts.Result
}

func digestOf(encoded []byte) uint64 { return maphash.Bytes(digestSeed, encoded) }

func (r *repeats) status(digest uint64) (status egts.Result, repeat bool) {
	for _, t := range r.taken {
		if t.digest == digest {
			return t.status, true
		}
	}
	return 0, false
}

func (r *repeats) add(digest uint64, service egts.Service, status egts.Result) {
	if len(r.taken) == maxRemembered {
		r.taken = slices.Delete(r.taken, 0, 1)
	}
	r.count++
	r.taken = append(r.taken, takenRecord{digest, r.count, service, status})
}

// forget lets a service's dialogue begin again with the same records.
func (r *repeats) forget(service egts.Service) {
	r.taken = slices.DeleteFunc(r.taken, func(t takenRecord) bool { return t.service == service })
}

// reconnected keeps only the commands that the platform may think lost. If it
// sends another again, it has begun to count anew and means it.
func (r *repeats) reconnected() {
	r.taken = slices.DeleteFunc(r.taken, func(t takenRecord) bool {
		return t.service != egts.ServiceCommands || t.serial <= r.heard
	})
}

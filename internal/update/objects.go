package update

import (
	"cmp"
	"context"
	"hash/crc32"
	"slices"

	"go.uber.org/zap"

	"github.com/eravd/eravd/pkg/egts"
)

// maxObjects is how many objects may interleave, or be remembered once ended.
const maxObjects = 4

// An object is one that is coming in parts, or has come.
type object struct {
	id, total uint16
	first     int // 1 by the standard; some platforms count from 0
	taken     int // parts
	header    egts.ObjectHeader
	opening   uint32 // the CRC-32 of the first part, to know it again
	checksum  uint16
	sink      sink // nil once the object has ended with its result
	result    egts.Result
}

// objects are the latest ones, oldest first.
type objects []*object

// Take returns the status for an [*egts.PartData] or [*egts.FullData]. That of
// the last part waits for the signature's check. It and [Actor.Disconnected] are
// called one at a time.
func (a *Actor) Take(ctx context.Context, part egts.Subrecord) egts.Result {
	switch part := part.(type) {
	case *egts.FullData:
		o := &object{total: 1, header: part.Header}
		return a.start(ctx, o, part.Data)
	case *egts.PartData:
		return a.takePart(ctx, part)
	}
	return egts.ResultUnsupportedType
}

// Disconnected forgets all objects but a download, which may go on over the next
// connection, and one that ended well, whose confirmation may have been lost.
func (a *Actor) Disconnected() {
	a.objects = slices.DeleteFunc(a.objects, func(o *object) bool {
		o.noteFailure()
		return o.result.Failed() || o.sink != nil && o.header.Type != egts.ObjectSoftware
	})
}

func (a *Actor) takePart(ctx context.Context, part *egts.PartData) egts.Result {
	number := int(part.Number)
	if part.Total == 0 || part.Number > part.Total {
		return egts.ResultBadData
	}
	o := a.objects.find(part.Object)
	switch {
	case o == nil && number > 1:
		return egts.ResultObjectNotFound
	case o == nil || o.beginsAnew(part):
		return a.takeFirst(ctx, part)
	case part.Total != o.total || number < o.first || number >= o.first+int(o.total):
		return egts.ResultBadData
	case o.sink == nil && (o.result.Failed() || number == o.first+o.taken-1):
		return o.result
	case o.sink == nil:
		return egts.ResultInProgress
	case number < o.first+o.taken:
		o.sink.keepAlive()
		return egts.ResultInProgress
	case number > o.first+o.taken:
		return egts.ResultBadData // the platform may yet send what is missing
	}
	return a.add(ctx, o, part.Data)
}

func (all objects) find(id uint16) *object {
	for _, o := range all {
		if o.id == id {
			o.noteFailure()
			return o
		}
	}
	return nil
}

// noteFailure ends a download that was aborted or has stalled.
func (o *object) noteFailure() {
	if o.sink != nil {
		if err := o.sink.failure(); err != nil {
			o.end(err)
		}
	}
}

// beginsAnew tells a first part from a repeat of it. A platform that starts the
// same object again thus catches up with what has been taken.
func (o *object) beginsAnew(part *egts.PartData) bool {
	if int(part.Number) == o.first {
		return o.sink == nil || part.Total != o.total || crc32.ChecksumIEEE(part.Data) != o.opening
	}
	if part.Number == 1 && part.Total != o.total {
		return true
	}
	if part.Number == 1 && o.taken <= 1 {
		// A part 0 was a stray if part 1 has the header too.
		header, _, err := egts.CutObjectHeader(part.Data)
		return err == nil && sameObject(header, o.header)
	}
	return part.Number == 0 && o.sink == nil
}

func sameObject(a, b egts.ObjectHeader) bool {
	return a.Type == b.Type && a.Version == b.Version && a.Checksum == b.Checksum
}

func (a *Actor) takeFirst(ctx context.Context, part *egts.PartData) egts.Result {
	header, data, err := egts.CutObjectHeader(part.Data)
	if err != nil {
		return egts.ResultBadData
	}
	o := &object{
		id: part.Object, total: part.Total, first: int(part.Number), header: header, opening: crc32.ChecksumIEEE(part.Data),
	}
	a.objects.remember(o)
	return a.start(ctx, o, data)
}

// remember makes room at the cost of an ended object, or else a configuration.
func (all *objects) remember(o *object) {
	drop := slices.IndexFunc(*all, func(old *object) bool { return old.id == o.id })
	if drop < 0 && len(*all) == maxObjects {
		if drop = slices.IndexFunc(*all, func(old *object) bool { return old.sink == nil }); drop < 0 {
			drop = max(0, slices.IndexFunc(*all, func(old *object) bool { return old.header.Type != egts.ObjectSoftware }))
		}
	}
	if drop >= 0 {
		(*all)[drop].end(errReplaced)
		*all = slices.Delete(*all, drop, drop+1)
	}
	*all = append(*all, o)
}

// start takes an object's first data. The target and the name are not heeded:
// the signed image itself says what it is for.
func (a *Actor) start(ctx context.Context, o *object, data []byte) egts.Result {
	var err error
	o.checksum, o.header.Name = egts.Checksum(nil), nil
	if o.sink, err = a.sinkFor(ctx, o, leastSize(o.total, len(data))); err != nil {
		a.log.Info("an object is refused", zap.Error(err))
		o.result = resultOf(err)
		return o.result
	}
	return a.add(ctx, o, data)
}

// leastSize takes all parts but the last to be as large as the first, so that an
// object that cannot fit is refused before it has been paid for.
func leastSize(parts uint16, first int) int64 { return int64(max(1, parts-1)) * int64(first) }

func (a *Actor) sinkFor(ctx context.Context, o *object, size int64) (sink, error) {
	switch {
	case o.header.Type == egts.ObjectConfiguration && size > maxConfiguration:
		return nil, tooLarge(maxConfiguration)
	case o.header.Type == egts.ObjectConfiguration:
		return &configuration{actor: a}, nil
	case o.header.Type != egts.ObjectSoftware:
		return nil, refusal{egts.ResultUnsupportedType, "the object is neither software nor a configuration"}
	case a.devices.Updater == nil:
		return nil, errNoUpdater
	case size > a.config.MaxSize:
		return nil, tooLarge(a.config.MaxSize)
	}
	for _, other := range a.objects {
		if other.header.Type == egts.ObjectSoftware {
			other.end(errReplaced)
		}
	}
	d, err := a.beginDownload(ctx, false)
	if err != nil {
		return nil, err
	}
	return software{d}, nil
}

// add takes the next part's data.
func (a *Actor) add(ctx context.Context, o *object, data []byte) egts.Result {
	o.taken++
	o.checksum = egts.UpdateChecksum(o.checksum, data)
	err := o.sink.add(ctx, data, uint8(o.taken*100/int(o.total)))
	switch {
	case err != nil:
	case o.taken < int(o.total):
		return egts.ResultInProgress
	case o.checksum != o.header.Checksum:
		err = errChecksum
	default:
		err = o.sink.finish(ctx)
	}
	if err != nil {
		a.log.Info("an object is refused", zap.Error(err))
	}
	o.end(err)
	return o.result
}

func (o *object) end(err error) {
	if o.sink != nil {
		o.sink.abandon(cmp.Or(err, errStaged))
		o.sink, o.result = nil, resultOf(err)
	}
}

// Package image checks the installed software against a list of SHA-256 sums
// (GOST R 54620 6.17.6). It finds damage. It does not find an intruder, who could
// change the list too.
package image

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/textfile"
)

const (
	maxListSize = 1 << 20
	// startDelay leaves the disk to the start-up, and to a call that it resumes.
	startDelay = 2 * time.Second
	// After each chunk the check rests for restFactor times as long as it took,
	// so that it has a tenth of one core and of the disk, and a call the rest.
	chunkSize  = 128 << 10
	restFactor = 9
	// longestRest keeps one stall of the disk from being paid ten times.
	longestRest = time.Second
)

// Actor raises or clears [core.FaultImage], at start and on each [core.SelfTest].
type Actor struct {
	list  string
	emit  core.Emit
	log   *zap.Logger
	asked chan struct{}
}

// New returns the actor of the list at a path. Names in the list that are not
// absolute start from its directory.
func New(list string, emit core.Emit, log *zap.Logger) *Actor {
	return &Actor{list: list, emit: emit, log: log, asked: make(chan struct{}, 1)}
}

// Do asks for another check.
func (a *Actor) Do(core.SelfTest) {
	select {
	case a.asked <- struct{}{}:
	default:
	}
}

// Run checks until ctx ends.
func (a *Actor) Run(ctx context.Context) error {
	rest(ctx, startDelay)
	select {
	case <-a.asked: // the first check serves
	default:
	}
	for ctx.Err() == nil {
		verdict := core.FaultChanged{Fault: core.FaultImage}
		if err := a.check(ctx); err != nil {
			verdict.Active, verdict.Detail = true, err.Error()
		}
		if ctx.Err() == nil {
			a.emit(verdict)
		}
		select {
		case <-a.asked:
		case <-ctx.Done():
		}
	}
	return nil
}

func (a *Actor) check(ctx context.Context) error {
	entries, err := a.readList()
	if err != nil {
		return fmt.Errorf("the list %q: %w", a.list, err)
	}
	var first error
	failed, started, chunk := 0, time.Now(), make([]byte, chunkSize)
	for _, e := range entries {
		if !filepath.IsAbs(e.name) {
			e.name = filepath.Join(filepath.Dir(a.list), e.name)
		}
		if err := e.verify(ctx, chunk); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			if failed++; first == nil {
				first = fmt.Errorf("%q: %w", e.name, err)
			}
		}
	}
	a.log.Info("software checked", zap.Int("files", len(entries)), zap.Int("failed", failed), zap.Duration("took", time.Since(started)))
	if first != nil {
		return fmt.Errorf("%d of %d files failed, first %w", failed, len(entries), first)
	}
	return nil
}

func (a *Actor) readList() ([]entry, error) {
	err := requireFile(a.list)
	var text []byte
	if err == nil {
		text, err = textfile.Read(a.list, nil, maxListSize)
	}
	if err != nil {
		return nil, err
	}
	return parseList(string(text))
}

// requireFile keeps the check from waiting on a pipe or reading a device for ever.
func requireFile(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return errors.Unwrap(err) // without the path, which the caller quotes
	}
	if !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}
	return nil
}

func (e entry) verify(ctx context.Context, chunk []byte) error {
	if err := requireFile(e.name); err != nil {
		return err
	}
	f, err := os.Open(e.name)
	if err != nil {
		return err
	}
	defer f.Close()
	hash := sha256.New()
	for err == nil && ctx.Err() == nil {
		started := time.Now()
		var n int
		n, err = f.Read(chunk)
		hash.Write(chunk[:n])
		rest(ctx, min(restFactor*time.Since(started), longestRest))
	}
	if !errors.Is(err, io.EOF) {
		return cmp.Or(err, ctx.Err())
	}
	if [sha256.Size]byte(hash.Sum(nil)) != e.sum {
		return errors.New("its SHA-256 is not that of the list")
	}
	return nil
}

func rest(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

package update_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"testing/synctest"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/pkg/egts"
)

func asFile(data []byte) io.Reader {
	file, _ := fstest.MapFS{"image": {Data: data}}.Open("image")
	return file
}

func wantError(t testing.TB, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("error %v, want %q", err, cause)
	}
}

func TestImport(t *testing.T) {
	image := slots.Signed("2.0", 200_000)
	for _, source := range []io.Reader{asFile(image), iotest.DataErrReader(bytes.NewReader(image))} {
		inBubble(t, func(r *rig) {
			if err := r.Import(r.t.Context(), source); err != nil {
				r.t.Fatal(err)
			}
			r.wantStaged(image)
			if offers := eventsOf[core.DownloadOffered](r); len(offers) != 1 || !offers[0].Local {
				r.t.Errorf("offers %+v, want a local one", offers)
			}
		})
	}
}

func TestImportNamesWhyItRefuses(t *testing.T) {
	for cause, source := range map[string]io.Reader{
		"is empty":           bytes.NewReader(nil),
		"no valid signature": bytes.NewReader(slots.Unsigned("2.0", 1000)),
		"larger than":        asFile(make([]byte, maxSize+1)),
		"limit of 1048576":   bytes.NewReader(make([]byte, 2*maxSize)),
		"cannot be read":     io.MultiReader(bytes.NewReader(slots.Signed("2.0", 1000)), iotest.ErrReader(io.ErrUnexpectedEOF)),
	} {
		inBubble(t, func(r *rig) {
			wantError(r.t, r.Import(r.t.Context(), source), cause)
			r.wantUntouched()
		})
	}
}

func TestImportEndsThoughItsReaderBlocks(t *testing.T) {
	for cause, end := range map[string]func(*rig, context.CancelCauseFunc){
		"aborted":     func(r *rig, _ context.CancelCauseFunc) { r.Do(core.AbortDownload{}) },
		"no progress": func(*rig, context.CancelCauseFunc) {},
		"stopping":    func(r *rig, _ context.CancelCauseFunc) { r.restart() },
		"tester left": func(_ *rig, cancel context.CancelCauseFunc) { cancel(errors.New("the tester left")) },
	} {
		inBubble(t, func(r *rig) {
			silent, _ := io.Pipe()
			defer silent.Close()
			ctx, cancel := context.WithCancelCause(r.t.Context())
			defer cancel(nil)
			ended := make(chan error)
			actor := r.Actor
			go func() { ended <- actor.Import(ctx, silent) }()
			synctest.Wait()
			wantError(r.t, r.Import(ctx, asFile([]byte("second"))), "another image")
			r.wantResults(r.send(software(slots.Signed("2.0", 100), 100)...), egts.ResultNoResources)
			end(r, cancel)
			wantError(r.t, <-ended, cause)
			r.wantUntouched()
		})
	}
}

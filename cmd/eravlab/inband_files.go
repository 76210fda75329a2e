package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/internal/wav"
)

type inbandFileCommands struct {
	Decode inbandDecodeCommand `cmd:"" help:"List the messages and MSDs in a recorded call."`
	Tables inbandTablesCommand `cmd:"" help:"Make and check the tables file that a real PSAP needs."`
}

// readRecording reads a file, or stdin, with one of package wav's readers.
func readRecording(ctx context.Context, path string, streams *cli.Streams, read func(io.Reader) (*wav.Sound, error)) (*wav.Sound, error) {
	in := streams.In
	if path != textfile.Stdin {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	sound, err := read(in)
	if _, named := errors.AsType[*os.PathError](err); named {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", recordingName(path), err)
	}
	if sound.CutOff {
		fmt.Fprintf(streams.Err, "eravlab: warning: %s is cut off; using the %.1f s that it has\n",
			cli.Printable(recordingName(path)), sound.Duration().Seconds())
	}
	return sound, ctx.Err()
}

func recordingName(path string) string {
	if path == textfile.Stdin {
		return "stdin"
	}
	return path
}

// replaceFile writes a file so that it is either whole or as it was. It keeps
// the file's permissions, and a symbolic link to it.
func replaceFile(path string, content []byte) error {
	mode := os.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fmt.Errorf("%s: is not a regular file", path)
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		mode = info.Mode().Perm()
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".eravlab-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	_, err = file.Write(content)
	if err = cmp.Or(err, file.Chmod(mode), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

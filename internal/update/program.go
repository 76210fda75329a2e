package update

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// maxLine is how much of a line of the program's output is kept.
	maxLine = 1 << 10
	// outputWait is how long a child that outlives the program may hold its output open.
	outputWait = time.Second
)

// program is the [Updater] that runs the integrator's command: never through a
// shell, and with no argument that a sender chose.
type program string

func (p program) Verify(ctx context.Context, path string) (string, error) {
	const marker = "verified"
	var version string
	verified := false
	err := p.run(ctx, func(line string) {
		if word, rest, _ := strings.Cut(line, " "); word == marker {
			version, verified = rest, true
		}
	}, "verify", path)
	// A script that does not know the verb is likely to end with status 0.
	if err == nil && !verified {
		err = fmt.Errorf("%s verify did not print %q", p, marker)
	}
	return version, err
}

func (p program) Install(ctx context.Context, path string, progress func(uint8)) error {
	return p.run(ctx, func(line string) {
		if number, ok := strings.CutPrefix(line, "progress "); ok {
			if percent, err := strconv.ParseUint(strings.Trim(number, " %"), 10, 8); err == nil {
				progress(uint8(percent))
			}
		}
	}, "install", path)
}

func (p program) Slot(ctx context.Context) (slot string, err error) {
	err = p.run(ctx, func(line string) { slot = line }, "slot")
	return slot, err
}

func (p program) Mark(ctx context.Context, good bool) error {
	return p.run(ctx, func(string) {}, "mark-"+verdict(good))
}

func verdict(good bool) string {
	if good {
		return "good"
	}
	return "bad"
}

// run passes each line of the standard output to each.
func (p program) run(ctx context.Context, each func(line string), args ...string) error {
	var complaint string
	stdout, stderr := &lines{each: each}, &lines{each: func(line string) { complaint = line }}
	cmd := exec.CommandContext(ctx, string(p), args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, stderr, outputWait
	// The daemon's own environment holds the service manager's sockets.
	cmd.Env = []string{"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	err := cmd.Wait()
	stdout.flush()
	stderr.flush()
	switch {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("%s %s: %w", p, args[0], ctx.Err())
	case complaint != "":
		return fmt.Errorf("%s (%w)", complaint, err)
	}
	return fmt.Errorf("%s %s: %w", p, args[0], err)
}

// lines passes on what is written to it, but for empty lines and the ends of long ones.
type lines struct {
	each func(string)
	line []byte
}

func (l *lines) Write(data []byte) (int, error) {
	for _, b := range data {
		if b == '\n' || b == '\r' {
			l.flush()
		} else if len(l.line) < maxLine {
			l.line = append(l.line, b)
		}
	}
	return len(data), nil
}

func (l *lines) flush() {
	if line := bytes.TrimSpace(l.line); len(line) > 0 {
		l.each(string(line))
	}
	l.line = l.line[:0]
}
